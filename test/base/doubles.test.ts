import { expect, test } from 'vitest';
import {
  assignDouble,
  digestText,
  formatDouble,
  parseDouble,
  roundTripText,
  seventeenDigitText,
} from '../../src/base/numbers/doubles.js';
import { Slice } from '../../src/base/slice.js';
import { Random } from '../support/random.js';
import { hasRedis } from '../support/real-redis.js';
import { startRedis } from '../support/start-redis.js';

const parse = (text) => parseDouble(Slice.of(text));

function randomDoubles(count) {
  const random = new Random(1);
  const anyBits = () => Buffer.from(random.some(8, 8, () => random.below(256))).readDoubleLE();
  const short = () => Number(`${random.below(10 ** random.between(1, 9)) + 1}e${random.between(-20, 20)}`);
  const dyadic = () => (random.below(1e9) + 1) * 2 ** random.between(-40, 40);
  return random.some(count, count, () => random.pick([anyBits, short, dyadic])()).filter(Number.isFinite);
}

test('the bytes of a double are those of its text', () => {
  const random = new Random(2);
  const fewPlaces = random.some(20_000, 20_000, () => random.below(2 ** 31) / 10 ** random.between(1, 8));
  const edges = [0, 1e-6, 1e-7, 9.9e-7, 0.1 + 0.2, 999_999_999.999_999, 1e9 + 0.5, 2 ** 53, 1e21, Infinity];
  const values = [...edges, ...fewPlaces, ...randomDoubles(5000)].flatMap((value) => [value, -value]);
  expect(values.filter((value) => assignDouble(new Slice(), value).toLatin1() !== roundTripText(value))).toEqual([]);
});

test.each([
  [-0, '-0'],
  [-Infinity, '-inf'],
  [-2.5, '-2.5'],
  [0.000001, '0.000001'],
  [1e-7, '1e-7'],
  [0.0001234, '1.234e-4'],
  [0.001234567, '0.001234567'],
  [12345.1234567, '1.23451234567e+4'],
  [63.53735, '63.537350000000004'],
  [2.91e-11, '2.9099999999999998e-11'],
  [3.6278e21, '3627800000000000300000'],
  [1e19, '1e+19'],
  [5e-324, '5e-324'],
  [Number.MAX_VALUE, '1.7976931348623157e+308'],
])('%d prints as %s in replies and digests', (value, text) => {
  expect([formatDouble(value), digestText(value)]).toEqual([text, text]);
});

test.each([
  [1e7, '10000000', '10000000'],
  [1e8, '100000000', '1e+8'],
  [2 ** 62, '4611686018427387904', '4611686018427388000'],
])('the integer %d is %s in a reply and %s in a digest', (value, reply, digest) => {
  expect([formatDouble(value), digestText(value)]).toEqual([reply, digest]);
});

test.each([
  ['-0', -0],
  ['+.5e1', 5],
  ['5.', 5],
  ['007.50', 7.5],
  ['9007199254740993', 2 ** 53],
  ['-Infinity', -Infinity],
  ['0x10', 16],
  ['-0x.8P1', -1],
  ['0x1.00000000000008p0', 1],
  ['0x1.000000000000081p0', 1 + Number.EPSILON],
  ['0x1p-1075', 0],
  ['0x3p-1075', 1e-323],
  ['0x1p1024', Infinity],
  ['0x0p9999', 0],
])('%s reads as %d', (text, value) => {
  expect(parse(text)).toBe(value);
});

test.each(['', '-', '.', '1.2.3', '1e', ' 1', '1 ', '1\n', '0x', '0x.p1', 'nan', 'infinit'])(
  '%j is no number',
  (text) => {
    expect(parse(text)).toBeNaN();
  },
);

test('every form of text reads back as the same double', () => {
  const forms = [formatDouble, digestText, seventeenDigitText];
  expect(randomDoubles(5000).filter((value) => forms.some((form) => parse(form(value)) !== value))).toEqual([]);
});

test.runIf(hasRedis())('scores print as the real server prints them', async () => {
  const redis = await startRedis();
  const values = [1 + 2 ** -17, ...randomDoubles(5000)];
  await redis.call('ZADD', 'z', ...values.flatMap((value, index) => [String(value), index]));
  const printed = await redis.call('ZMSCORE', 'z', ...values.keys());
  expect(values.map(hasRedis('7.4') ? formatDouble : seventeenDigitText)).toEqual(printed);
});
