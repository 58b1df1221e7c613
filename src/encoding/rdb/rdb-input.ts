import { DamageError, locate } from '../../base/errors.js';
import {
  decimalLength,
  type Int64,
  readInt32LE,
  readInt64LE,
  readUint32BE,
  readUint64BE,
} from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { wordsOf } from '../../base/words.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import type { Visitor } from '../../model/value.js';
import { LZF_MAX_RATIO, lzfDecompress, lzfGlance } from '../lzf.js';
import { PREFIX } from './constants.js';
import { Workspace } from './workspace.js';

/** Reads the primitives of an RDB: lengths, strings, times and doubles. */
export class RdbInput {
  /** The field names of each hash template, by its ID within the file. */
  templates: ReadonlyMap<Int64, readonly Slice[]> | undefined = undefined;
  readonly work = new Workspace();
  private readonly compressed = new Slice();
  private readonly scratch = new Slice();

  constructor(readonly reader: ByteReader) {}

  /** A length that can use all 64 bits. */
  uint64(): Int64 {
    return this.numberFrom(this.reader.byte());
  }

  /** A length that counts something. */
  length(): number {
    return this.lengthFrom(this.reader.byte());
  }

  /** Points `into` at the string: in the window, or in its own storage if it was an integer or compressed. */
  string(into: Slice): Slice {
    const first = this.reader.byte();
    return first < PREFIX.length14 ? this.reader.take(first, into) : this.stringFrom(first, into, false);
  }

  /** Like `string`, for a visitor or none, who is done with it before the next is read. */
  stringFor(visitor: Visitor | undefined, into: Slice): Slice {
    const first = this.reader.byte();
    if (first < PREFIX.length14) return this.reader.take(first, into);
    return this.stringFrom(first, into, visitor === undefined || visitor.onlyLooks === true);
  }

  private stringFrom(first: number, into: Slice, isGlance: boolean): Slice {
    if (first < PREFIX.int8) return this.reader.take(this.lengthFrom(first), into);
    if (first !== PREFIX.lzf) return into.assignInteger(this.integerFrom(first));
    const offset = this.reader.offset - 1;
    const compressedSize = this.length();
    const size = this.expandedSize(compressedSize);
    this.reader.take(compressedSize, this.compressed);
    try {
      return isGlance ? lzfGlance(this.compressed, size, into) : lzfDecompress(this.compressed, size, into);
    } catch (error) {
      throw locate(error, { offset });
    }
  }

  /** A string to keep. */
  buffer(): Buffer {
    return this.string(this.scratch).toBuffer();
  }

  /** Steps over a string without decompressing it, and returns its length. */
  skipString(): number {
    const first = this.reader.byte();
    if (first >= PREFIX.length14) return this.skipStringFrom(first);
    this.reader.skip(first);
    return first;
  }

  private skipStringFrom(first: number): number {
    if (first >= PREFIX.int8 && first !== PREFIX.lzf) return decimalLength(this.integerFrom(first));
    const storedSize = first === PREFIX.lzf ? this.length() : this.lengthFrom(first);
    const size = first === PREFIX.lzf ? this.expandedSize(storedSize) : storedSize;
    this.reader.skip(storedSize);
    return size;
  }

  /** Reads no more of a string than says how long it is. An integer counts as 0. */
  statedStringLength(): number {
    const first = this.reader.byte();
    if (first === PREFIX.lzf) return this.expandedSize(this.length());
    return first < PREFIX.int8 ? this.lengthFrom(first) : 0;
  }

  int32(): number {
    const at = this.reader.advance(4);
    return readInt32LE(this.reader.bytes, at);
  }

  int64(): Int64 {
    const at = this.reader.advance(8);
    return readInt64LE(this.reader.bytes, at);
  }

  double(): number {
    const at = this.reader.advance(8);
    return wordsOf(this.reader.bytes).getFloat64(at, true);
  }

  private numberFrom(first: number): Int64 {
    const { reader } = this;
    if (first < PREFIX.length14) return first;
    if (first < PREFIX.length32) return ((first & 0x3f) << 8) | reader.byte();
    if (first > PREFIX.length64) throw this.invalidPrefix(first, 'length');
    const at = reader.advance(first === PREFIX.length32 ? 4 : 8);
    return first === PREFIX.length32 ? readUint32BE(reader.bytes, at) : readUint64BE(reader.bytes, at);
  }

  private lengthFrom(first: number): number {
    const length = this.numberFrom(first);
    if (typeof length === 'number') return length;
    throw new DamageError(`a length of ${length} is impossible`, { offset: this.reader.offset - 9 });
  }

  private integerFrom(first: number): number {
    const { reader } = this;
    if (first === PREFIX.int8) return (reader.byte() << 24) >> 24;
    if (first === PREFIX.int16) return ((reader.byte() | (reader.byte() << 8)) << 16) >> 16;
    if (first === PREFIX.int32) return this.int32();
    throw this.invalidPrefix(first, 'string');
  }

  private expandedSize(compressedSize: number): number {
    const size = this.length();
    if (size > 0 && size <= compressedSize * LZF_MAX_RATIO && size < 2 ** 32) return size;
    throw new DamageError(`${compressedSize} compressed bytes cannot expand to ${size}`, {
      offset: this.reader.offset,
    });
  }

  private invalidPrefix(byte: number, what: string): DamageError {
    return new DamageError(`no ${what} starts with the byte 0x${byte.toString(16)}`, {
      offset: this.reader.offset - 1,
    });
  }
}
