import type { Slice } from '../base/slice.js';
import { xxh3Accumulate, xxh3Merge } from './xxh3-long.js';
import {
  avalanche,
  foldedProduct,
  mix16,
  PRIME32_2,
  PRIME64_1,
  PRIME64_2,
  PRIME64_3,
  PRIME64_4,
  rotateLeft,
  SECRET,
  secretPair,
  u64,
  word32,
  word64,
  xorShift,
} from './xxh3-mixing.js';

// XXH3 with seed 0 and the default secret. The algorithm differs with the input's length.
const MAX_MEDIUM_LENGTH = 240;
const PRIME_MX2 = 0x9fb21c651e98df25n;

type Halves = [low: bigint, high: bigint];

function xxh64Avalanche(value: bigint): bigint {
  return xorShift(xorShift(xorShift(value, 33n) * PRIME64_2, 29n) * PRIME64_3, 32n);
}

function swapBytes(value: bigint): bigint {
  const bytes = Buffer.allocUnsafe(8);
  bytes.writeBigUInt64BE(value);
  return word64(bytes, 0);
}

/** One to three bytes and their count, as one 32-bit word. */
function tinyWord(input: Buffer): Buffer {
  const { length } = input;
  return Buffer.of(input[length - 1], length, input[0], input[length >> 1]);
}

function tinyHash(word: bigint, secretAt: number): bigint {
  return xxh64Avalanche(word ^ word32(SECRET, secretAt) ^ word32(SECRET, secretAt + 4));
}

function short64(input: Buffer): bigint {
  const { length } = input;
  if (length === 0) return xxh64Avalanche(secretPair(56));
  if (length <= 3) return tinyHash(word32(tinyWord(input), 0), 0);
  if (length <= 8) {
    const keyed = ((word32(input, 0) << 32n) | word32(input, length - 4)) ^ secretPair(8);
    const spread = u64((keyed ^ rotateLeft(keyed, 49n) ^ rotateLeft(keyed, 24n)) * PRIME_MX2);
    return xorShift((spread ^ ((spread >> 35n) + BigInt(length))) * PRIME_MX2, 28n);
  }
  const low = word64(input, 0) ^ secretPair(24);
  const high = word64(input, length - 8) ^ secretPair(40);
  return avalanche(BigInt(length) + swapBytes(low) + high + foldedProduct(low, high));
}

function medium64(input: Buffer): bigint {
  const { length } = input;
  let sum = BigInt(length) * PRIME64_1;
  if (length <= 128) {
    for (let at = 0; 2 * at < length; at += 16) {
      sum += mix16(input, at, 2 * at) + mix16(input, length - 16 - at, 2 * at + 16);
    }
    return avalanche(sum);
  }
  for (let at = 0; at < 128; at += 16) sum += mix16(input, at, at);
  sum = avalanche(sum);
  for (let at = 128; at + 16 <= length; at += 16) sum += mix16(input, at, at - 125);
  return avalanche(sum + mix16(input, length - 16, 119));
}

function upTo3Bytes128(input: Buffer): Halves {
  if (input.length === 0) return [xxh64Avalanche(secretPair(64)), xxh64Avalanche(secretPair(80))];
  const word = tinyWord(input);
  const swapped = word.readUInt32BE(0);
  return [tinyHash(word32(word, 0), 0), tinyHash(BigInt(((swapped << 13) | (swapped >>> 19)) >>> 0), 8)];
}

function upTo8Bytes128(input: Buffer): Halves {
  const keyed = ((word32(input, input.length - 4) << 32n) | word32(input, 0)) ^ secretPair(16);
  const product = keyed * (PRIME64_1 + BigInt(4 * input.length));
  const high = u64((product >> 64n) + (product << 1n));
  return [xorShift(xorShift(product ^ (high >> 3n), 35n) * PRIME_MX2, 28n), avalanche(high)];
}

function upTo16Bytes128(input: Buffer): Halves {
  const last = word64(input, input.length - 8);
  const keyedLast = last ^ secretPair(48);
  const first = (word64(input, 0) ^ last ^ secretPair(32)) * PRIME64_1;
  const high = u64((first >> 64n) + keyedLast + BigInt.asUintN(32, keyedLast) * (PRIME32_2 - 1n));
  const low = u64(first + (BigInt(input.length - 1) << 54n)) ^ swapBytes(high);
  const second = ((high << 64n) | low) * PRIME64_2;
  return [avalanche(second), avalanche(second >> 64n)];
}

function medium128(input: Buffer): Halves {
  const { length } = input;
  let low = BigInt(length) * PRIME64_1;
  let high = 0n;
  const absorb = (first: number, second: number, secretAt: number): void => {
    low = (low + mix16(input, first, secretAt)) ^ (word64(input, second) + word64(input, second + 8));
    high = (high + mix16(input, second, secretAt + 16)) ^ (word64(input, first) + word64(input, first + 8));
  };
  if (length <= 128) {
    for (let at = 16 * ((length - 1) >> 5); at >= 0; at -= 16) absorb(at, length - 16 - at, 2 * at);
  } else {
    for (let at = 0; at < 128; at += 32) absorb(at, at + 16, at);
    low = avalanche(low);
    high = avalanche(high);
    for (let at = 128; at + 32 <= length; at += 32) absorb(at, at + 16, at - 125);
    absorb(length - 16, length - 32, 103);
  }
  return [avalanche(low + high), u64(-avalanche(low * PRIME64_1 + high * PRIME64_4 + BigInt(length) * PRIME64_2))];
}

function halves128(input: Buffer): Halves {
  const { length } = input;
  if (length <= 3) return upTo3Bytes128(input);
  if (length <= 8) return upTo8Bytes128(input);
  if (length <= 16) return upTo16Bytes128(input);
  if (length <= MAX_MEDIUM_LENGTH) return medium128(input);
  const lanes = xxh3Accumulate(input);
  return [xxh3Merge(lanes, 11, BigInt(length) * PRIME64_1), xxh3Merge(lanes, 117, ~(BigInt(length) * PRIME64_2))];
}

/** The unsigned 64-bit XXH3 of some bytes. */
export function xxh3Hash64(content: Slice): bigint {
  const input = content.view();
  if (input.length <= 16) return short64(input);
  if (input.length <= MAX_MEDIUM_LENGTH) return medium64(input);
  return xxh3Merge(xxh3Accumulate(input), 11, BigInt(input.length) * PRIME64_1);
}

/** The unsigned 128-bit XXH3 of some bytes: what C calls `high64`, above `low64`. */
export function xxh3Hash128(content: Slice): bigint {
  const [low, high] = halves128(content.view());
  return (high << 64n) | low;
}
