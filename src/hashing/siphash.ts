import type { Slice } from '../base/slice.js';
import { Word64 } from './word64.js';

const FINAL_ROUNDS = 3;

const [v0, v1, v2, v3, block] = Array.from({ length: 5 }, () => new Word64());

/** The add, rotate and xor of which a round has four. */
function mix(sum: Word64, rotated: Word64, bits: number): void {
  sum.add(rotated.high, rotated.low);
  rotated.rotateLeft(bits).xor(sum.high, sum.low);
}

function round(): void {
  mix(v0, v1, 13);
  v0.set(v0.low, v0.high);
  mix(v2, v3, 16);
  mix(v0, v3, 21);
  mix(v2, v1, 17);
  v2.set(v2.low, v2.high);
}

function absorb({ high, low }: Word64): void {
  v3.xor(high, low);
  round();
  v0.xor(high, low);
}

/**
 * SipHash-1-3 as Rust hashes a slice with it: of the length as a 64-bit number, and then of the bytes. The key is the
 * 16 bytes at `keyAt`. The result is borrowed until the next call.
 */
export function sipHashOfSlice({ bytes, start, end }: Slice, key: Buffer, keyAt: number): Word64 {
  v0.read(key, keyAt, key.length).xor(0x736f6d65, 0x70736575);
  v1.read(key, keyAt + 8, key.length).xor(0x646f7261, 0x6e646f6d);
  v2.read(key, keyAt, key.length).xor(0x6c796765, 0x6e657261);
  v3.read(key, keyAt + 8, key.length).xor(0x74656462, 0x79746573);
  absorb(block.set(0, (end - start) | 0));
  let at = start;
  for (; at + 8 <= end; at += 8) absorb(block.read(bytes, at, end));
  absorb(block.read(bytes, at, end).xor((8 + end - start) << 24, 0));
  v2.xor(0, 0xff);
  for (let i = 0; i < FINAL_ROUNDS; i++) round();
  return v0.xor(v1.high, v1.low).xor(v2.high, v2.low).xor(v3.high, v3.low);
}
