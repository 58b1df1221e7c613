import { constants } from 'node:buffer';
import { TruncatedError, UnsupportedError } from '../base/errors.js';
import type { Slice } from '../base/slice.js';
import { NO_BYTES, workBuffer } from '../base/words.js';
import type { Crc64 } from '../hashing/crc64.js';
import { offerWindow } from '../wasm/kernel-input.js';
import type { ByteWriter } from './byte-writer.js';

/** Bytes that can be read at any offset. */
export interface ByteSource {
  /** Fills up to `length` bytes from `offset` on, and returns how many; 0 only at the end. */
  read(target: Buffer, at: number, length: number, offset: number): number;
  readonly size: number;
  /** The lesser of `end` and the size. A stream has this, since it learns its whole size only by reading on. */
  readonly sizeUpTo?: (end: number) => number;
}

const WINDOW_SIZE = 256 * 1024;
/** After a jump, little may be wanted. Each further read takes twice as much. */
const FIRST_READ = 512;
const MAX_READ = 2 ** 30;
const MAX_RECYCLED_WINDOWS = 4;

/** How many of the `count` bytes from `offset` on a source has. */
function available(source: ByteSource, offset: number, count: number): number {
  return source.sizeUpTo ? source.sizeUpTo(offset + count) - offset : Math.min(count, source.size - offset);
}

/**
 * A cursor over a window that slides along a source. It owns the offset and the running checksum.
 * When the window slides, the old buffer is left as it was, so slices stay valid until `recycle()`.
 */
export class ByteReader {
  bytes: Buffer = NO_BYTES;
  position = 0;
  /** The end of the valid part of `bytes`. */
  limit = 0;
  /** The offset in the source of `bytes[0]`. */
  private base: number;
  private readonly retired: Buffer[] = [];
  private readonly spare: Buffer[] = [];
  private checksum: Crc64 | undefined = undefined;
  private readAhead = FIRST_READ;
  private summedTo = 0;
  private overflow: ByteWriter | undefined = undefined;
  private capturedTo = 0;

  /** Without a source, it reads what `over` points it at. `offset` is where to begin. */
  constructor(
    private readonly source?: ByteSource,
    offset = 0,
  ) {
    this.base = offset;
  }

  /** Starts again on bytes that are already in memory, the first of which counts as being at `offset`. */
  over(content: Slice, offset = 0): this {
    this.bytes = content.bytes;
    this.position = content.start;
    this.limit = content.end;
    this.base = offset - content.start;
    return this;
  }

  /** Another cursor over the same source. */
  fork(offset: number): ByteReader {
    return new ByteReader(this.source, offset);
  }

  get offset(): number {
    return this.base + this.position;
  }

  /**
   * Tries to have `count` bytes in the window, and says whether the source had that many left. All reads slide through
   * this one call: V8 throws away optimised code whenever it comes to a call that has never been made.
   */
  has(count: number): boolean {
    return this.position + count <= this.limit || this.slide(count);
  }

  /** Steps over `count` bytes and returns their position. Read `bytes` only afterwards: it may have been replaced. */
  advance(count: number): number {
    if (!this.has(count)) throw this.endsEarly(count);
    const at = this.position;
    this.position = at + count;
    return at;
  }

  byte(): number {
    const at = this.advance(1);
    return this.bytes[at];
  }

  peekByte(): number {
    const byte = this.byte();
    this.position--;
    return byte;
  }

  /** Has `count` bytes in the window, or all that are left, so that `position` can be moved back over them. */
  prefetch(count: number): void {
    if (!this.has(count)) this.has(Math.min(count, this.remaining));
  }

  get remaining(): number {
    return this.source ? this.source.size - this.offset : this.limit - this.position;
  }

  /** Moves to another offset of the source. Slices taken so far are no longer valid. */
  seek(target: number): void {
    // V8 keeps what came from a Float64Array as a float, and would recompile all who use a position to take floats.
    const offset = Math.trunc(target);
    if (offset < this.base || offset > this.base + this.limit) {
      this.base = offset;
      this.limit = 0;
      this.readAhead = FIRST_READ;
      if (this.bytes.length > WINDOW_SIZE) this.bytes = NO_BYTES;
    }
    this.position = Math.trunc(offset - this.base);
  }

