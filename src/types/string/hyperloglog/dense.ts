import { REGISTER_BITS, REGISTER_COUNT } from './registers.js';

// The dense encoding packs every register into six bits, from the lowest bit of each byte up.

export const DENSE_SIZE = (REGISTER_COUNT * REGISTER_BITS) / 8;

const MASK = 2 ** REGISTER_BITS - 1;
const LAST_SHIFT_IN_ONE_BYTE = 8 - REGISTER_BITS;

export function readRegister(bytes: Buffer, start: number, index: number): number {
  const at = start + ((index * REGISTER_BITS) >> 3);
  const shift = (index * REGISTER_BITS) & 7;
  return ((shift > LAST_SHIFT_IN_ONE_BYTE ? bytes[at] | (bytes[at + 1] << 8) : bytes[at]) >> shift) & MASK;
}

export function writeRegister(bytes: Buffer, start: number, index: number, rank: number): void {
  const at = start + ((index * REGISTER_BITS) >> 3);
  const shift = (index * REGISTER_BITS) & 7;
  const flipped = (readRegister(bytes, start, index) ^ rank) << shift;
  bytes[at] ^= flipped;
  if (shift > LAST_SHIFT_IN_ONE_BYTE) bytes[at + 1] ^= flipped >> 8;
}
