import type { Int64 } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';
import { wordsOf } from '../base/words.js';
import { kernelInput } from '../wasm/kernel-input.js';
import { CHUNK, INPUT, kernels, OUTPUT } from '../wasm/kernels.js';
import { kernelRanges, type Ranges } from '../wasm/ranges.js';

// Seeds differ in each process, so that no file or client can be prepared to collide. No output may depend on them.
const randomSeed = (): number => (Math.random() * 2 ** 32) | 0;
const TABLE_SEED = randomSeed();
/** The seeds of fingerprints. A worker overwrites its own with the main thread's, so that their fingerprints agree. */
export const hashSeeds = Int32Array.of(randomSeed(), randomSeed());

/** From this length on, hashing in the kernel repays copying the bytes there. */
const LONG_CONTENT = 128;
/** Where a kernel finds a fingerprint's two words. */
const STATE = INPUT - 8;

const doubleBits = new Float64Array(1);
const doubleWords = new Int32Array(doubleBits.buffer);

function scramble(word: number): number {
  const once = Math.imul(word, 0x9e3779b1);
  const twice = Math.imul(once ^ (once >>> 15), 0x85ebca77);
  return twice ^ (twice >>> 13);
}

/** Packs fewer than four bytes into a word. */
function shortWord(bytes: Buffer, start: number, end: number): number {
  let word = 0;
  for (let at = start; at < end; at++) word = (word << 8) | bytes[at];
  return word;
}

/** A 32-bit hash for tables. As in a fingerprint, the last word may overlap the one before it. */
export function hashBytes({ bytes, start, end }: Slice, seed = TABLE_SEED): number {
  let hash = scramble(seed + end - start);
  if (end - start < 4) return scramble(hash ^ shortWord(bytes, start, end));
  const words = wordsOf(bytes);
  for (let at = start; at < end - 4; at += 4) hash = scramble(hash ^ words.getInt32(at, true));
  return scramble(hash ^ words.getInt32(end - 4, true));
}

/** What `hashBytes` gives for each range. It lasts until the next kernel runs. */
export function hashRanges(ranges: Ranges, seed = TABLE_SEED): Int32Array {
  const { memory, hashEach } = kernels();
  hashEach(...kernelRanges(ranges), seed, OUTPUT);
  return new Int32Array(memory.buffer, OUTPUT, ranges.count);
}

/** The value of a finished Fingerprint. */
export interface FingerprintValue {
  high: number;
  low: number;
}

/** A 64-bit hash of a sequence of values, wide enough to stand in for them within one process. */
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

  bytes(content: Slice): this {
    this.word(content.length);
    return content.length < LONG_CONTENT ? this.absorb(content) : this.inKernel(content);
  }

  /**
   * Becomes a weaker fingerprint of one name, which needs no `finish`. It is twice as quick for a short name, but some
   * pairs collide with a chance of 2^-32, so the caller must go on to compare the names themselves.
   */
  suspect(scope: number, name: Slice): this {
    this.high = Math.imul(hashSeeds[0] | 1, name.length + 1);
    this.low = Math.imul(hashSeeds[1] | 1, scope + 1);
    return this.absorb(name);
  }

  /** Takes two words a step, which the processor scrambles side by side. */
  private absorb({ bytes, start, end }: Slice): this {
    if (end - start < 4) return this.word(shortWord(bytes, start, end));
    const words = wordsOf(bytes);
    let { high, low } = this;
    for (let at = start; at < end; at += 8) {
      const first = scramble(high ^ words.getInt32(Math.min(at, end - 4), true));
      const second = scramble(low ^ words.getInt32(Math.min(at + 4, end - 4), true));
      high = (first + second) | 0;
      low = high ^ ((second << 16) | (second >>> 16));
    }
    this.high = high;
    this.low = low;
    return this;
  }

  /** Like `bytes`, with another result, which needs no `finish`. It is slower for a few bytes. */
  inKernel({ bytes, start, end }: Slice): this {
    const words = this.copyToKernel();
    let next = start;
    do {
      const length = Math.min(end - next, CHUNK);
      const at = kernelInput(bytes, next, next + length);
      kernels().absorb(STATE, at, at + length);
      next += CHUNK;
    } while (next < end);
    this.high = words.getInt32(STATE, true);
    this.low = words.getInt32(STATE + 4, true);
    return this;
  }

  /** The two words that `inKernel` would give for each range by itself. They last until the next kernel runs. */
  eachInKernel(ranges: Ranges): Int32Array {
    const { memory, absorbEach } = kernels();
    this.copyToKernel();
    absorbEach(...kernelRanges(ranges), STATE, OUTPUT);
    return new Int32Array(memory.buffer, OUTPUT, 2 * ranges.count);
  }

  /** Becomes the fingerprint of a key's database and name, which needs no `finish`. */
  ofKey(db: number, key: Slice): this {
    return this.reset().word(db).inKernel(key);
  }

  /** What `ofKey` would give for each key, in the form that `eachInKernel` returns. */
  ofEachKey(db: number, keys: Ranges): Int32Array {
    return this.reset().word(db).eachInKernel(keys);
  }

  /** Becomes one of the results of `eachInKernel`. */
  resume(fingerprints: Int32Array, index: number): this {
    this.high = fingerprints[2 * index];
    this.low = fingerprints[2 * index + 1];
    return this;
  }

  private copyToKernel(): DataView {
    const words = wordsOf(kernels().memory);
    words.setInt32(STATE, this.high, true);
    words.setInt32(STATE + 4, this.low, true);
    return words;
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

/** Which of so many even shares a fingerprint is in. It is independent of the bits that choose a partition or a slot. */
export function roundOf({ high, low }: FingerprintValue, rounds: number): number {
  return Math.floor(((scramble(high ^ scramble(low)) >>> 0) * rounds) / 2 ** 32);
}
