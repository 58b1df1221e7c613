import { expect, test } from 'vitest';
import { Coverage } from '../../../src/jobs/pull/coverage.js';

/** Linked at 0, and then woken each second up to `seconds`. */
function idleFor(seconds) {
  const coverage = new Coverage(undefined);
  expect(coverage.linked(0)).toBeUndefined();
  for (let second = 1; second <= seconds; second++) expect(coverage.awake(1000 * second)).toBeUndefined();
  return coverage;
}

test('a link that was closed covered the time up to then', () => {
  expect(idleFor(8).linked(30_000)).toEqual({ from: 8000, to: 30_000 });
});

test('a link that fell silent covered only the time up to its last byte, and gives no heartbeat', () => {
  const coverage = idleFor(60);
  expect(coverage.isPrimaryAlive(60_000)).toBe(false);
  expect(coverage.linked(70_000)).toEqual({ from: 0, to: 70_000 });
});

test('a follower that stood still has a gap, although its link held', () => {
  expect(idleFor(2).awake(9000)).toEqual({ from: 2000, to: 9000 });
});
