import { type Int64, readInt32LE } from './integers.js';
import type { Slice } from './slice.js';

// Seeds differ on each run, so that no file or client can be prepared to collide. No output may depend on them.
const randomSeed = (): number => (Math.random() * 2 ** 32) | 0;
const TABLE_SEED = randomSeed();
/** Those of fingerprints. Another thread takes them over. */
export const hashSeeds = Int32Array.of(randomSeed(), randomSeed());

const doubleBits = new Float64Array(1);
const doubleWords = new Int32Array(doubleBits.buffer);

function scramble(word: number): number {
  const once = Math.imul(word, 0x9e3779b1);
  const twice = Math.imul(once ^ (once >>> 15), 0x85ebca77);
  return twice ^ (twice >>> 13);
}

/** The up to three bytes that are left after the whole words. */
function tailWord(bytes: Buffer, start: number, end: number): number {
  let word = 0;
  for (let at = start; at < end; at++) word = (word << 8) | bytes[at];
  return word;
}

/** A 32-bit hash for tables. */
export function hashBytes({ bytes, start, end }: Slice): number {
  let hash = scramble(TABLE_SEED + end - start);
  let at = start;
  for (; at + 4 <= end; at += 4) hash = scramble(hash ^ readInt32LE(bytes, at));
  return scramble(hash ^ tailWord(bytes, at, end));
}

/** The value of a finished Fingerprint. */
export interface Print {
  high: number;
  low: number;
}

/** A 64-bit hash of a sequence of values, wide enough to stand in for them within one run. */
export class Fingerprint {
  high = hashSeeds[0];
  low = hashSeeds[1];

  reset(): this {
    this.high = hashSeeds[0];
    this.low = hashSeeds[1];
    return this;
  }

  word(value: number): this {
    const mixed = scramble(this.low ^ value);
    this.low = (this.high + mixed) | 0;
    this.high = mixed;
    return this;
  }

  bytes({ bytes, start, end }: Slice): this {
    let high = scramble(this.low ^ (end - start));
    let low = (this.high + high) | 0;
    let at = start;
    for (; at + 4 <= end; at += 4) {
      const mixed = scramble(low ^ readInt32LE(bytes, at));
      low = (high + mixed) | 0;
      high = mixed;
    }
    this.high = high;
    this.low = low;
    return this.word(tailWord(bytes, at, end));
  }

  number(value: Int64): this {
    if (typeof value === 'bigint') return this.word(Number(value >> 32n)).word(Number(value & 0xffffffffn));
    doubleBits[0] = value;
    return this.word(doubleWords[0]).word(doubleWords[1]);
  }

  /** Spreads the last values over both halves. Call it before reading them. */
  finish(): this {
    return this.word(0).word(0);
  }
}
