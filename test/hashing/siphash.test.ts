import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { sipHashOfSlice } from '../../src/hashing/siphash.js';

const SEED = Buffer.from(Array.from({ length: 32 }, (_, i) => i * 7 + 200));

// From the SipHasher13 of Rust's standard library, keyed by each half of the seed.
test.each([
  [0, 0x400f207953eb368bn, 0xa46026be98dfa8ccn],
  [1, 0xffed115fbdaf5a89n, 0xff1edab6bfa20186n],
  [7, 0x62711c3dd699ba5bn, 0x44ce7d3bd1a5ba1bn],
  [8, 0xa5f4107d16230cbfn, 0x01c3f83f4cce63c4n],
  [13, 0x1346306bb9403358n, 0x684a1ac068c35138n],
  [300, 0x52d10ee15c8965dbn, 0x3e28f05480c07859n],
])('a slice of %i bytes hashes as in Rust', (length, ...expected) => {
  const item = Slice.of(Buffer.from(Array.from({ length }, (_, i) => i * 37 + 129)));
  const hashes = [0, 16].map((keyAt) => {
    const { high, low } = sipHashOfSlice(item, SEED, keyAt);
    return (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);
  });
  expect(hashes).toEqual(expected);
});
