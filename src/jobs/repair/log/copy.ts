import { TruncatedError } from '../../../base/errors.js';
import { printable } from '../../../base/printable.js';
import { type ByteSink, ByteWriter } from '../../../cursors/byte-writer.js';
import { writeCommand } from '../../../encoding/resp/command-writer.js';
import type { Input } from '../../../io/input/input.js';
import { isModuleCommand } from '../../../pipeline/logs/log-commands.js';
import { NO_STREAM } from '../../pull/log-tail.js';
import type { ByteRange, Doubt, Findings, KeyList } from '../findings.js';
import { copyRange, isZerosFrom, ZeroRuns } from '../raw-bytes.js';
import type { Segment } from './analyse.js';
import { keyOfBrokenCommand } from './broken-command.js';
import { Nesting, OUTSIDE, transactionStates } from './transactions.js';
import { type Annotation, addKeys, type LoggedRecord, type LogWalker } from './walker.js';

/** One file of a log, and the segments of it that salvage trusts. */
export interface AnalysedPart {
  input: Input;
  segments: readonly Segment[];
  /** Whether damage comes before the first segment. */
  beginsInDamage: boolean;
  /** The offsets of the commands whose line ends could not be restored for certain. */
  uncertain?: ReadonlySet<number>;
}

interface SpanVisitor {
  command(record: LoggedRecord): void;
  annotation(annotation: Annotation): void;
}

/**
 * This many zeros in a row suggest a lost disk block: half of one. A log is not compressed, so many values have fewer
 * zeros of their own.
 */
const SUSPECT_ZEROS = 256;
const MAX_NAME = 64;
const HALF_TRANSACTION = 'part of a transaction that is not whole';
const AFTER_LOSS = 'these commands may depend on some that are lost';

/**
 * Copies the valid segments of a log's files. Bytes stay as they are, except that flaws are fixed and incomplete
 * transactions are left out.
 */
export class LogCopy {
  commands = 0;
  /** The names of the module commands that were kept, which only the module could check. */
  readonly moduleCommands = new Set<string>();
  private readonly unknownCommands = new Set<string>();
  private out: ByteWriter;
  private readonly append: ByteSink = (bytes, start, end) => this.out.range(bytes, start, end);
  /** The database that is selected in the source, and the one that is in the output. */
  private db = 0;
  private outputDb = 0;
  /** Whether the damage may hide a SELECT, and none has come since. */
  private isDbUnknown = false;
  /** Whether a follower's #OFFSET has been copied after a loss, so that it claims commands that the output lacks. */
  private overstatesOffset = false;

  constructor(
    private readonly walker: LogWalker,
    private readonly findings: Findings,
    sink: ByteSink,
  ) {
    this.out = new ByteWriter(sink);
  }

  /** Continues in another output file, which a server starts in database 0. */
  switchTo(sink: ByteSink): void {
    this.out = new ByteWriter(sink);
    this.outputDb = 0;
  }

  copyPart(part: AnalysedPart): void {
    const { input, segments, beginsInDamage } = part;
    const zeros = segments.length > 1 ? new ZeroRuns(input, SUSPECT_ZEROS) : undefined;
    const states = transactionStates(segments);
    this.db = 0;
    this.isDbUnknown = beginsInDamage;
    for (const [index, segment] of segments.entries()) {
      const next = segments.at(index + 1);
      const { mayBeInside, isInside } = index > 0 || beginsInDamage ? states[index] : OUTSIDE;
      const kept = {
        start: segment.orphanEnd ?? segment.start,
        end: isInside ? segment.start : (segment.openAt ?? segment.end),
      };
      this.drop(input, { start: segment.start, end: kept.start });
      this.keep(part, kept, this.doubtsOf(input, kept, segment, mayBeInside), zeros);
      this.drop(input, { start: kept.end, end: segment.end });
      this.reportGap(input, segment, next?.start ?? input.size);
    }
    this.out.flush();
  }

  /**
   * If commands before a follower's recorded offset were lost, resets that offset, so that it asks for a full resync.
   */
  finish(): void {
    if (!this.overstatesOffset) return;
    this.out.latin1(`#REPLID:${NO_STREAM}\r\n#OFFSET:0\r\n`);
    this.out.flush();
    this.findings.notes.push('a follower that goes on with this log will begin with a full resync');
  }

  private doubtsOf(input: Input, kept: ByteRange, { mayBeEmbedded }: Segment, mayBeInside: boolean): KeyList[] {
    const { findings } = this;
    if (kept.start === kept.end || findings.lost.length === 0) return [];
    const doubts = [findings.doubt(input.name, kept, 'after-loss', AFTER_LOSS)];
    if (mayBeInside) {
      doubts.push(
        findings.doubt(input.name, kept, 'transaction', 'the damage hides a MULTI or an EXEC, so these may be inside'),
      );
    }
    if (mayBeEmbedded) {
      doubts.push(
        findings.doubt(input.name, kept, 'maybe-embedded', 'nothing proves that these are not the bytes of a value'),
      );
    }
    return doubts;
  }

