import { expect, test } from 'vitest';
import { IntegerColumn } from '../../src/engine/storage/integer-column.js';

test('a column keeps any 64-bit integer, in place of any other', () => {
  const powers = [16, 31, 32, 48].flatMap((bits) => [2 ** bits - 2, 2 ** bits - 1, 2 ** bits]);
  const values = [undefined, 0, 1, -1, 4102444800000, ...powers, 2 ** 53 - 1, 2n ** 63n - 1n, -(2n ** 63n)];
  const column = new IntegerColumn();
  for (const shift of values.keys()) {
    const expected = values.map((_, row) => values[(row + shift) % values.length]);
    for (const [row, value] of expected.entries()) column.set(row, value);
    expect(expected.map((_, row) => column.get(row))).toEqual(expected);
    expect([column.count, column.get(values.length)]).toEqual([values.length - 1, undefined]);
  }
});
