import { ByteWriter, type Drain } from '../../../bytes/byte-writer.js';
import { TruncatedError } from '../../../errors.js';
import { writeCommand } from '../../../formats/resp/command-writer.js';
import type { Input } from '../../../sources/files/input.js';
import type { ByteRange, Findings, KeyList } from '../findings.js';
import { copyRange, isZerosFrom, ZeroRuns } from '../raw-bytes.js';
import { keyOfBrokenCommand } from './remains.js';
import type { Run } from './survey.js';
import { OUTSIDE, transactionStandings } from './transactions.js';
import { addKeys, isModuleCommand, type LoggedRecord, type LogWalker } from './walker.js';

/** Half a disk block. Values are not compressed here, and many have shorter runs of their own. */
const SUSPECT_ZEROS = 256;
const HALF_TRANSACTION = 'part of a transaction that is not whole';

/** Copies the runs of a log's files, byte for byte, without the transactions that are not whole. */
export class LogCopy {
  commands = 0;
  /** The names of those that only a module can check. */
  readonly moduleCommands = new Set<string>();
  private out: ByteWriter;
  /** The database that is selected in the source, and the one that is in the output. */
  private db = 0;
  private outputDb = 0;
  /** Whether the damage may hide a SELECT, and none has come since. */
  private isDbUnknown = false;

  constructor(
    private readonly walker: LogWalker,
    private readonly findings: Findings,
    drain: Drain,
  ) {
    this.out = new ByteWriter(drain);
  }

  /** Goes on in another file, which a server begins in database 0. */
  switchTo(drain: Drain): void {
    this.out = new ByteWriter(drain);
    this.outputDb = 0;
  }

  /** `beginsInDamage` is for a first run that is not at the beginning of the file's commands. */
  copyPart(input: Input, runs: readonly Run[], beginsInDamage: boolean): void {
    const zeros = runs.length > 1 ? new ZeroRuns(input, SUSPECT_ZEROS) : undefined;
    const standings = transactionStandings(runs);
    this.db = 0;
    this.isDbUnknown = beginsInDamage;
    for (const [index, run] of runs.entries()) {
      const next = runs.at(index + 1);
      const { mayBeInside, isInside } = index > 0 || beginsInDamage ? standings[index] : OUTSIDE;
      const kept = { start: run.orphanEnd ?? run.start, end: isInside ? run.start : (run.openAt ?? run.end) };
      this.drop(input, { start: run.start, end: kept.start });
      this.keep(input, kept, this.doubtsOf(input, kept, run, mayBeInside), zeros);
      this.doubtUnopened(input, run);
      this.drop(input, { start: kept.end, end: run.end });
      this.reportGap(input, run, next?.start ?? input.size);
    }
    this.out.flush();
  }

  private doubtsOf(input: Input, kept: ByteRange, { mayBeEmbedded }: Run, mayBeInside: boolean): KeyList[] {
    const { findings } = this;
    if (kept.start === kept.end || findings.lost.length === 0) return [];
    const doubts = [findings.doubt(input.name, kept, 'after-loss', 'these commands may depend on some that are lost')];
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

  /** The commands before an EXEC whose MULTI has gone without a trace. */
  private doubtUnopened(input: Input, { unopenedFrom: start, end }: Run): void {
    if (start === undefined || start === end) return;
    const message = 'an EXEC without a MULTI follows, so the last of these may be half a transaction';
    this.findings.doubt(input.name, { start, end }, 'transaction', message);
  }

  private keep(input: Input, span: ByteRange, doubts: readonly KeyList[], zeros: ZeroRuns | undefined): void {
    const { findings, out } = this;
    if (span.start === span.end) return;
    const unplaced = this.doubtDatabase(input, span);
    let isFirst = true;
    this.each(input, span, (record) => {
      const { start, end, selects, command, args } = record;
      if (isFirst && selects === undefined && this.db !== this.outputDb) writeCommand(out, ['SELECT', this.db]);
      isFirst = false;
      this.outputDb = this.db;
      this.commands++;
      if (!command && isModuleCommand(args)) this.moduleCommands.add(args[0].toLatin1());
      for (const keys of doubts) addKeys(keys, this.db, record);
      if (unplaced && this.isDbUnknown) addKeys(unplaced, this.db, record);
      if (zeros?.liesIn(start, end)) {
        addKeys(
          findings.doubt(input.name, record, 'zeros', 'holds a run of zeros, as a lost block does'),
          this.db,
          record,
        );
      }
    });
    copyRange(input.reader(), span, (bytes, start, end) => out.range(bytes, start, end));
  }

  /** Covers the commands before the span's first SELECT. */
  private doubtDatabase(input: Input, { start, end }: ByteRange): KeyList | undefined {
    if (!this.isDbUnknown) return undefined;
    const { offset } = this.walker.walk(input.reader(start), ({ selects }) => selects === undefined, end);
    const message = `run in database ${this.db}, but the damage may hide a SELECT`;
    return offset > start ? this.findings.doubt(input.name, { start, end: offset }, 'database', message) : undefined;
  }

  private drop(input: Input, span: ByteRange): void {
    if (span.start === span.end) return;
    const keys = this.findings.lose(input.name, span, 'transaction', HALF_TRANSACTION);
    this.each(input, span, (record) => addKeys(keys, this.db, record));
  }

  private each(input: Input, { start, end }: ByteRange, visit: (record: LoggedRecord) => void): void {
    const follow = (record: LoggedRecord): boolean => {
      if (record.selects !== undefined) this.isDbUnknown = false;
      this.db = record.selects ?? this.db;
      visit(record);
      return true;
    };
    this.walker.walk(input.reader(start), follow, end);
  }

  private reportGap(input: Input, { end: start, stop: { error } }: Run, end: number): void {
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
