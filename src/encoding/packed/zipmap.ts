// u8 pair count | (length, field, length, u8 unused count, value, unused bytes) ... | 0xFF

import { DamageError } from '../../base/errors.js';
import { readUint32LE } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { NO_BYTES } from '../../base/words.js';
import { TERMINATOR } from './listpack.js';
import type { PackedReader } from './packed-reader.js';

/** As a length, a u32 follows. As the pair count, it means "walk to find out". */
const BIG = 254;

const damaged = (problem: string): DamageError => new DamageError(`a zipmap ${problem}`);

/** Points `into` at the field or value at `start`, and returns the position after it. */
export function zipmapElement(bytes: Buffer, start: number, isValue: boolean, into: Slice): number {
  let at = start;
  let length = bytes[at++];
  if (length === BIG) {
    length = readUint32LE(bytes, at);
    at += 4;
  }
  const unused = isValue ? bytes[at++] : 0;
  into.point(bytes, at, at + length);
  return at + length + unused;
}

export class ZipmapReader implements PackedReader {
  private bytes = NO_BYTES;
  private position = 0;
  private atValue = false;

  open({ bytes, start, end }: Slice): number {
    if (end - start < 2 || bytes[end - 1] !== TERMINATOR) throw damaged('lacks its terminator');
    this.bytes = bytes;
    this.position = start + 1;
    this.atValue = false;
    const element = new Slice();
    let count = 0;
    for (; this.position < end - 1; count++) {
      if (bytes[this.position] === TERMINATOR) throw damaged('ends early');
      this.next(element);
    }
    if (this.position !== end - 1 || this.atValue) throw damaged('has an element that runs past its end');
    if (bytes[start] < BIG && bytes[start] * 2 !== count) throw damaged('states a wrong count');
    this.position = start + 1;
    return count;
  }

  next(into: Slice): Slice {
    this.position = zipmapElement(this.bytes, this.position, this.atValue, into);
    this.atValue = !this.atValue;
    return into;
  }

  nextIfInteger(): undefined {
    return undefined;
  }
}
