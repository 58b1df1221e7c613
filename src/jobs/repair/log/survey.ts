import { TruncatedError } from '../../../base/errors.js';
import { MARKER } from '../../../encoding/resp/markers.js';
import { ANNOTATION_MARKER } from '../../../formats/aof/command-reader.js';
import type { Input } from '../../../io/input/input.js';
import { type ByteRange, NO_BYTES } from '../findings.js';
import { type ByteTest, findOffset, TrialBudget } from '../raw-bytes.js';
import type { LoggedRecord, LogWalker, Stop } from './walker.js';

/** Records that follow one another and pass every check. */
export interface Run extends ByteRange {
  stop: Stop;
  commands: number;
  /** Whether it has a MULTI or an EXEC, which tells what is inside a transaction. */
  hasMarks: boolean;
  /** The end of an EXEC whose MULTI lies in the damage before the run. */
  orphanEnd: number | undefined;
  /** The start of a MULTI whose EXEC does not come. */
  openAt: number | undefined;
  /** Whether it may be the content of a value, for all that can be told. */
  mayBeEmbedded: boolean;
}

type Marks = Omit<Run, keyof ByteRange | 'stop' | 'mayBeEmbedded'>;

/** A value seldom holds this many commands, while damage is now and then text. */
const LONG_RUN = 1000;
const CONTEXT_LENGTH = 24;
/** As a server or a follower writes one. */
const ANNOTATION = /^#[A-Z][A-Z-]+:[\w?]/;
const LENGTH_LINE = /\r\n\$(\d+)\r\n$/;
/** The line end that closes a value, and what follows a value. */
const VALUE_END = /^\r\n([*$#]|$)/;
/** Text that is not a command with a wrong first byte. */
const OTHER_TEXT = /^(?![*#]|.\d+\r\n\$)([ -~\r\n\t]{4}|[^\0]{0,16}\r\n([*$#]|$))/s;

const isDigit = (byte: number): boolean => byte >= 0x30 && byte <= 0x39;
const mayBeginRecord: ByteTest = (bytes, at, limit) => {
  if (bytes[at] === ANNOTATION_MARKER)
    return ANNOTATION.test(bytes.toString('latin1', at, Math.min(at + CONTEXT_LENGTH, limit)));
  if (bytes[at] !== MARKER.array) return false;
  let next = at + 1;
  while (next < limit && isDigit(bytes[next])) next++;
  return next > at + 1 && bytes[next + 2] === MARKER.bulk;
};

/** Finds the parts of one file of a log that can be believed. */
export class LogSurveyor {
  private readonly budget: TrialBudget;

  constructor(
    private readonly input: Input,
    private readonly walker: LogWalker,
  ) {
    this.budget = new TrialBudget(input);
  }

  /** It begins at `start`, and may be empty. */
  firstRun(start: number): Run {
    return this.follow(start, false);
  }

  /**
   * For a preamble that lost its end somewhere after `offset`. Commands in one of its values run into other records, or
   * into the cut if the file `mayBeCut` inside that value.
   */
  surveyAfterPreamble(offset: number, mayBeCut: boolean): Run[] {
    for (let run = this.search(offset); run; run = this.search(run.end)) {
      const breaksInCommand = run.commands >= LONG_RUN || this.textAt(run.end, 1) === '*';
      if (!run.stop.error || (breaksInCommand && !mayBeCut)) {
        return this.runsFrom({ ...run, mayBeEmbedded: run.mayBeEmbedded || mayBeCut });
      }
    }
    return [];
  }

  /** That run, and all that can be found after the damage that ends it. */
  runsFrom(first: Run): Run[] {
    const runs: Run[] = [];
    for (let run: Run | undefined = first; run; run = run.stop.error && this.runAfter(run.stop)) runs.push(run);
    return runs;
  }

  private follow(start: number, isAfterDamage: boolean): Run {
    const marks: Marks = {
      commands: 0,
      hasMarks: false,
      orphanEnd: undefined,
      openAt: undefined,
    };
    const command = ({ word, start: offset, end }: LoggedRecord): boolean => {
      if (word === 'multi') marks.openAt ??= offset;
      else if (word && isAfterDamage && !marks.hasMarks) marks.orphanEnd = end;
      else if (word) marks.openAt = undefined;
      marks.hasMarks ||= word !== undefined;
      marks.commands++;
      return true;
    };
    const reader = this.budget.readerAt(start);
    const trial = isAfterDamage ? this.walker.walk(reader, { command: () => false }) : undefined;
    if (trial) this.budget.charge(trial.reached - start);
    const stop = trial?.error ? trial : this.walker.walk(this.input.reader(start), { command });
    return { start, end: stop.offset, stop, mayBeEmbedded: false, ...marks };
  }

  private runAfter(stop: Stop): Run | undefined {
    const { offset, reached, isFramed, error } = stop;
    if (isFramed) return this.search(reached);
    const broken = this.brokenWord(stop);
    if (broken) return this.search(broken.start, broken);
    // The words before the fault end where they say, so nothing inside them is a command.
    return this.search(Math.max(error?.place.offset ?? offset, offset + 1));
  }

  /** The bytes that the command's last length claims for a word that does not end there. */
  private brokenWord({ offset, reached, error }: Stop): ByteRange | undefined {
    if (error instanceof TruncatedError) {
      return this.statedLengthBefore(reached) === undefined ? undefined : { start: reached, end: Infinity };
    }
    const length = /^a word of (\d+) bytes/.exec(error?.message ?? '')?.[1];
    return length ? { start: Math.max(reached - 2 - Number(length), offset + 1), end: reached } : undefined;
  }

  private statedLengthBefore(offset: number): number | undefined {
    const length = LENGTH_LINE.exec(
      this.textAt(Math.max(offset - CONTEXT_LENGTH, 0), Math.min(offset, CONTEXT_LENGTH)),
    );
    return length ? Number(length[1]) : undefined;
  }

  private search(from: number, broken: ByteRange = NO_BYTES): Run | undefined {
    const reader = this.input.seekingReader();
    for (let at = findOffset(reader, from, mayBeginRecord); at !== undefined; ) {
      const valueEnd = this.endOfValueAt(at);
      const run = valueEnd === undefined ? this.follow(at, true) : undefined;
      if (run && (run.commands > 0 || !run.stop.error) && !this.isEmbedded(run, broken)) {
        const isUnanchored = run.start < broken.end || (run.stop.error !== undefined && run.commands < LONG_RUN);
        return { ...run, mayBeEmbedded: isUnanchored };
      }
      at = findOffset(reader, valueEnd ?? Math.max(run?.end ?? 0, at + 1), mayBeginRecord);
    }
    return undefined;
  }

  /** Where the value ends, if the line before `offset` announces one that does end there. */
  private endOfValueAt(offset: number): number | undefined {
    const length = this.statedLengthBefore(offset);
    return length && VALUE_END.test(this.textAt(offset + length, 3)) && this.isLengthLine(offset, length)
      ? offset + length
      : undefined;
  }

  /** A value can look like a length, as `$12` does. Then it has its own length before it. */
  private isLengthLine(end: number, length: number): boolean {
    const line = `$${length}`;
    return this.statedLengthBefore(end - line.length - 2) !== line.length;
  }

  /** Commands inside a value run into the rest of that value, where real ones run into damage or the end of the file. */
  private isEmbedded({ start, end, stop, commands }: Run, broken: ByteRange): boolean {
    if (start < broken.end) {
      const outlastsWord = end >= broken.end || !stop.error;
      if (start === broken.start || !outlastsWord) return true;
      if (broken.end === Infinity && this.textAt(start - 2, 2) !== '\r\n') return true;
    }
    if (!stop.error) return false;
    const sequel = this.textAt(end, CONTEXT_LENGTH);
    return VALUE_END.test(sequel) || (commands < LONG_RUN && OTHER_TEXT.test(sequel));
  }

  private textAt(offset: number, length: number): string {
    return this.input.peek(offset, length).toString('latin1');
  }
}
