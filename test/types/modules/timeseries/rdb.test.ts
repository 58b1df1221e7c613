import { expect, test } from 'vitest';
import { DamageError, UnsupportedError } from '../../../../src/base/errors.js';
import { Slice } from '../../../../src/base/slice.js';
import { ModuleReader } from '../../../../src/types/modules/module-io.js';
import { loadValue, saveValue } from '../../../../src/types/modules/serialization.js';
import { CompressedChunk } from '../../../../src/types/modules/timeseries/chunks/compressed-chunk.js';
import { TIME_SERIES } from '../../../../src/types/modules/timeseries/type.js';
import { fixture } from '../../../support/files.js';
import { Random } from '../../../support/random.js';
import { fieldsOf, fuzzFields, loaded, moduleData } from './support.js';

const load = (bytes) => loadValue(TIME_SERIES, new ModuleReader(Slice.of(bytes)));
const series = (encver, fields) => moduleData('TSDB-TYPE', encver, fields);
const double = (value) => ({ double: value });
const NO_BUCKET = 2n ** 64n - 1n;

const { call, engine } = await loaded(fixture('modules/timeseries/dump.rdb'));
const db = engine.database(0);
const bytesOfKey = (key) =>
  db
    .value(db.keys.find(Slice.of(key)))
    .encoded.bytes()
    .toBuffer();
const REAL = call('KEYS', '*')
  .filter((key) => call('TYPE', key) === 'TSDB-TYPE')
  .map(bytesOfKey);

/** The sample (5, 1.5) in an uncompressed chunk. */
const CHUNK = [5, 1, 16, Buffer.from(new Float64Array([5 * Number.MIN_VALUE, 1.5]).buffer).toString('latin1')];
const HEAD = ['s', 0, 16, 1, 5, double(1.5), 1];
const OLD = {
  0: ['s', 0, 3, 0, 1, 'd', 10, 1, 0, double(0), double(1.5), '\0', 1, 5, double(1.5)],
  1: ['s', 0, 3, 2, 0, 1, 'd', 10, 4, 0, double(1.5), double(1), 1, 5, double(1.5)],
  2: [...HEAD, 0, 0, 1, 'd', 10, 3, 0, double(1.5), 1, ...CHUNK],
  3: [...HEAD, 2, 0, 0, 1, 'd', 10, 6, 0, double(1.5), 0, 1, ...CHUNK],
  4: [...HEAD, 2, 0, 0, 1, 'd', 10, 4, 0, double(1.5), double(1), 0, 1, ...CHUNK],
  5: [...HEAD, 2, 0, 0, 1, 'd', 10, 7, 0, double(1.5), 0, 1, ...CHUNK],
  6: [...HEAD, 2, 0, 0, 1, 'd', 10, 3, 3, 0, double(1.5), 0, 1, ...CHUNK],
  7: [...HEAD, 2, 0, 0, 1, 'd', 10, 3, 2, 0, double(1.5), double(0), 1, ...CHUNK],
  8: [...HEAD, 2, 0, 4, double(2), 0, 1, 'd', 10, 3, 3, 0, double(1.5), 1, ...CHUNK],
};

test.each(Object.entries(OLD))('encoding version %s is read, and saved as it was', (encver, fields) => {
  const bytes = series(Number(encver), fields);
  const value = load(bytes);
  expect([...value.samples()]).toEqual([{ timestamp: 5, value: 1.5 }]);
  expect(value.rules.map((rule) => [rule.destination, rule.bucketDuration, rule.aggregator.result])).toEqual([
    ['d', 10, 1.5],
  ]);
  expect(saveValue(TIME_SERIES, value)).toEqual(bytes);
});

test('an old series moves to the first encoding that holds what it is given', () => {
  const value = load(series(2, OLD[2]));
  value.settings.ignoreMaxTimeDiff = 3;
  expect(load(saveValue(TIME_SERIES, value))).toMatchObject({ encver: 8, settings: { ignoreMaxTimeDiff: 3 } });
});

test("compressing a real server's samples again gives its bits", () => {
  const chunks = REAL.flatMap((bytes) => load(bytes).chunks).filter((chunk) => chunk instanceof CompressedChunk);
  expect(chunks.length).toBeGreaterThan(30);
  for (const chunk of chunks) expect(chunk.refilled(chunk.samples()).data()).toEqual(chunk.data());
});

test('any timestamps and values come back out of a compressed chunk', () => {
  const random = new Random(7);
  let timestamp = 0n;
  const samples = Array.from({ length: 2000 }, () => {
    timestamp += 2n ** BigInt(random.pick([0, 4, 7, 10, 14, 31, 32, 53])) + BigInt(random.below(3));
    const value = random.pick([1, NaN, -0, Infinity, 5e-324, random.below(1e9) * 2 ** random.between(-1000, 900)]);
    return { timestamp: timestamp < 2 ** 53 ? Number(timestamp) : timestamp, value };
  });
  const chunk = new CompressedChunk(48).refilled(samples);
  chunk.check();
  expect(chunk.samples()).toEqual(samples);
});

// One compressed chunk with the samples (5, 0) and (6, 0).
const VALID = ['s', 0, 48, 2, 6, double(0), 2, 1, 0, 0, double(0), 0, 1, 'd', 10, 0, 3, NO_BUCKET, 0, double(0)];
const COMPRESSED = [1, 8, 2, 8, 0, 5, 6, 1, 0, 32, 32, '\x05\0\0\0\0\0\0\0'];
const changed = (at, field) => series(9, [...VALID, ...COMPRESSED].with(at, field));

test.each([
  [2, 0, /holds no sample/],
  [2, 2 ** 40, /the chunk size is/],
  [6, 1, /it counts 1 samples, but its chunks have 2/],
  [7, 7, /the duplicate policy is 7/],
  [11, 2 ** 40, /the number of labels is/],
  [14, 0, /buckets of no duration/],
  [16, 16, /unknown aggregation 16/],
  [20, 0, /no chunk/],
  [21, 2 ** 40, /bytes has 8/],
  [22, 2 ** 40, /ends before its last sample/],
  [23, 9, /bits after its last sample/],
  [23, 65, /can be at most 64/],
  [26, 7, /do not end as its header says/],
])('field %i cannot be %i', (at, field, message) => {
  expect(load(changed(0, 's')).count).toBe(2);
  expect(() => load(changed(at, field))).toThrow(message);
  expect(() => load(changed(at, field))).toThrow(DamageError);
});

test('a series that a server has lost a chunk of stays opaque', () => {
  expect(() => load(changed(6, 3))).toThrow(UnsupportedError);
});

test('whatever is read of mutated series can be shown and saved', () => {
  const small = REAL.filter((bytes) => fieldsOf(bytes).length < 90);
  fuzzFields(
    [...small, ...Object.entries(OLD).map(([encver, fields]) => series(Number(encver), fields))],
    2500,
    (io) => {
      const value = loadValue(TIME_SERIES, io);
      const again = load(saveValue(TIME_SERIES, value));
      expect(TIME_SERIES.toJson(again).samples).toEqual(TIME_SERIES.toJson(value).samples);
    },
  );
});
