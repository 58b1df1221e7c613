import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { Fingerprint, hashBytes, hashRanges } from '../../src/hashing/hash.js';
import { kernelColumn, rangeAt } from '../../src/wasm/ranges.js';
import { Random } from '../support/random.js';

const COUNT = 200;
const random = new Random(1);
const bytes = Buffer.from(random.some(COUNT ** 2, COUNT ** 2, () => random.below(256)));
const ranges = { bytes, starts: kernelColumn(), ends: kernelColumn(), count: COUNT };
/** One of each length, apart from the bytes around it. */
const contents = Array.from({ length: COUNT }, (_, length) => {
  ranges.starts[length] = 3 + length * (COUNT - 1);
  ranges.ends[length] = ranges.starts[length] + length;
  return rangeAt(ranges, length, new Slice()).clone();
});
const text = ({ high, low }) => `${high} ${low}`;

test('many ranges get the hashes that each gets by itself', () => {
  expect([...hashRanges(ranges)]).toEqual(contents.map((content) => hashBytes(content)));
});

test('and the fingerprints', () => {
  const fingerprints = new Fingerprint().word(7).eachInKernel(ranges);
  expect(contents.map((_, index) => text(new Fingerprint().resume(fingerprints, index)))).toEqual(
    contents.map((content) => text(new Fingerprint().word(7).inKernel(content))),
  );
});

test("each byte and the length count in a kernel's fingerprint of short content", () => {
  const fingerprints = [];
  for (let length = 0; length < 40; length++) {
    for (let at = -1; at < length; at++) {
      const content = Buffer.alloc(length).map((_, index) => (index === at ? 0x80 : 0));
      fingerprints.push(text(new Fingerprint().inKernel(Slice.of(content))));
    }
  }
  expect(new Set(fingerprints).size).toBe(fingerprints.length);
});
