import { expect, test } from 'vitest';
import { copyBytes, Slice, sameBytes } from '../../src/base/slice.js';
import { withWords } from '../../src/base/words.js';
import { Fingerprint, hashBytes } from '../../src/hashing/hash.js';

const plain = (bytes) => bytes;
const LENGTHS = Array.from({ length: 140 }, (_, length) => length);
const PAIRS = [plain, withWords].flatMap((first) => [plain, withWords].map((second) => [first, second]));
/** From Node's pool, so it does not begin where its memory does. */
const counting = () => Buffer.from(Array.from({ length: 160 }, (_, index) => 255 - index));

const hashesOf = (bytes, length) => {
  const slice = new Slice().point(bytes, 3, 3 + length);
  const prints = [new Fingerprint().bytes(slice).finish(), new Fingerprint().suspect(0, slice)];
  return [hashBytes(slice), ...prints.map(({ high, low }) => `${high} ${low}`)];
};

test('a copy of any length moves its bytes and no others, whether or not the buffers carry a view', () => {
  for (const [source, target] of PAIRS) {
    for (const length of LENGTHS) {
      const [copy, expected] = [target(Buffer.alloc(160)), Buffer.alloc(160)];
      copyBytes(source(counting()), 3, 3 + length, copy, 5);
      counting().copy(expected, 5, 3, 3 + length);
      expect(copy.toString('hex')).toBe(expected.toString('hex'));
    }
  }
});

test('a comparison sees each byte of its range, and none beside it', () => {
  for (const [first, second] of PAIRS) {
    for (const length of LENGTHS) {
      const isSeen = (at) => !sameBytes(first(counting()), 3, second(counting().fill(0, at, at + 1)), 3, length);
      expect([...counting().keys()].filter(isSeen)).toEqual(LENGTHS.slice(0, length).map((index) => 3 + index));
    }
  }
});

test('so does each hash, which does not depend on where the bytes lie', () => {
  for (const length of LENGTHS.slice(0, 40)) {
    const before = hashesOf(withWords(counting()), length);
    const changes = [...counting().keys()].map((at) => {
      const after = hashesOf(counting().fill(0, at, at + 1), length);
      return after.filter((hash, index) => hash !== before[index]).length;
    });
    expect(changes).toEqual(changes.map((_, at) => (at >= 3 && at < 3 + length ? before.length : 0)));
  }
});

test('fingerprints of names that are much alike do not collide', () => {
  const prints = [new Set(), new Set()];
  for (let index = 0; index < 200_000; index++) {
    const name = Slice.of(`user:${index >> 1}`);
    const scope = index & 1;
    const both = [new Fingerprint().word(scope).bytes(name).finish(), new Fingerprint().suspect(scope, name)];
    for (const [kind, { high, low }] of both.entries()) prints[kind].add(`${high} ${low}`);
  }
  expect(prints[0].size).toBe(200_000);
  expect(prints[1].size).toBeGreaterThan(199_000);
});
