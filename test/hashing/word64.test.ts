import { expect, test } from 'vitest';
import { Word64 } from '../../src/hashing/word64.js';
import { Random } from '../support/random.js';

const bigintOf = ({ high, low }) => (BigInt(high >>> 0) << 32n) | BigInt(low >>> 0);

test("a word's arithmetic is that of a bigint modulo 2^64", () => {
  const random = new Random(1);
  const half = () => (random.oneIn(4) ? random.pick([0, 1, -1, 2 ** 31 - 1, -(2 ** 31)]) : random.below(2 ** 32) | 0);
  for (let round = 0; round < 3000; round++) {
    const [a, b] = [0, 1].map(() => new Word64().set(half(), half()));
    const [x, y] = [bigintOf(a), bigintOf(b)];
    const copy = () => new Word64().set(a.high, a.low);
    const [bits, divisor] = [
      random.between(1, 31),
      (1 + random.below(2 ** random.between(1, 32))) * random.between(1, 31),
    ];
    const results = [copy().add(b.high, b.low), copy().multiply(b.high, b.low), copy().rotateLeft(bits)];
    const exact = [x + y, x * y, (x << BigInt(bits)) | (x >> BigInt(64 - bits))];
    expect(results.map(bigintOf)).toEqual(exact.map((value) => BigInt.asUintN(64, value)));
    expect(a.remainder(divisor)).toBe(Number(x % BigInt(divisor)));
  }
});
