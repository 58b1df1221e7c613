import { readInt32LE } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';

const MULTIPLIER_HIGH = 0xc6a4a793 | 0;
const MULTIPLIER_LOW = 0x5bd1e995;

/** A 64-bit word as two signed halves, which unlike a bigint needs no allocation. */
class Word64 {
  high = 0;
  low = 0;

  set(high: number, low: number): this {
    this.high = high;
    this.low = low;
    return this;
  }

  xor(high: number, low: number): this {
    return this.set(this.high ^ high, this.low ^ low);
  }

  multiply(): this {
    const low = Math.imul(this.low, MULTIPLIER_LOW);
    // The product as a double is off by far less than 2^31, so without its exact low half it rounds to the high half.
    const carry = Math.round(((this.low >>> 0) * MULTIPLIER_LOW - (low >>> 0)) / 2 ** 32);
    return this.set((carry + Math.imul(this.low, MULTIPLIER_HIGH) + Math.imul(this.high, MULTIPLIER_LOW)) | 0, low);
  }

  /** Exclusive-ors the top 17 bits into the bottom. */
  fold(): this {
    return this.xor(0, this.high >>> 15);
  }
}

const hash = new Word64();
const block = new Word64();

/** The up to four bytes at `start`, little-endian. */
function partialWord(bytes: Buffer, start: number, end: number): number {
  let word = 0;
  for (let at = Math.min(end, start + 4) - 1; at >= start; at--) word = (word << 8) | bytes[at];
  return word;
}

/** MurmurHash64A with a 32-bit seed. The result is borrowed until the next call. */
export function murmurHash64({ bytes, start, end }: Slice, seed: number): Readonly<{ high: number; low: number }> {
  hash
    .set(0, (end - start) | 0)
    .multiply()
    .xor(0, seed);
  let at = start;
  for (; at + 8 <= end; at += 8) {
    block.set(readInt32LE(bytes, at + 4), readInt32LE(bytes, at));
    block.multiply().fold().multiply();
    hash.xor(block.high, block.low).multiply();
  }
  if (at < end) hash.xor(partialWord(bytes, at + 4, end), partialWord(bytes, at, end)).multiply();
  return hash.fold().multiply().fold();
}
