// XXH32 with a seed of 0, the checksum of LZ4 frames.

import { readInt32LE } from '../base/numbers/integers.js';

const [PRIME1, PRIME2, PRIME3, PRIME4, PRIME5] = [0x9e3779b1, 0x85ebca77, 0xc2b2ae3d, 0x27d4eb2f, 0x165667b1];
const STRIPE = 16;

const rotated = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

const mixed = (hash: number, input: number, before: number, bits: number, after: number): number =>
  Math.imul(rotated((hash + Math.imul(input, before)) | 0, bits), after);

export function xxh32(bytes: Buffer): number {
  const lanes = Int32Array.of(PRIME1 + PRIME2, PRIME2, 0, -PRIME1);
  const stripesEnd = bytes.length - (bytes.length % STRIPE);
  let at = 0;
  for (; at < stripesEnd; at += 4) {
    const lane = (at >> 2) & 3;
    lanes[lane] = mixed(lanes[lane], readInt32LE(bytes, at), PRIME2, 13, PRIME1);
  }
  const merged = rotated(lanes[0], 1) + rotated(lanes[1], 7) + rotated(lanes[2], 12) + rotated(lanes[3], 18);
  let hash = ((at > 0 ? merged : PRIME5) + bytes.length) | 0;
  for (; at + 4 <= bytes.length; at += 4) hash = mixed(hash, readInt32LE(bytes, at), PRIME3, 17, PRIME4);
  for (; at < bytes.length; at++) hash = mixed(hash, bytes[at], PRIME5, 11, PRIME1);
  hash = Math.imul(hash ^ (hash >>> 15), PRIME2);
  hash = Math.imul(hash ^ (hash >>> 13), PRIME3);
  return (hash ^ (hash >>> 16)) >>> 0;
}
