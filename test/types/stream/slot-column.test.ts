import { expect, test } from 'vitest';
import { SlotColumn } from '../../../src/types/stream/live/slot-column.js';
import { Random } from '../../support/random.js';

test('a column keeps each value as its chunks widen', () => {
  const random = new Random(1);
  const column = new SlotColumn();
  const expected = Array.from({ length: 20_000 }, () => random.below(256));
  for (const [slot, value] of expected.entries()) column.set(slot, value);
  const wider = [256, -1, 2 ** 31 - 1, 2 ** 31, -(2 ** 53) + 1, 2n ** 64n - 1n];
  // Each chunk gets these in another order.
  for (let round = 0; round < 60; round++) {
    const slot = random.below(expected.length);
    expected[slot] = random.pick(wider);
    column.set(slot, expected[slot]);
  }
  expect(expected.map((_, slot) => column.get(slot))).toEqual(expected);
});
