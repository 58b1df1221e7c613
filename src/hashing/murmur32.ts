import { readInt32LE } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';
import { partialWord } from './word64.js';

const MULTIPLIER = 0x5bd1e995;

/** MurmurHash2, unsigned. */
export function murmurHash32({ bytes, start, end }: Slice, seed: number): number {
  let hash = seed ^ (end - start);
  let at = start;
  for (; at + 4 <= end; at += 4) {
    const block = Math.imul(readInt32LE(bytes, at), MULTIPLIER);
    hash = Math.imul(hash, MULTIPLIER) ^ Math.imul(block ^ (block >>> 24), MULTIPLIER);
  }
  if (at < end) hash = Math.imul(hash ^ partialWord(bytes, at, end), MULTIPLIER);
  hash = Math.imul(hash ^ (hash >>> 13), MULTIPLIER);
  return (hash ^ (hash >>> 15)) >>> 0;
}
