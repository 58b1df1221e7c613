import {
  avalanche,
  mix16,
  PRIME32_1,
  PRIME32_2,
  PRIME32_3,
  PRIME64_1,
  PRIME64_2,
  PRIME64_3,
  PRIME64_4,
  PRIME64_5,
  SECRET,
} from './xxh3-mixing.js';

const LANES = 8;
const STRIPE = 8 * LANES;
const BLOCK = 16 * STRIPE;
const INITIAL_LANES = [PRIME32_3, PRIME64_1, PRIME64_2, PRIME64_3, PRIME64_4, PRIME32_2, PRIME64_5, PRIME32_1];

function viewOf(bytes: Buffer): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
}

const secret = viewOf(SECRET);

// Cutting each step to 64 bits lets V8 keep most of these bigints in machine words.

function absorbStripe(lanes: BigUint64Array, input: DataView, at: number, secretAt: number): void {
  for (let lane = 0; lane < LANES; lane++) {
    const word = input.getBigUint64(at + 8 * lane, true);
    const keyed = BigInt.asUintN(64, word ^ secret.getBigUint64(secretAt + 8 * lane, true));
    lanes[lane ^ 1] = BigInt.asUintN(64, lanes[lane ^ 1] + word);
    lanes[lane] = BigInt.asUintN(64, lanes[lane] + (keyed & 0xffffffffn) * (keyed >> 32n));
  }
}

function scramble(lanes: BigUint64Array): void {
  for (let lane = 0; lane < LANES; lane++) {
    const key = secret.getBigUint64(SECRET.length - STRIPE + 8 * lane, true);
    lanes[lane] = BigInt.asUintN(64, (lanes[lane] ^ (lanes[lane] >> 47n) ^ key) * PRIME32_1);
  }
}

/** Reduces an input of more than 240 bytes to eight little-endian words. */
export function xxh3Accumulate(bytes: Buffer): Buffer {
  const input = viewOf(bytes);
  const lanes = BigUint64Array.from(INITIAL_LANES);
  for (let at = 0; at + STRIPE < bytes.length; at += STRIPE) {
    absorbStripe(lanes, input, at, (at % BLOCK) / LANES);
    if ((at + STRIPE) % BLOCK === 0) scramble(lanes);
  }
  absorbStripe(lanes, input, bytes.length - STRIPE, SECRET.length - STRIPE - 7);
  const words = Buffer.allocUnsafe(STRIPE);
  for (let lane = 0; lane < LANES; lane++) words.writeBigUInt64LE(lanes[lane], 8 * lane);
  return words;
}

export function xxh3Merge(lanes: Buffer, secretAt: number, initial: bigint): bigint {
  let sum = initial;
  for (let at = 0; at < STRIPE; at += 16) sum += mix16(lanes, at, secretAt + at);
  return avalanche(sum);
}
