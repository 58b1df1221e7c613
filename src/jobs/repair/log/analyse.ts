import { TruncatedError } from '../../../base/errors.js';
import { MARKER } from '../../../encoding/resp/markers.js';
import { ANNOTATION_MARKER } from '../../../formats/aof/command-reader.js';
import type { Input } from '../../../io/input/input.js';
import { type ByteRange, NO_BYTES } from '../findings.js';
import { type ByteTest, findOffset, TrialBudget } from '../raw-bytes.js';
import type { LoggedRecord, LogWalker, Stop } from './walker.js';

/** Consecutive records of a log that pass every check. */
export interface Segment extends ByteRange {
  stop: Stop;
  commands: number;
  /** Whether it has a MULTI or an EXEC, which shows which of its commands are inside a transaction. */
  hasMarks: boolean;
  /** The end of an EXEC whose MULTI lies in the damage before the segment. */
  orphanEnd: number | undefined;
  /** The start of a MULTI whose EXEC does not come. */
  openAt: number | undefined;
  /** Whether its bytes could be the content of a value, and not real commands. */
  mayBeEmbedded: boolean;
}

type Marks = Omit<Segment, keyof ByteRange | 'stop' | 'mayBeEmbedded'>;

/** A segment of this many commands is taken to be real even if text follows it: a value seldom contains so many. */
const LONG_SEGMENT = 1000;
const CONTEXT_LENGTH = 24;
/** Matches an annotation as a server or a follower writes one. */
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

/** Finds the valid segments in one file of a damaged log. */
export class LogAnalyser {
  private readonly budget: TrialBudget;

  constructor(
    private readonly input: Input,
    private readonly walker: LogWalker,
  ) {
    this.budget = new TrialBudget(input);
  }

  /** The segment that begins exactly at `start`. It may be empty. */
  firstSegment(start: number): Segment {
    return this.follow(start, false);
  }

  /**
   * Finds the commands after an RDB preamble whose end was lost somewhere after `offset`. Commands that are only the
   * content of one of its values are followed by more RDB records, or by the end of the file if it `mayBeCut` inside
   * that value.
   */
  segmentsAfterPreamble(offset: number, mayBeCut: boolean): Segment[] {
    for (let segment = this.search(offset); segment; segment = this.search(segment.end)) {
      const breaksInCommand = segment.commands >= LONG_SEGMENT || this.input.peekText(segment.end, 1) === '*';
      if (!segment.stop.error || (breaksInCommand && !mayBeCut)) {
        return this.segmentsFrom({ ...segment, mayBeEmbedded: segment.mayBeEmbedded || mayBeCut });
      }
    }
    return [];
  }

  /** `first`, and all the segments that can be found after the damage that ends it. */
  segmentsFrom(first: Segment): Segment[] {
    const segments: Segment[] = [];
    for (
      let segment: Segment | undefined = first;
      segment;
      segment = segment.stop.error && this.segmentAfter(segment.stop)
    )
      segments.push(segment);
    return segments;
  }

  private follow(start: number, isAfterDamage: boolean): Segment {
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

  private segmentAfter(stop: Stop): Segment | undefined {
    const { offset, reached, isFramed, error } = stop;
    if (isFramed) return this.search(reached);
    const broken = this.brokenWord(stop);
    if (broken) return this.search(broken.start, broken);
    // The arguments before the fault end where their lengths say, so nothing inside them is a command.
    return this.search(Math.max(error?.place.offset ?? offset, offset + 1));
  }

  /** If the walk stopped at an argument that does not end where its length says, the bytes that this length claims. */
  private brokenWord({ offset, reached, error }: Stop): ByteRange | undefined {
    if (error instanceof TruncatedError) {
      return this.statedLengthBefore(reached) === undefined ? undefined : { start: reached, end: Infinity };
    }
    const length = /^a word of (\d+) bytes/.exec(error?.message ?? '')?.[1];
    return length ? { start: Math.max(reached - 2 - Number(length), offset + 1), end: reached } : undefined;
  }

  private statedLengthBefore(offset: number): number | undefined {
    const length = LENGTH_LINE.exec(
      this.input.peekText(Math.max(offset - CONTEXT_LENGTH, 0), Math.min(offset, CONTEXT_LENGTH)),
    );
    return length ? Number(length[1]) : undefined;
  }

  private search(from: number, broken: ByteRange = NO_BYTES): Segment | undefined {
    const reader = this.input.seekingReader();
    for (let at = findOffset(reader, from, mayBeginRecord); at !== undefined; ) {
      const valueEnd = this.endOfValueAt(at);
      const segment = valueEnd === undefined ? this.follow(at, true) : undefined;
      if (segment && (segment.commands > 0 || !segment.stop.error) && !this.isEmbedded(segment, broken)) {
        const isUnanchored =
          segment.start < broken.end || (segment.stop.error !== undefined && segment.commands < LONG_SEGMENT);
        return { ...segment, mayBeEmbedded: isUnanchored };
      }
      at = findOffset(reader, valueEnd ?? Math.max(segment?.end ?? 0, at + 1), mayBeginRecord);
    }
    return undefined;
  }

  /** If the line before `offset` is the length of a value that does end where it says, the offset of that end. */
  private endOfValueAt(offset: number): number | undefined {
    const length = this.statedLengthBefore(offset);
    return length && VALUE_END.test(this.input.peekText(offset + length, 3)) && this.isLengthLine(offset, length)
      ? offset + length
      : undefined;
  }

  /** Whether `$length` is a length line, and not a value such as `$12`, which would have its own length before it. */
  private isLengthLine(end: number, length: number): boolean {
    const line = `$${length}`;
    return this.statedLengthBefore(end - line.length - 2) !== line.length;
  }

  /**
   * Whether a segment is the content of a value. Such commands are followed by the rest of that value, whereas real
   * ones are followed by damage or the end of the file.
   */
  private isEmbedded({ start, end, stop, commands }: Segment, broken: ByteRange): boolean {
    if (start < broken.end) {
      const outlastsWord = end >= broken.end || !stop.error;
      if (start === broken.start || !outlastsWord) return true;
      if (broken.end === Infinity && this.input.peekText(start - 2, 2) !== '\r\n') return true;
    }
    if (!stop.error) return false;
    const sequel = this.input.peekText(end, CONTEXT_LENGTH);
    return VALUE_END.test(sequel) || (commands < LONG_SEGMENT && OTHER_TEXT.test(sequel));
  }
}
