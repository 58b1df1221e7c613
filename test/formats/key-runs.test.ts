// A kernel reads runs of common keys. It must agree with the reader that it stands in for, also on damaged bytes.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ByteReader } from '../../src/bytes/byte-reader.js';
import { forEachStreamEntry } from '../../src/formats/packed/stream-node.js';
import { RdbReader } from '../../src/formats/rdb/rdb-reader.js';
import { drain, forEachEntry } from '../../src/model/dataset.js';
import { memoryBytes } from '../../src/sources/files/input.js';
import { mutate } from '../fuzz/mutate.js';
import { EXPECTED, fixture, rdbBytes, snapshotBytes } from '../support/files.js';
import { manyKeys, SAMPLE_VALUES } from '../support/key-records.js';
import { Random } from '../support/random.js';

const open = (bytes) => RdbReader.open(new ByteReader(memoryBytes(bytes)), 'dump.rdb', { trustsChecksum: true });

function described({ locator, db, key, expireAt, idle, frequency, value }) {
  const held = value.encoded.hold();
  if (held.type === 'stream') forEachStreamEntry(held, () => {});
  const facts = [locator, db, key.toLatin1(), expireAt, idle, frequency, held.layout.id, held.skim()];
  return [...facts.map(String), held.bytes().toLatin1()].join(' ');
}

function oneByOne(bytes) {
  const keys = [];
  forEachEntry({ entries: () => open(bytes) }, (entry) => keys.push(described(entry)));
  return keys;
}

function inRuns(bytes) {
  const keys = [];
  drain(open(bytes), {
    add: (entry) => keys.push(described(entry)),
    addRun(run) {
      for (let index = 0; index < run.count; index++) keys.push(described(run.entry(index)));
    },
  });
  return keys;
}

test.each(Object.keys(EXPECTED).filter((name) => name.endsWith('.rdb')))('%s has the same keys in runs', (name) => {
  const bytes = readFileSync(fixture(name));
  expect(inRuns(bytes)).toEqual(oneByOne(bytes));
});

test('so has a snapshot of many windows, of which most keys come in runs', () => {
  const bytes = snapshotBytes('REDIS0011', ...manyKeys(new Random(1), 6000));
  expect(bytes.length).toBeGreaterThan(2 ** 20);
  expect(inRuns(bytes)).toEqual(oneByOne(bytes));
  const counts = { alone: 0, inRuns: 0 };
  drain(open(bytes), { add: () => counts.alone++, addRun: (run) => (counts.inRuns += run.count) });
  expect(counts.alone + counts.inRuns).toBe(6000);
  expect(counts.alone).toBeGreaterThan(100);
  expect(counts.alone).toBeLessThan(600);
});

/** Whether the first record came in a run. If so, the reader takes it too, and for the same. */
function isVouchedFor(record) {
  const bytes = Buffer.concat([Buffer.from('REDIS0011'), record]);
  const run = open(bytes).nextRun();
  if (!run) return false;
  const end = 9 + run.records(0, 1).length;
  let outcomes = [];
  try {
    const alone = Buffer.concat([bytes.subarray(0, end), rdbBytes(0xff, Buffer.alloc(8))]);
    outcomes = [described(run.entry(0)), ...oneByOne(alone)];
  } catch (error) {
    outcomes = [error.message];
  }
  if (outcomes.length !== 2 || outcomes[0] !== outcomes[1]) expect.fail(`${record.toString('hex')}: ${outcomes}`);
  return true;
}

test.each(Object.entries(SAMPLE_VALUES))('a damaged %s is vouched for only if it is sound', (_, [type, value]) => {
  const random = new Random(value.length);
  const record = rdbBytes(type, 'k', value);
  expect(isVouchedFor(record)).toBe(true);
  for (let length = 0; length < record.length; length++) expect(isVouchedFor(record.subarray(0, length))).toBe(false);
  const nudged = [...record.keys()].flatMap((at) =>
    [0, 0x80, 0xff, record[at] + 1, record[at] - 1, record[at] ^ 2, record[at] ^ 0x40].map((byte) =>
      Buffer.from(record).fill(byte & 0xff, at, at + 1),
    ),
  );
  const verdicts = [...nudged, ...random.some(500, 500, () => mutate(record, random))].map(isVouchedFor);
  expect(new Set(verdicts).size).toBe(2);
});

test('so are damaged prefixes', () => {
  const random = new Random(2);
  const time = Buffer.from(BigInt64Array.of(4102444800000n).buffer);
  const record = rdbBytes(252, time, 248, 0x41, 0, 249, 5, 0, 'key', 'value');
  expect(isVouchedFor(record)).toBe(true);
  expect(new Set(random.some(3000, 3000, () => isVouchedFor(mutate(record, random)))).size).toBe(2);
});

test.each([
  ['set', 2, 0],
  ['hash', 4, 0],
  ['sorted set', 5, 0],
  ['list', 18, 0],
  ['listpack', 16, '\x07\0\0\0\0\0\xff'],
  ['intset', 11, '\x02\0\0\0\0\0\0\0'],
])('an empty %s is left to the reader', (_, type, value) => {
  expect(isVouchedFor(rdbBytes(type, 'k', value))).toBe(false);
});

test('so is a score that is not a number', () => {
  const scored = (score) => rdbBytes(5, 'k', 1, 'm', Buffer.from(Float64Array.of(score).buffer));
  expect([Infinity, Number.NaN].map((score) => isVouchedFor(scored(score)))).toEqual([true, false]);
});