  take(count: number, into: Slice): Slice {
    const at = this.advance(count);
    return into.point(this.bytes, at, at + count);
  }

  /** Appends the next `count` bytes, in constant memory. Slices taken so far are no longer valid. */
  copyTo(out: ByteWriter, count: number): void {
    for (let left = count; left > 0; this.recycle()) {
      if (!this.has(1)) throw this.endsEarly(left);
      const length = Math.min(left, this.limit - this.position);
      out.range(this.bytes, this.position, this.position + length);
      this.position += length;
      left -= length;
    }
  }

  /** Like `advance`, but in constant memory. */
  skip(count: number): void {
    if (this.position + count <= this.limit) this.position += count;
    else this.skipBeyondWindow(count);
  }

  /** Declares that no slice taken so far is still in use. */
  recycle(): void {
    if (this.retired.length > 0) this.spare.push(...this.retired.splice(0));
  }

  /** Feeds `checksum` every byte that is consumed from here until `endChecksum`. */
  beginChecksum(checksum: Crc64): void {
    this.checksum = checksum;
    this.summedTo = this.position;
  }

  endChecksum(): void {
    this.checksum?.update(this.bytes, this.summedTo, this.position);
    this.checksum = undefined;
  }

  /** Keeps every byte consumed from here on. Those that slide out of the window go to `overflow`. */
  beginCapture(overflow: ByteWriter): void {
    this.overflow = overflow;
    this.capturedTo = this.position;
  }

  /** Points `into` at the last part of the capture: all of it, unless some overflowed. */
  endCapture(into: Slice): Slice {
    this.overflow = undefined;
    return into.point(this.bytes, this.capturedTo, this.position);
  }

  private skipBeyondWindow(count: number): void {
    const { offset } = this;
    if (!this.source?.sizeUpTo && count > this.remaining) throw this.endsEarly(count);
    let rest = count;
    while (rest > this.limit - this.position) {
      rest -= this.limit - this.position;
      this.position = this.limit;
      if (!this.slide(1)) throw this.endsEarly(count, offset);
    }
    this.position += rest;
  }

  private slide(count: number): boolean {
    if (!this.source || count > available(this.source, this.offset, count)) return false;
    if (count > constants.MAX_LENGTH) {
      throw new UnsupportedError(`a string of ${count} bytes is beyond the 4 GiB limit`, { offset: this.offset });
    }
    offerWindow(NO_BYTES, 0);
    if (this.position + count > this.bytes.length) this.moveToNewWindow(count);
    while (this.limit - this.position < count) {
      const end = this.base + this.limit;
      const wanted = Math.max(this.position + count - this.limit, this.readAhead);
      const length = available(this.source, end, Math.min(wanted, this.bytes.length - this.limit, MAX_READ));
      const received = this.source.read(this.bytes, this.limit, length, end);
      this.readAhead = Math.min(2 * this.readAhead, WINDOW_SIZE);
      if (received === 0) return false;
      this.limit += received;
    }
    if (this.bytes.length <= WINDOW_SIZE) offerWindow(this.bytes, this.limit);
    return true;
  }

  private moveToNewWindow(size: number): void {
    const old = this.bytes;
    this.checksum?.update(old, this.summedTo, this.position);
    this.overflow?.range(old, this.capturedTo, this.position);
    this.bytes =
      size <= WINDOW_SIZE && this.readAhead === WINDOW_SIZE
        ? (this.spare.pop() ?? workBuffer(WINDOW_SIZE))
        : workBuffer(Math.min(size + this.readAhead, constants.MAX_LENGTH));
    this.limit = old.copy(this.bytes, 0, this.position, this.limit);
    this.base += this.position;
    this.position = this.summedTo = this.capturedTo = 0;
    if (old.length === WINDOW_SIZE && this.retired.length < MAX_RECYCLED_WINDOWS) this.retired.push(old);
  }

  private endsEarly(wanted: number, offset = this.offset): TruncatedError {
    const left = this.remaining + this.offset - offset;
    const detail = left > 0 ? `: ${wanted} bytes should follow here, but only ${left} do` : '';
    return new TruncatedError(`the data ends too early${detail}`, { offset });
  }
}
