// Node's SHA-1 costs over a microsecond a call before it hashes a byte, and a digest makes several calls for each
// element, nearly all on one block. So short inputs are hashed here, and only long ones by Node.
import { createHash } from 'node:crypto';
import { readUint32BE } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';

const WORDS = 5;
const BLOCK_SIZE = 64;
const LONG_INPUT = 512;
const INITIAL = Int32Array.of(0x67452301, 0xefcdab89, 0x98badcfe, 0x10325476, 0xc3d2e1f0);

const schedule = new Int32Array(80);
/** The latest hash. */
const state = new Int32Array(WORDS);

const rotate = (word: number, bits: number): number => (word << bits) | (word >>> (32 - bits));

/** Takes in the block that is in the first 16 words of `schedule` (FIPS 180-4, 6.1.2). */
function compress(): void {
  for (let t = 16; t < 80; t++) {
    schedule[t] = rotate(schedule[t - 3] ^ schedule[t - 8] ^ schedule[t - 14] ^ schedule[t - 16], 1);
  }
  let a = state[0];
  let b = state[1];
  let c = state[2];
  let d = state[3];
  let e = state[4];
  for (let t = 0; t < 80; t++) {
    let mixed: number;
    if (t < 20) mixed = ((b & c) | (~b & d)) + 0x5a827999;
    else if (t < 40) mixed = (b ^ c ^ d) + 0x6ed9eba1;
    else if (t < 60) mixed = ((b & c) | (b & d) | (c & d)) + (0x8f1bbcdc | 0);
    else mixed = (b ^ c ^ d) + (0xca62c1d6 | 0);
    const next = (rotate(a, 5) + mixed + e + schedule[t]) | 0;
    e = d;
    d = c;
    c = rotate(b, 30);
    b = a;
    a = next;
  }
  state[0] += a;
  state[1] += b;
  state[2] += c;
  state[3] += d;
  state[4] += e;
}

function hashContent(content: Slice): void {
  const { bytes, start, end, length } = content;
  if (length > LONG_INPUT) {
    const hash = createHash('sha1').update(content.view()).digest();
    for (let i = 0; i < WORDS; i++) state[i] = readUint32BE(hash, 4 * i);
    return;
  }
  for (let i = 0; i < WORDS; i++) state[i] = INITIAL[i];
  let at = start;
  for (; at + BLOCK_SIZE <= end; at += BLOCK_SIZE) {
    for (let i = 0; i < 16; i++) schedule[i] = readUint32BE(bytes, at + 4 * i);
    compress();
  }
  const rest = end - at;
  for (let i = 0; i < 16; i++) schedule[i] = 0;
  for (let i = 0; i <= rest; i++) schedule[i >> 2] |= (i < rest ? bytes[at + i] : 0x80) << (24 - 8 * (i & 3));
  if (rest >= BLOCK_SIZE - 8) {
    compress();
    schedule.fill(0, 0, 16);
  }
  schedule[15] = 8 * length;
  compress();
}

function hashWords(words: Int32Array): void {
  for (let i = 0; i < WORDS; i++) {
    schedule[i] = words[i];
    state[i] = INITIAL[i];
  }
  schedule[WORDS] = 0x80 << 24;
  for (let i = WORDS + 1; i < 15; i++) schedule[i] = 0;
  schedule[15] = 32 * WORDS;
  compress();
}

/** 160 bits into which SHA-1 hashes are XORed. */
export class Sha1Sum {
  private readonly words = new Int32Array(WORDS);

  reset(): this {
    for (let i = 0; i < WORDS; i++) this.words[i] = 0;
    return this;
  }

  /** XORs in the hash of `content`, so the order of calls does not matter. */
  fold(content: Slice): this {
    hashContent(content);
    return this.xorWords(state);
  }

  /** Like `fold`, of another sum's 20 bytes. */
  foldSum(other: Sha1Sum): this {
    hashWords(other.words);
    return this.xorWords(state);
  }

  /** Folds `content` in, and then becomes its own hash, so the order of calls matters. */
  chain(content: Slice): this {
    hashWords(this.fold(content).words);
    return this.reset().xorWords(state);
  }

  xor(other: Sha1Sum): this {
    return this.xorWords(other.words);
  }

  toHex(): string {
    return Array.from(this.words, (word) => (word >>> 0).toString(16).padStart(8, '0')).join('');
  }

  private xorWords(words: Int32Array): this {
    for (let i = 0; i < WORDS; i++) this.words[i] ^= words[i];
    return this;
  }
}
