import { constants } from 'node:buffer';
import { ToolError } from '../base/errors.js';
import { type Int64, MAX_DECIMAL_LENGTH, writeDecimal, writeInt32LE, writeInt64LE } from '../base/numbers/integers.js';
import { copyBytes, type Slice } from '../base/slice.js';
import { workBuffer } from '../base/words.js';
import { valueTooLarge } from '../runtime/memory-limits.js';

/** Takes bytes that are only valid during the call. */
export type ByteSink = (bytes: Buffer, start: number, end: number) => void;

const DRAINED_CAPACITY = 256 * 1024;

/** Appends bytes to a buffer. With a sink it empties itself when full; without one it grows. */
export class ByteWriter {
  bytes: Buffer;
  /** How much of `bytes` is in use. Lower it to take back what has not gone to the sink. */
  length = 0;
  /** It throws rather than grow beyond this. */
  limit = Number.POSITIVE_INFINITY;
  private drained = 0;

  constructor(private readonly sink?: ByteSink) {
    this.bytes = workBuffer(sink ? DRAINED_CAPACITY : 256);
  }

  /** All bytes ever written, including those that have gone to the sink. */
  get written(): number {
    return this.drained + this.length;
  }

  /** Claims `count` bytes and returns their position. Read `bytes` only afterwards: it may have been replaced. */
  claim(count: number): number {
    if (this.length + count > this.bytes.length) this.makeRoom(count);
    const at = this.length;
    this.length = at + count;
    return at;
  }

  byte(value: number): void {
    const at = this.claim(1);
    this.bytes[at] = value;
  }

  int32LE(value: number): void {
    const at = this.claim(4);
    writeInt32LE(this.bytes, at, value);
  }

  int64LE(value: Int64): void {
    const at = this.claim(8);
    writeInt64LE(this.bytes, at, value);
  }

  doubleLE(value: number): void {
    const at = this.claim(8);
    this.bytes.writeDoubleLE(value, at);
  }

  decimal(value: Int64): void {
    const at = this.claim(MAX_DECIMAL_LENGTH);
    this.length = writeDecimal(this.bytes, at, value);
  }

  latin1(text: string): void {
    const at = this.claim(text.length);
    if (text.length > 32) this.bytes.write(text, at, 'latin1');
    else for (let i = 0; i < text.length; i++) this.bytes[at + i] = text.charCodeAt(i);
  }

  utf8(text: string): void {
    const at = this.claim(Buffer.byteLength(text));
    this.bytes.write(text, at);
  }

  range(source: Buffer, start: number, end: number): void {
    if (this.sink && end - start >= DRAINED_CAPACITY) {
      this.flush();
      this.sink(source, start, end);
      this.drained += end - start;
      return;
    }
    const at = this.claim(end - start);
    copyBytes(source, start, end, this.bytes, at);
  }

  slice(source: Slice): void {
    this.range(source.bytes, source.start, source.end);
  }

  buffer(source: Buffer): void {
    this.range(source, 0, source.length);
  }

  flush(): void {
    if (!this.sink || this.length === 0) return;
    const length = this.length;
    this.length = 0;
    this.drained += length;
    this.sink(this.bytes, 0, length);
  }

  /** Points `into` at what is buffered, until the next write. */
  contents(into: Slice): Slice {
    return into.point(this.bytes, 0, this.length);
  }

  toBuffer(): Buffer {
    return Buffer.from(this.bytes.subarray(0, this.length));
  }

  private makeRoom(count: number): void {
    this.flush();
    const needed = this.length + count;
    if (needed <= this.bytes.length) return;
    if (needed > this.limit) throw new ToolError('the output is larger than its limit');
    if (needed > constants.MAX_LENGTH) throw valueTooLarge();
    const larger = workBuffer(Math.min(Math.max(needed, this.bytes.length * 2), constants.MAX_LENGTH));
    this.bytes.copy(larger, 0, 0, this.length);
    this.bytes = larger;
  }
}