  /** Copies `span`, which begins and ends outside any transaction. Each of its keys is added to `doubts`. */
  private keep(part: AnalysedPart, span: ByteRange, doubts: KeyList[], zeros: ZeroRuns | undefined): void {
    const { findings, out } = this;
    const { input } = part;
    if (span.start === span.end) return;
    const unplaced = this.doubtDatabase(input, span);
    const reader = input.reader();
    const nesting = new Nesting(span.start, (range, message) =>
      findings.doubt(input.name, range, 'transaction', message),
    );
    let copiedTo = span.start;
    let isFirst = true;
    const omit = ({ start, end }: ByteRange): void => {
      copyRange(reader, { start: copiedTo, end: start }, this.append);
      copiedTo = end;
    };
    const lose = (range: ByteRange, message: string): KeyList => {
      omit(range);
      const rest = { start: range.end, end: span.end };
      if (doubts.length === 0 && rest.end > rest.start)
        doubts.push(findings.doubt(input.name, rest, 'after-loss', AFTER_LOSS));
      return findings.lose(input.name, range, 'damaged', message);
    };
    const keepCommand = (record: LoggedRecord): void => {
      const { flaw } = record;
      // The SELECT goes before the span's annotations, which belong with the command that follows them.
      if (isFirst && record.selects === undefined && this.db !== this.outputDb) writeCommand(out, ['SELECT', this.db]);
      isFirst = false;
      this.outputDb = this.db;
      this.commands++;
      if (flaw?.mended) {
        omit(record);
        writeCommand(out, flaw.mended);
      }
      for (const keys of doubts) addKeys(keys, this.db, record);
      if (unplaced && this.isDbUnknown) addKeys(unplaced, this.db, record);
      this.inspect(part, record, zeros);
    };
    this.each(input, span, {
      command: (record): void => {
        const { flaw } = record;
        if (flaw && !flaw.mended) addKeys(lose(record, flaw.message), this.db, record);
        else if (nesting.admits(record)) keepCommand(record);
        else omit(record);
      },
      annotation: (annotation): void => {
        if (annotation.text === undefined) lose(annotation, 'an annotation is not text');
        else this.noteAnnotation(annotation);
      },
    });
    omit({ start: span.end, end: span.end });
  }

  /** Reports any doubts about a command that is kept. */
  private inspect({ input, uncertain }: AnalysedPart, record: LoggedRecord, zeros: ZeroRuns | undefined): void {
    const { start, end, flaw, isUnknown } = record;
    if (isUnknown) this.noteUnknown(input, record);
    if (flaw) this.doubt(input, record, 'mended', `${flaw.message}: it is kept as a server reads it`);
    if (uncertain?.has(start)) {
      this.doubt(input, record, 'line-ends', 'its length does not tell which of the line feeds in a word had a CR');
    }
    if (zeros?.liesIn(start, end)) this.doubt(input, record, 'zeros', 'holds a run of zeros, as a lost block does');
  }

  private doubt(input: Input, record: LoggedRecord, reason: Doubt['reason'], message: string): void {
    addKeys(this.findings.doubt(input.name, record, reason, message), this.db, record);
  }

  private noteUnknown(input: Input, record: LoggedRecord): void {
    const [word] = record.args;
    const name = printable(word, MAX_NAME);
    if (isModuleCommand(word)) this.moduleCommands.add(name);
    else if (!this.unknownCommands.has(name)) {
      this.unknownCommands.add(name);
      const message = `unknown command ${name}, kept here and wherever it recurs: if the server renames commands, pass --config`;
      this.doubt(input, record, 'unknown-command', message);
    }
  }

  private noteAnnotation({ text }: Annotation): void {
    if (text?.startsWith('OFFSET:') && this.findings.lost.length > 0) this.overstatesOffset = true;
  }

  /** If damage may hide a SELECT, reports the commands before the span's first SELECT as in doubt. */
  private doubtDatabase(input: Input, { start, end }: ByteRange): KeyList | undefined {
    if (!this.isDbUnknown) return undefined;
    const { offset } = this.walker.walk(input.reader(start), { command: ({ selects }) => selects === undefined }, end);
    const message = `run in database ${this.db}, but the damage may hide a SELECT`;
    return offset > start ? this.findings.doubt(input.name, { start, end: offset }, 'database', message) : undefined;
  }

  /**
   * Leaves out the commands of an incomplete transaction. Its annotations stay, since they date the commands that
   * follow.
   */
  private drop(input: Input, span: ByteRange): void {
    if (span.start === span.end) return;
    const keys = this.findings.lose(input.name, span, 'transaction', HALF_TRANSACTION);
    this.each(input, span, {
      command: (record) => addKeys(keys, this.db, record),
      annotation: (annotation) => {
        if (annotation.text !== undefined) this.out.latin1(`#${annotation.text}\r\n`);
        this.noteAnnotation(annotation);
      },
    });
  }

  private each(input: Input, { start, end }: ByteRange, visitor: SpanVisitor): void {
    const command = (record: LoggedRecord): boolean => {
      if (record.selects !== undefined) this.isDbUnknown = false;
      this.db = record.selects ?? this.db;
      visitor.command(record);
      return true;
    };
    this.walker.walk(input.reader(start), { ...visitor, command }, end);
  }

  private reportGap(input: Input, { end: start, stop: { error } }: Segment, end: number): void {
    if (!error || start === end) return;
    const isTail = end === input.size;
    const message = isTail && isZerosFrom(input, start) ? 'the file ends in zeros' : error.message;
    const reason = isTail && error instanceof TruncatedError ? 'truncated' : 'damaged';
    const keys = this.findings.lose(input.name, { start, end }, reason, message);
    const key = keyOfBrokenCommand(input, start, this.walker.commands);
    if (key) keys.add(this.db, key);
    this.isDbUnknown = true;
  }
}
