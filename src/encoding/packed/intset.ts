// u32 width (2, 4 or 8) | u32 count | signed little-endian integers of that width, strictly ascending.

import { DamageError } from '../../base/errors.js';
import {
  type Int64,
  readInt32LE,
  readInt64LE,
  readUint32LE,
  writeInt32LE,
  writeInt64LE,
} from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { NO_BYTES } from '../../base/words.js';
import { ElementDamage, type PackedReader } from './packed-reader.js';

export const INTSET_HEADER_SIZE = 8;

export function widthFor(value: Int64): number {
  if (value >= -(2 ** 15) && value < 2 ** 15) return 2;
  return value >= -(2 ** 31) && value < 2 ** 31 ? 4 : 8;
}

export function readMember(bytes: Buffer, at: number, width: number): Int64 {
  if (width === 2) return ((bytes[at] | (bytes[at + 1] << 8)) << 16) >> 16;
  return width === 4 ? readInt32LE(bytes, at) : readInt64LE(bytes, at);
}

export function writeMember(bytes: Buffer, at: number, width: number, value: Int64): void {
  if (width === 8) writeInt64LE(bytes, at, value);
  else if (width === 4) writeInt32LE(bytes, at, Number(value));
  else bytes.writeInt16LE(Number(value), at);
}

/** Packs members that are distinct and ascending into the storage of `into`. */
export function buildIntset(members: readonly Int64[], into: Slice): Slice {
  const width = Math.max(widthFor(members[0]), widthFor(members[members.length - 1]));
  const bytes = into.reserve(INTSET_HEADER_SIZE + width * members.length);
  writeInt32LE(bytes, 0, width);
  writeInt32LE(bytes, 4, members.length);
  for (let i = 0; i < members.length; i++) writeMember(bytes, INTSET_HEADER_SIZE + i * width, width, members[i]);
  return into;
}

export class IntsetReader implements PackedReader {
  private bytes = NO_BYTES;
  private position = 0;
  private width = 0;

  open({ bytes, start, end }: Slice): number {
    const first = start + INTSET_HEADER_SIZE;
    if (first >= end) throw new DamageError('an intset is empty');
    const width = readUint32LE(bytes, start);
    const count = readUint32LE(bytes, start + 4);
    if (width !== 2 && width !== 4 && width !== 8) throw new DamageError(`an intset has a width of ${width}`);
    if (first + width * count !== end) throw new DamageError('an intset states a wrong count');
    for (let at = first + width; at < end; at += width) {
      if (readMember(bytes, at - width, width) >= readMember(bytes, at, width)) {
        throw new ElementDamage('an intset repeats a member or is out of order', (at - first) / width);
      }
    }
    this.bytes = bytes;
    this.position = first;
    this.width = width;
    return count;
  }

  next(into: Slice): Slice {
    return into.assignInteger(this.nextIfInteger());
  }

  nextIfInteger(): Int64 {
    this.position += this.width;
    return readMember(this.bytes, this.position - this.width, this.width);
  }
}
