import { type Int64, MAX_DECIMAL_LENGTH, parseInt64, writeDecimal } from './numbers/integers.js';
import { NO_BYTES, ownWords, workBuffer } from './words.js';

/** Up to these lengths, a loop is faster than a call into the runtime. */
const SHORT_COPY = { bytes: 32, words: 80 } as const;
const SHORT_COMPARE = 128;
const WORD = 4;
/** Cached, because V8 would look these methods up on the buffer at every call. */
const { copyWithin, set } = Uint8Array.prototype;

/** Copies between ranges that do not overlap. */
export function copyBytes(source: Buffer, start: number, end: number, target: Buffer, at: number): void {
  const length = end - start;
  const from = ownWords(source);
  const to = ownWords(target);
  if (from === undefined || to === undefined || length < WORD || length > SHORT_COPY.words) {
    copyOtherwise(source, start, length, target, at);
    return;
  }
  // The last word may overlap the one before it.
  for (let i = 0; i < length - WORD; i += WORD) to.setInt32(at + i, from.getInt32(start + i, true), true);
  to.setInt32(at + length - WORD, from.getInt32(end - WORD, true), true);
}

function copyOtherwise(source: Buffer, start: number, length: number, target: Buffer, at: number): void {
  if (length <= SHORT_COPY.bytes) {
    for (let i = 0; i < length; i++) target[at + i] = source[start + i];
    return;
  }
  const words = ownWords(source);
  if (words) set.call(target, new Uint8Array(words.buffer, words.byteOffset + start, length), at);
  else source.copy(target, at, start, start + length);
}

/** Copies within a buffer, where the ranges may overlap. */
export function moveBytes(bytes: Buffer, start: number, end: number, at: number): void {
  copyWithin.call(bytes, at, start, end);
}

export function sameBytes(a: Buffer, aStart: number, b: Buffer, bStart: number, length: number): boolean {
  if (length > SHORT_COMPARE) return a.compare(b, bStart, bStart + length, aStart, aStart + length) === 0;
  const aWords = ownWords(a);
  const bWords = ownWords(b);
  if (aWords === undefined || bWords === undefined || length < WORD) {
    for (let i = 0; i < length; i++) if (a[aStart + i] !== b[bStart + i]) return false;
    return true;
  }
  const last = length - WORD;
  for (let i = 0; i < last; i += WORD) {
    if (aWords.getInt32(aStart + i, true) !== bWords.getInt32(bStart + i, true)) return false;
  }
  return aWords.getInt32(aStart + last, true) === bWords.getInt32(bStart + last, true);
}

/**
 * A movable view of some bytes, by which keys, values and arguments are passed around without an allocation each.
 * A slice that you are handed is borrowed: its owner will point it elsewhere, so `clone()` it to retain it.
 */
export class Slice {
  bytes: Buffer = NO_BYTES;
  start = 0;
  end = 0;
  /** The slice's own buffer, for content that exists nowhere else, such as an integer's digits. */
  private storage: Buffer = NO_BYTES;

  /** A string is taken as latin1: one character a byte. */
  static of(content: Buffer | string): Slice {
    const bytes = typeof content === 'string' ? Buffer.from(content, 'latin1') : content;
    return new Slice().point(bytes, 0, bytes.length);
  }

  get length(): number {
    return this.end - this.start;
  }

  point(bytes: Buffer, start: number, end: number): this {
    // Storing a pointer goes through V8's write barrier, which is slow for as long as the buffer is young.
    if (this.bytes !== bytes) this.bytes = bytes;
    this.start = start;
    this.end = end;
    return this;
  }

  /** Points at `length` bytes of the slice's own storage, from position 0, and returns it to be filled. */
  reserve(length: number): Buffer {
    if (this.storage.length < length) this.storage = workBuffer(Math.max(length, this.storage.length * 2, 32));
    this.point(this.storage, 0, length);
    return this.storage;
  }

  /** Becomes a private copy of `other`, reusing storage. */
  assign(other: Slice): this {
    const { bytes, start, end } = other;
    copyBytes(bytes, start, end, this.reserve(end - start), 0);
    return this;
  }

  /** Like `assign`, with ASCII letters in upper case. */
  assignUpperCase(other: Slice): this {
    const { bytes, end } = this.assign(other);
    for (let at = 0; at < end; at++) if (bytes[at] >= 0x61 && bytes[at] <= 0x7a) bytes[at] -= 0x20;
    return this;
  }

  assignInteger(value: Int64): this {
    this.end = writeDecimal(this.reserve(MAX_DECIMAL_LENGTH), 0, value);
    return this;
  }

  assignLatin1(text: string): this {
    const bytes = this.reserve(text.length);
    if (text.length > SHORT_COPY.bytes) bytes.write(text, 0, 'latin1');
    else for (let i = 0; i < text.length; i++) bytes[i] = text.charCodeAt(i);
    return this;
  }

  clone(): Slice {
    return Slice.of(this.toBuffer());
  }

  copyTo(target: Buffer, at: number): void {
    copyBytes(this.bytes, this.start, this.end, target, at);
  }

  equals(other: Slice): boolean {
    const length = this.end - this.start;
    return length === other.end - other.start && sameBytes(this.bytes, this.start, other.bytes, other.start, length);
  }

  /** Compares like memcmp. If one is a prefix of the other, the shorter comes first. */
  compare(other: Slice): number {
    const shared = Math.min(this.length, other.length);
    for (let i = 0; i < shared; i++) {
      const difference = this.bytes[this.start + i] - other.bytes[other.start + i];
      if (difference !== 0) return difference;
    }
    return this.length - other.length;
  }

  /** Compares with `word`, ignoring letter case. `word` must be in lower case. */
  isWord(word: string): boolean {
    if (this.length !== word.length) return false;
    for (let i = 0; i < word.length; i++) {
      const byte = this.bytes[this.start + i];
      if ((byte >= 0x41 && byte <= 0x5a ? byte | 0x20 : byte) !== word.charCodeAt(i)) return false;
    }
    return true;
  }

  /** The integer of which this is the canonical decimal, if any. */
  toInt64(): Int64 | undefined {
    return parseInt64(this.bytes, this.start, this.end);
  }

  toLatin1(): string {
    return this.bytes.toString('latin1', this.start, this.end);
  }

  /** A copy that is safe to keep. */
  toBuffer(): Buffer {
    const copy = Buffer.allocUnsafe(this.length);
    this.copyTo(copy, 0);
    return copy;
  }

  /** The same memory as a Buffer, borrowed like the slice. */
  view(): Buffer {
    return this.bytes.subarray(this.start, this.end);
  }
}

/** The inverse of `toLatin1`, for bytes that are kept as a string. */
export const latin1Bytes = (text: string): Buffer => Buffer.from(text, 'latin1');
