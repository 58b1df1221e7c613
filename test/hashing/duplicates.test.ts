import { expect, test } from 'vitest';
import { DuplicateFinder, suspectId } from '../../src/hashing/duplicate-finder.js';

const fingerprint = (number) => ({ high: Math.imul(number, 0x9e3779b1), low: Math.imul(number, 0x85ebca77) });
const idsOf = (...numbers) => new Set(numbers.map(fingerprint).map(({ high, low }) => suspectId(high, low)));

function finderOf(from, to, ...more) {
  const finder = new DuplicateFinder();
  for (let number = from; number < to; number++) finder.add(fingerprint(number));
  for (const number of more) finder.add(fingerprint(number));
  return finder;
}

test.each([2, 16_383, 16_384, 400_000])('finds just the repeats among %i fingerprints, and starts afresh', (count) => {
  expect(finderOf(0, count).finish()).toBeUndefined();
  const finder = finderOf(0, count, 0, count - 1);
  expect(finder.finish()).toEqual(idsOf(0, count - 1));
  finder.add(fingerprint(0));
  expect(finder.finish()).toBeUndefined();
});

test.each([5, 200_000])("finds those that it shares with another thread's %i, and those within either", (count) => {
  const theirs = structuredClone(finderOf(count - 1, 2 * count, count).handOver());
  expect(finderOf(0, count, 1).finish(theirs)).toEqual(idsOf(1, count - 1, count));
});
