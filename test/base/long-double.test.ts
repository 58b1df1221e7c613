import { expect, test } from 'vitest';
import { LongDouble } from '../../src/base/numbers/long-double.js';
import { Slice } from '../../src/base/slice.js';

const parse = (text) => LongDouble.parse(Slice.of(text));

test.each([
  ['0.1', '0.2', '0.3'],
  ['1000', '0.1', '1000.09999999999999998'],
  ['18446744073709551615', '0', '18446744073709551615'],
  ['18446744073709551616', '1', '18446744073709551616'],
  ['18446744073709551616', '3', '18446744073709551620'],
  ['18446744073709551617.0000000000000000000001', '0', '18446744073709551618'],
  ['0x1.8p3', '-.5', '11.5'],
  ['-1e-18', '0', '0'],
  ['1e-4940', '5.', '5'],
  ['0e999999999999', '-2.50', '-2.5'],
])('%s + %s prints as %s', (a, b, sum) => {
  expect(String(parse(a).plus(parse(b)))).toBe(sum);
});

test.each(['', '.', ' 1', '1 ', '1e', '0x', 'nan', '1\x00', '1.2e4932', '1e-4952', '1e99999999999'])(
  '%j is refused',
  (text) => {
    expect(parse(text)).toBeUndefined();
  },
);

test('text of 5120 bytes is refused', () => {
  expect(String(parse('1'.padStart(5119, '0')))).toBe('1');
  expect(parse('1'.padStart(5120, '0'))).toBeUndefined();
});

test('sums overflow to infinity, which orders beyond every number', () => {
  expect(parse('1e4932').isFinite).toBe(true);
  expect(parse('1e4932').plus(parse('1e4932')).isFinite).toBe(false);
  expect(parse('inf').plus(parse('-inf')).isFinite).toBe(false);
  expect(parse('inf').isGreaterThan(LongDouble.MAX)).toBe(true);
  expect(parse('inf').isGreaterThan(parse('INFINITY'))).toBe(false);
  expect(parse('-inf').isGreaterThan(LongDouble.MAX.negated())).toBe(false);
});
