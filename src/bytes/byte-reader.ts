import { constants } from 'node:buffer';
import { TruncatedError, UnsupportedError } from '../errors.js';
import type { ByteWriter } from './byte-writer.js';
import type { Crc64 } from './crc64.js';
import type { Slice } from './slice.js';

/** Anything that gives bytes in order: a file, a pipe, a decompressor. */
export interface ByteSource {
  /** Fills up to `length` bytes and returns how many; 0 only at the end. */
  read(target: Buffer, at: number, length: number): number;
  /** The offset at which the bytes end, where that is known beforehand. */
  readonly size: number | undefined;
}

const DEFAULT_WINDOW = 256 * 1024;
const MAX_RECYCLED_WINDOWS = 4;

/**
 * A cursor over a window that slides along a source. It owns the offset and the running checksum.
 * When the window slides, the old buffer is left as it was, so slices stay valid until `recycle()`.
 */
export class ByteReader {
  bytes: Buffer = Buffer.alloc(0);
  position = 0;
  /** The end of the valid part of `bytes`. */
  limit = 0;
  /** The offset in the source of `bytes[0]`. */
  private base: number;
  private readonly retired: Buffer[] = [];
  private readonly spare: Buffer[] = [];
  private checksum: Crc64 | undefined;
  private summedTo = 0;
  private overflow: ByteWriter | undefined;
  private capturedTo = 0;

  /** Without a source, it reads what `over` points it at. `offset` is where the source stands. */
  constructor(
    private readonly source?: ByteSource,
    offset = 0,
    private readonly windowSize = DEFAULT_WINDOW,
  ) {
    this.base = offset;
  }

  /** Starts again on bytes that are already in memory. */
  over(content: Slice): this {
    this.bytes = content.bytes;
    this.position = content.start;
    this.limit = content.end;
    this.base = -content.start;
    return this;
  }

  get offset(): number {
    return this.base + this.position;
  }

  /** Tries to have `count` bytes in the window, and says whether the source had that many left. */
  has(count: number): boolean {
    return this.position + count <= this.limit || this.slide(count);
  }

  /** Steps over `count` bytes and returns their position. Read `bytes` only afterwards: it may have been replaced. */
  advance(count: number): number {
    if (this.position + count > this.limit && !this.slide(count)) throw this.endsEarly(count);
    const at = this.position;
    this.position = at + count;
    return at;
  }

  byte(): number {
    const at = this.advance(1);
    return this.bytes[at];
  }

  take(count: number, into: Slice): Slice {
    const at = this.advance(count);
    return into.point(this.bytes, at, at + count);
  }

  /** Like `advance`, but in constant memory. */
  skip(count: number): void {
    let rest = count;
    while (rest > this.limit - this.position) {
      if (this.isBeyondEnd(rest)) throw this.endsEarly(rest);
      rest -= this.limit - this.position;
      this.position = this.limit;
      if (!this.slide(1)) throw this.endsEarly(rest);
    }
    this.position += rest;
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

  private isBeyondEnd(count: number): boolean {
    if (!this.source) return this.position + count > this.limit;
    return this.source.size !== undefined && this.offset + count > this.source.size;
  }

  private slide(count: number): boolean {
    if (!this.source || this.isBeyondEnd(count)) return false;
    if (count > constants.MAX_LENGTH) {
      throw new UnsupportedError(`a string of ${count} bytes is beyond the 4 GiB limit`, { offset: this.offset });
    }
    while (this.limit - this.position < count) {
      if (this.limit === this.bytes.length) {
        // A pipe's length cannot be checked beforehand, so there the window only grows as bytes really arrive.
        const believable = this.source.size === undefined ? Math.min(count, (this.limit - this.position) * 2) : count;
        this.moveToNewWindow(believable);
      }
      const received = this.source.read(this.bytes, this.limit, Math.min(this.bytes.length - this.limit, 2 ** 30));
      if (received === 0) return false;
      this.limit += received;
    }
    return true;
  }

  private moveToNewWindow(size: number): void {
    const old = this.bytes;
    this.checksum?.update(old, this.summedTo, this.position);
    this.overflow?.range(old, this.capturedTo, this.position);
    this.bytes =
      size <= this.windowSize
        ? (this.spare.pop() ?? Buffer.allocUnsafe(this.windowSize))
        : Buffer.allocUnsafe(Math.min(size + this.windowSize, constants.MAX_LENGTH));
    this.limit = old.copy(this.bytes, 0, this.position, this.limit);
    this.base += this.position;
    this.position = this.summedTo = this.capturedTo = 0;
    if (old.length === this.windowSize && this.retired.length < MAX_RECYCLED_WINDOWS) this.retired.push(old);
  }

  private endsEarly(wanted: number): TruncatedError {
    const left = (this.source?.size ?? this.base + this.limit) - this.offset;
    const detail = left > 0 ? `: ${wanted} bytes should follow here, but only ${left} do` : '';
    return new TruncatedError(`the data ends too early${detail}`, { offset: this.offset });
  }
}
