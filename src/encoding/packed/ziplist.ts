// u32 total bytes | u32 offset of the last entry | u16 count | entry ... | 0xFF,
// where an entry is: the previous entry's size, encoding, data.

import { DamageError } from '../../base/errors.js';
import {
  type Int64,
  readInt32LE,
  readInt64LE,
  readUint32BE,
  readUint32LE,
  writeInt32LE,
} from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { NO_BYTES } from '../../base/words.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { type Element, packable, TERMINATOR, UNKNOWN_COUNT } from './listpack.js';
import type { PackedBuilder } from './listpack-builder.js';
import { ElementDamage, type PackedReader } from './packed-reader.js';

const HEADER_SIZE = 10;
const LONG_PREVIOUS = 0xfe;
const STRING_14 = 0x40;
const STRING_32 = 0x80;
const INT_16 = 0xc0;
const INT_32 = 0xd0;
const INT_64 = 0xe0;
const INT_24 = 0xf0;
const INT_8 = 0xfe;
/** This byte stands for 0, and the next twelve for 1 to 12. */
const IMMEDIATE_ZERO = 0xf1;
const INTEGER_WIDTHS: Readonly<Record<number, number>> = {
  [INT_8]: 1,
  [INT_16]: 2,
  [INT_24]: 3,
  [INT_32]: 4,
  [INT_64]: 8,
};

const damaged = (problem: string): DamageError => new DamageError(`a ziplist ${problem}`);

export const encodingPosition = (bytes: Buffer, entry: number): number =>
  entry + (bytes[entry] === LONG_PREVIOUS ? 5 : 1);

const stringHeaderSize = (encoding: number): number => (encoding < STRING_14 ? 1 : encoding < STRING_32 ? 2 : 5);

/** The position after the entry whose encoding byte is at `at`, or NaN if no entry has that encoding. */
export function entryEnd(bytes: Buffer, at: number): number {
  const encoding = bytes[at];
  if (encoding < STRING_14) return at + 1 + encoding;
  if (encoding < STRING_32) return at + 2 + (((encoding & 0x3f) << 8) | bytes[at + 1]);
  if (encoding < INT_16) return at + 5 + readUint32BE(bytes, at + 1);
  if (encoding >= IMMEDIATE_ZERO && encoding < INT_8) return at + 1;
  return at + 1 + (INTEGER_WIDTHS[encoding] ?? Number.NaN);
}

function integerAt(bytes: Buffer, at: number): Int64 | undefined {
  const encoding = bytes[at];
  if (encoding < INT_16) return undefined;
  if (encoding === INT_8) return (bytes[at + 1] << 24) >> 24;
  if (encoding === INT_16) return ((bytes[at + 1] | (bytes[at + 2] << 8)) << 16) >> 16;
  if (encoding === INT_24) return readInt32LE(bytes, at) >> 8;
  if (encoding === INT_32) return readInt32LE(bytes, at + 1);
  return encoding === INT_64 ? readInt64LE(bytes, at + 1) : encoding - IMMEDIATE_ZERO;
}

/** Points `into` at the text of the entry whose encoding byte is at `at`. */
export function entryAt(bytes: Buffer, at: number, into: Slice): Slice {
  const integer = integerAt(bytes, at);
  if (integer !== undefined) return into.assignInteger(integer);
  return into.point(bytes, at + stringHeaderSize(bytes[at]), entryEnd(bytes, at));
}

export class ZiplistReader implements PackedReader {
  private bytes = NO_BYTES;
  private position = 0;

  open({ bytes, start, end }: Slice): number {
    if (end - start <= HEADER_SIZE || readUint32LE(bytes, start) !== end - start) throw damaged('states a wrong size');
    if (bytes[end - 1] !== TERMINATOR) throw damaged('lacks its terminator');
    let count = 0;
    let last = start + HEADER_SIZE;
    for (let at = last; at < end - 1; count++) {
      const previousSize = bytes[at] === LONG_PREVIOUS ? readUint32LE(bytes, at + 1) : bytes[at];
      if (bytes[at] === TERMINATOR || previousSize !== at - last) {
        throw new ElementDamage('a ziplist has a wrong link in entry #', count);
      }
      last = at;
      at = entryEnd(bytes, encodingPosition(bytes, at));
      if (Number.isNaN(at)) throw new ElementDamage('a ziplist has an invalid encoding in entry #', count);
      if (at >= end) throw new ElementDamage('a ziplist has an entry, number #, that runs past its end', count);
    }
    if (readUint32LE(bytes, start + 4) !== last - start) throw damaged('points at a wrong last entry');
    const stated = bytes.readUInt16LE(start + 8);
    if (stated !== count && stated !== UNKNOWN_COUNT) throw damaged(`states ${stated} entries but holds ${count}`);
    this.bytes = bytes;
    this.position = start + HEADER_SIZE;
    return count;
  }

  next(into: Slice): Slice {
    const at = encodingPosition(this.bytes, this.position);
    this.position = entryEnd(this.bytes, at);
    return entryAt(this.bytes, at, into);
  }

  nextIfInteger(): Int64 | undefined {
    const at = encodingPosition(this.bytes, this.position);
    const integer = integerAt(this.bytes, at);
    if (integer !== undefined) this.position = entryEnd(this.bytes, at);
    return integer;
  }
}

const NARROW_INTEGERS = [INT_8, INT_16, INT_24, INT_32].map((encoding) => ({
  encoding,
  bound: 2 ** (8 * INTEGER_WIDTHS[encoding] - 1),
}));

/** Writes the ziplists of RDB 6 to 9. */
export class ZiplistBuilder implements PackedBuilder {
  count = 0;
  private readonly out = new ByteWriter();
  private readonly result = new Slice();
  private lastEntry = HEADER_SIZE;

  constructor() {
    this.out.claim(HEADER_SIZE);
  }

  append(element: Element): void {
    const { out } = this;
    const previousSize = out.length - this.lastEntry;
    this.lastEntry = out.length;
    out.byte(Math.min(previousSize, LONG_PREVIOUS));
    if (previousSize >= LONG_PREVIOUS) out.int32LE(previousSize);
    const packed = packable(element);
    if (typeof packed === 'object') this.writeString(packed);
    else this.writeInteger(packed);
    this.count++;
  }

  finish(): Slice {
    const { out } = this;
    out.byte(TERMINATOR);
    writeInt32LE(out.bytes, 0, out.length);
    writeInt32LE(out.bytes, 4, this.lastEntry);
    out.bytes.writeUInt16LE(Math.min(this.count, UNKNOWN_COUNT), 8);
    out.contents(this.result);
    out.length = this.lastEntry = HEADER_SIZE;
    this.count = 0;
    return this.result;
  }

  private writeString(text: Slice): void {
    const { out } = this;
    const { length } = text;
    const encoding = length < 2 ** 6 ? 0 : length < 2 ** 14 ? STRING_14 : STRING_32;
    const size = stringHeaderSize(encoding);
    const at = out.claim(size);
    out.bytes.writeUIntBE(length, at, size);
    out.bytes[at] |= encoding;
    out.slice(text);
  }

  private writeInteger(value: Int64): void {
    const { out } = this;
    if (value >= 0 && value <= 12) {
      out.byte(IMMEDIATE_ZERO + Number(value));
      return;
    }
    const encoding = NARROW_INTEGERS.find(({ bound }) => value >= -bound && value < bound)?.encoding ?? INT_64;
    out.byte(encoding);
    // Little-endian, so a narrower form is the start of the widest.
    out.int64LE(value);
    out.length -= 8 - INTEGER_WIDTHS[encoding];
  }
}
