import fc from 'fast-check';
import { expect, test } from 'vitest';
import { decimalLength, narrow } from '../../src/base/numbers/integers.js';
import { Slice } from '../../src/base/slice.js';

test("a 32-bit integer's decimal length is right around each power of two and of ten", () => {
  const powers = [2, 10].flatMap((base) => Array.from({ length: 32 }, (_, power) => base ** power));
  const values = powers
    .flatMap((power) => [power - 1, power, 1 - power, -power])
    .filter((value) => (value | 0) === value);
  expect(values.map(decimalLength)).toEqual(values.map((value) => String(value).length));
});

test('every 64-bit integer is written in decimal and read back', () => {
  const nearPowerOfTen = fc.tuple(fc.bigInt(0n, 18n), fc.bigInt(-9n, 9n), fc.bigInt(-1n, 1n));
  const values = fc.oneof(
    fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n),
    fc.bigInt(-(2n ** 53n), 2n ** 53n),
    fc.bigInt(1n, 9_007_199n).map((billions) => billions * 10n ** 9n - 1n),
    nearPowerOfTen.map(([power, digit, offset]) => digit * 10n ** power + offset),
  );
  const property = fc.property(values, (value) => {
    const text = new Slice().assignInteger(narrow(value));
    expect([text.toLatin1(), text.toInt64()]).toEqual([String(value), narrow(value)]);
  });
  fc.assert(property, { seed: 1, numRuns: 4000 });
});

test.each(['', '-', '-0', '+1', '01', '1 ', '1.0', '9223372036854775808'])('%j is not an integer', (text) => {
  expect(Slice.of(text).toInt64()).toBeUndefined();
});
