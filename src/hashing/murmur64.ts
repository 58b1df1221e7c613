import type { Slice } from '../base/slice.js';
import { Word64 } from './word64.js';

const MULTIPLIER_HIGH = 0xc6a4a793 | 0;
const MULTIPLIER_LOW = 0x5bd1e995;

const hash = new Word64();
const block = new Word64();

const multiply = (word: Word64): Word64 => word.multiply(MULTIPLIER_HIGH, MULTIPLIER_LOW);
/** Exclusive-ors the top 17 bits into the bottom. */
const fold = (word: Word64): Word64 => word.xor(0, word.high >>> 15);

/** MurmurHash64A. The result is borrowed until the next call. */
export function murmurHash64({ bytes, start, end }: Slice, seedLow: number, seedHigh = 0): Word64 {
  multiply(hash.set(0, (end - start) | 0)).xor(seedHigh, seedLow);
  for (let at = start; at < end; at += 8) {
    block.read(bytes, at, end);
    if (at + 8 <= end) multiply(fold(multiply(block)));
    multiply(hash.xor(block.high, block.low));
  }
  return fold(multiply(fold(hash)));
}
