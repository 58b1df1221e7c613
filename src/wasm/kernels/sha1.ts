// SHA-1 (FIPS 180-4) of short inputs, as DEBUG DIGEST combines it. A call works on the sum at `sha1Area()`: five words,
// in the machine's byte order. The input follows at SHA1_INPUT. It has an area of its own, because the value that is
// being digested may lie in any other.
import { SHA1_INPUT, SHA1_MAX_INPUT } from '../constants';

const BLOCK_SIZE: usize = 64;
const HASH_SIZE: usize = 20;
const SUM = memory.data(SHA1_INPUT + SHA1_MAX_INPUT + 2 * 64, 16);
const HASH = memory.data(32, 16);
const SCHEDULE = memory.data(80 * 4, 16);

export function sha1Area(): usize {
  return SUM;
}

function rotatedLanes(words: v128, bits: i32): v128 {
  return v128.or(i32x4.shl(words, bits), i32x4.shr_u(words, 32 - bits));
}

/** Expands a block's 16 words to 80, four at a time. */
function schedule(first: v128, second: v128, third: v128, fourth: v128): void {
  const zero = i32x4.splat(0);
  let back16 = first;
  let back12 = second;
  let back8 = third;
  let back4 = fourth;
  v128.store(SCHEDULE, first);
  v128.store(SCHEDULE, second, 16);
  v128.store(SCHEDULE, third, 32);
  v128.store(SCHEDULE, fourth, 48);
  for (let at: usize = 64; at < 320; at += 16) {
    const back14 = i32x4.shuffle(back16, back12, 2, 3, 4, 5);
    const back3 = i32x4.shuffle(back4, zero, 1, 2, 3, 4);
    const mixed = v128.xor(v128.xor(back16, back14), v128.xor(back8, back3));
    // The fourth word depends on the first, which `back3` could not yet have.
    const late = inline.always(rotatedLanes(i32x4.shuffle(zero, mixed, 1, 2, 3, 4), 2));
    back16 = back12;
    back12 = back8;
    back8 = back4;
    back4 = v128.xor(inline.always(rotatedLanes(mixed, 1)), late);
    v128.store(SCHEDULE + at, back4);
  }
}

function choice(b: u32, c: u32, d: u32): u32 {
  return d ^ (b & (c ^ d));
}

function majority(b: u32, c: u32, d: u32): u32 {
  return (b & (c ^ d)) + (c & d);
}

/** Takes the scheduled block into the state at HASH. A loop for each of the four stages is faster than a branch. */
function runRounds(): void {
  let a = load<u32>(HASH);
  let b = load<u32>(HASH, 4);
  let c = load<u32>(HASH, 8);
  let d = load<u32>(HASH, 12);
  let e = load<u32>(HASH, 16);
  for (let at: usize = 0; at < 80; at += 4) {
    const next = load<u32>(at, SCHEDULE) + 0x5a827999 + e + inline.always(choice(b, c, d)) + rotl(a, 5);
    e = d;
    d = c;
    c = rotl(b, 30);
    b = a;
    a = next;
  }
  for (let at: usize = 80; at < 160; at += 4) {
    const next = load<u32>(at, SCHEDULE) + 0x6ed9eba1 + e + (b ^ c ^ d) + rotl(a, 5);
    e = d;
    d = c;
    c = rotl(b, 30);
    b = a;
    a = next;
  }
  for (let at: usize = 160; at < 240; at += 4) {
    const next = load<u32>(at, SCHEDULE) + 0x8f1bbcdc + e + inline.always(majority(b, c, d)) + rotl(a, 5);
    e = d;
    d = c;
    c = rotl(b, 30);
    b = a;
    a = next;
  }
  for (let at: usize = 240; at < 320; at += 4) {
    const next = load<u32>(at, SCHEDULE) + 0xca62c1d6 + e + (b ^ c ^ d) + rotl(a, 5);
    e = d;
    d = c;
    c = rotl(b, 30);
    b = a;
    a = next;
  }
  store<u32>(HASH, load<u32>(HASH) + a);
  store<u32>(HASH, load<u32>(HASH, 4) + b, 4);
  store<u32>(HASH, load<u32>(HASH, 8) + c, 8);
  store<u32>(HASH, load<u32>(HASH, 12) + d, 12);
  store<u32>(HASH, load<u32>(HASH, 16) + e, 16);
}

function begin(): void {
  v128.store(HASH, i32x4(0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476));
  store<u32>(HASH, 0xc3d2e1f0, 16);
}

function bigEndianWords(at: usize): v128 {
  const bytes = v128.load(at);
  return i8x16.shuffle(bytes, bytes, 3, 2, 1, 0, 7, 6, 5, 4, 11, 10, 9, 8, 15, 14, 13, 12);
}

/** XORs the hash of the input into the sum. */
export function sha1Fold(length: usize): void {
  const start = SUM + SHA1_INPUT;
  const end = start + ((length + 8) & ~(BLOCK_SIZE - 1)) + BLOCK_SIZE;
  for (let at = start + length; at < end; at += 16) v128.store(at, i32x4.splat(0));
  store<u8>(start + length, 0x80);
  store<u32>(end - 4, bswap<u32>(8 * u32(length)));
  begin();
  for (let at = start; at < end; at += BLOCK_SIZE) {
    schedule(bigEndianWords(at), bigEndianWords(at + 16), bigEndianWords(at + 32), bigEndianWords(at + 48));
    runRounds();
  }
  for (let at: usize = 0; at < HASH_SIZE; at += 4) store<u32>(SUM + at, load<u32>(SUM + at) ^ load<u32>(HASH + at));
}

/** Replaces the sum with the hash of its 20 bytes. */
export function sha1Rehash(): void {
  begin();
  const second = i32x4.replace_lane(i32x4(0, 0x80000000, 0, 0), 0, load<i32>(SUM, 16));
  schedule(v128.load(SUM), second, i32x4.splat(0), i32x4(0, 0, 0, 8 * 20));
  runRounds();
  for (let at: usize = 0; at < HASH_SIZE; at += 4) store<u32>(SUM + at, load<u32>(HASH + at));
}
