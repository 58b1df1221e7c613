import { readInt32LE } from '../../../base/numbers/integers.js';
import { popcount } from '../../../base/numbers/popcount.js';
import type { Slice } from '../../../base/slice.js';

// Bit operations on a string. Bits are numbered from the top bit of its first byte. Offsets can exceed 32 bits, so they
// are divided and never shifted.

/** The length in bytes of a string that holds this many bits. */
export function bytesFor(bits: number): number {
  return Math.ceil(bits / 8);
}

/** Up to 32 bits as an unsigned number. Those beyond the string are 0. */
export function readBits({ bytes, start, end }: Slice, offset: number, width: number): number {
  const stop = start + bytesFor(offset + width);
  let window = 0;
  for (let at = start + Math.floor(offset / 8); at < stop; at++) window = window * 256 + (at < end ? bytes[at] : 0);
  return Math.floor(window / (1 << (-(offset + width) & 7))) % 2 ** width;
}

/** Writes the lowest `width` bits of `value`, at most 32, which must lie within the string. */
export function writeBits({ bytes, start }: Slice, offset: number, width: number, value: number): void {
  let rest = value;
  for (let end = offset + width; end > offset; ) {
    const shift = -end & 7;
    const count = Math.min(8 - shift, end - offset);
    const mask = ((1 << count) - 1) << shift;
    const at = start + bytesFor(end) - 1;
    bytes[at] = (bytes[at] & ~mask) | ((rest << shift) & mask);
    rest >>>= count;
    end -= count;
  }
}

/** How many bits are set, from `from` up to but not including `to`. */
export function countOnes(content: Slice, from: number, to: number): number {
  const aligned = Math.min(8 * bytesFor(from), to);
  const words = Math.floor((to - aligned) / 32);
  const tail = aligned + 32 * words;
  let count = popcount(readBits(content, from, aligned - from)) + popcount(readBits(content, tail, to - tail));
  const first = content.start + bytesFor(aligned);
  for (let word = 0; word < words; word++) count += popcount(readInt32LE(content.bytes, first + 4 * word));
  return count;
}

/** The offset of the first bit that equals `bit`, from `from` up to but not including `to`, if there is one. */
export function findBit({ bytes, start }: Slice, bit: number, from: number, to: number): number | undefined {
  const flip = bit === 1 ? 0 : 0xff;
  const stop = start + bytesFor(to);
  for (let at = start + Math.floor(from / 8), mask = 0xff >> (from % 8); at < stop; at++, mask = 0xff) {
    const candidates = (bytes[at] ^ flip) & mask;
    if (candidates === 0) continue;
    const offset = 8 * (at - start) + Math.clz32(candidates) - 24;
    return offset < to ? offset : undefined;
  }
  return undefined;
}
