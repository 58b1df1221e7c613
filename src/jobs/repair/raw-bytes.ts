// Searching and copying a file's bytes, without regard to its format.
import { ByteReader, type ByteSource } from '../../cursors/byte-reader.js';
import type { ByteSink } from '../../cursors/byte-writer.js';
import type { Input } from '../../io/input/input.js';
import type { ByteRange } from './findings.js';

/** How many bytes from its position on a `ByteTest` may read, unless the file ends sooner. */
const LOOKAHEAD = 64;
/** Failed trials may read a file this many times over, which keeps a search linear in its size. */
const TRIAL_PASSES = 8;
const TRIAL_ALLOWANCE = 2 ** 28;
/** The fixed cost of a trial, in bytes, on top of what it reads. */
const TRIAL_OVERHEAD = 4096;
/** How far a trial may read once the budget is spent. */
const FRUGAL_REACH = 2 ** 16;

export type ByteTest = (bytes: Buffer, at: number, limit: number) => boolean;

/** The first offset from `from` on that passes the test. */
export function findOffset(reader: ByteReader, from: number, passes: ByteTest, until = Infinity): number | undefined {
  for (reader.seek(from); reader.offset < until && reader.has(1); reader.recycle()) {
    reader.prefetch(2 * LOOKAHEAD);
    const { bytes, limit, position } = reader;
    const visible = reader.remaining > limit - position ? limit - LOOKAHEAD : limit;
    const end = Math.min(visible, position + until - reader.offset);
    let at = position;
    while (at < end && !passes(bytes, at, limit)) at++;
    reader.position = at;
    if (at < end) return reader.offset;
  }
  return undefined;
}

export function copyRange(reader: ByteReader, { start, end }: ByteRange, sink: ByteSink): void {
  reader.seek(start);
  for (let left = end - start; left > 0; reader.recycle()) {
    reader.peekByte();
    const length = Math.min(left, reader.limit - reader.position);
    const at = reader.advance(length);
    sink(reader.bytes, at, at + length);
    left -= length;
  }
}

export function isZerosFrom(input: Input, offset: number): boolean {
  return findOffset(input.seekingReader(), offset, (bytes, at) => bytes[at] !== 0) === undefined;
}

/** Finds long runs of zeros, which is how a lost disk block reads. Call `liesIn` with ranges in ascending order. */
export class ZeroRuns {
  private readonly zeros: Buffer;
  private readonly reader: ByteReader;
  private next = -1;

  constructor(input: Input, length: number) {
    this.zeros = Buffer.alloc(length);
    this.reader = input.reader();
  }

  liesIn(start: number, end: number): boolean {
    if (this.next < start) this.next = this.find(start);
    return this.next + this.zeros.length <= end;
  }

  private find(from: number): number {
    const { reader, zeros } = this;
    for (reader.seek(from); reader.has(zeros.length); reader.recycle()) {
      const found = reader.bytes.subarray(reader.position, reader.limit).indexOf(zeros);
      if (found >= 0) return reader.offset + found;
      reader.position = reader.limit - zeros.length + 1;
    }
    return Infinity;
  }
}

/**
 * Bounds the cost of trials. A trial reads records from a guessed offset, and a false length can send it far into the
 * file.
 */
export class TrialBudget {
  private left: number;

  constructor(private readonly input: Input) {
    this.left = TRIAL_PASSES * input.size + TRIAL_ALLOWANCE;
  }

  get isSpent(): boolean {
    return this.left < 0;
  }

  /**
   * A reader for a trial at `start`. Its file ends after `reach` bytes, or after FRUGAL_REACH once the budget is spent.
   */
  readerAt(start: number, reach = Infinity): ByteReader {
    const { input } = this;
    const size = Math.min(start + (this.isSpent ? FRUGAL_REACH : reach), input.size);
    const read: ByteSource['read'] = (target, at, length, offset) =>
      input.peek(offset, Math.min(length, FRUGAL_REACH)).copy(target, at);
    return new ByteReader({ read, size }, start);
  }

  charge(bytes: number): void {
    this.left -= bytes + TRIAL_OVERHEAD;
  }
}
