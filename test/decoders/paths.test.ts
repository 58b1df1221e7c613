import fc from 'fast-check';
import { expect, test } from 'vitest';
import { foldIndexes, formatPath, isWithin, leadsTo, parsePath } from '../../src/decoders/paths.js';

const path = (...steps) => steps.map((step) => (typeof step === 'string' ? Buffer.from(step) : step));

test.each([
  [path(), '$'],
  [path('billing', 'currency'), 'billing.currency'],
  [path(0, 'tags', 12), '[0].tags[12]'],
  [path('a.b', 'c d', '', '*', '$'), '"a.b"."c d".""."*"."$"'],
  [path('$type', 'größe', '4'), '$type.größe.4'],
  [[Buffer.of(0xff, 0)], '"\\xff\\x00"'],
])('path %# is printed and read', (steps, text) => {
  expect(formatPath(steps)).toBe(text);
  expect(parsePath(text)).toEqual(steps);
});

test('any path reads back as it was printed', () => {
  const name = fc.oneof(fc.string({ unit: fc.constantFrom(...'.[]"\\$* a1é\n\'') }), fc.uint8Array({ maxLength: 4 }));
  const bytes = name.map((content) => Buffer.from(content));
  const readsBack = (steps) => void expect(parsePath(formatPath(steps))).toEqual(steps);
  fc.assert(fc.property(fc.array(fc.oneof(bytes, fc.nat())), readsBack), { seed: 1, numRuns: 500 });
});

test.each(['', 'a..b', 'a.', 'a[', 'a[x]', 'a[0]b', '"a', '"a"b'])('%j is no path', (text) => {
  expect(() => parsePath(text)).toThrow('is not a path');
});

test('indexes fold together', () => {
  expect(formatPath(foldIndexes(path('items', 3, 'price')))).toBe('items[].price');
});

test.each([
  ['items[].price', true, true],
  ['$.items[*]', true, true],
  ['*[3]', true, true],
  ['$', true, true],
  ['items[3].price.net', false, true],
  ['items[2]', false, false],
  ['items.*', false, false],
  ['item', false, false],
])('items[3].price against %s', (text, within, leads) => {
  const steps = path('items', 3, 'price');
  expect([isWithin(steps, parsePath(text)), leadsTo(steps, parsePath(text))]).toEqual([within, leads]);
});
