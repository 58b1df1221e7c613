// A kernel reads batches of common keys. It must agree with the reader that it stands in for, also on damaged bytes.
import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { ByteReader } from '../../src/cursors/byte-reader.js';
import { RdbReader } from '../../src/formats/rdb/rdb-reader.js';
import { ValueChecker } from '../../src/formats/value-checker.js';
import { memoryBytes } from '../../src/io/input/input.js';
import { drain, forEachEntry } from '../../src/model/dataset.js';
import { DEPTH } from '../../src/model/key-batch.js';
import { forEachStreamEntry } from '../../src/types/stream/node-reader.js';
import { mutate } from '../fuzz/mutate.js';
import { EXPECTED, fixture, rdbBytes, snapshotBytes } from '../support/files.js';
import {
  listpack,
  MODERN_VALUES,
  manyKeys,
  modernKeys,
  plain,
  SAMPLE_VALUES,
  smallest,
} from '../support/key-records.js';
import { Random } from '../support/random.js';

const open = (bytes) => RdbReader.open(new ByteReader(memoryBytes(bytes)), 'dump.rdb', { trustsChecksum: true });

function described({ locator, db, key, expireAt, idle, frequency, value }) {
  const held = value.encoded.retain();
  if (held.type === 'stream') forEachStreamEntry(held, () => {});
  const facts = [locator, db, key.toLatin1(), expireAt, idle, frequency, held.rdbType.id, held.skip()];
  return [...facts.map(String), held.bytes().toLatin1()].join(' ');
}

function oneByOne(bytes) {
  const keys = [];
  forEachEntry({ entries: () => open(bytes) }, (entry) => keys.push(described(entry)));
  return keys;
}

function inBatches(bytes) {
  const keys = [];
  drain(open(bytes), {
    add: (entry) => keys.push(described(entry)),
    addBatch(batch) {
      for (let index = 0; index < batch.count; index++) keys.push(described(batch.entry(index)));
    },
  });
  return keys;
}

test.each(Object.keys(EXPECTED).filter((name) => name.endsWith('.rdb')))('%s has the same keys in batches', (name) => {
  const bytes = readFileSync(fixture(name));
  expect(inBatches(bytes)).toEqual(oneByOne(bytes));
});

test('so has a snapshot of many windows, of which most keys come in batches', () => {
  const bytes = snapshotBytes('REDIS0011', ...manyKeys(new Random(1), 6000));
  expect(bytes.length).toBeGreaterThan(2 ** 20);
  expect(inBatches(bytes)).toEqual(oneByOne(bytes));
  const counts = { alone: 0, inBatches: 0 };
  drain(open(bytes), { add: () => counts.alone++, addBatch: (batch) => (counts.inBatches += batch.count) });
  expect(counts.alone + counts.inBatches).toBe(6000);
  expect(counts.alone).toBeGreaterThan(100);
  expect(counts.alone).toBeLessThan(600);
});

test('and one of Redis 8.8, with integers for keys', () => {
  const records = modernKeys(new Random(1), 6000);
  const bytes = snapshotBytes('REDIS0014', ...records);
  expect(inBatches(bytes)).toEqual(oneByOne(bytes));
  let alone = 0;
  drain(open(bytes), { add: () => alone++, addBatch() {} }, DEPTH.all);
  expect(alone).toBeLessThan(50);
});

test.each([0, -1, 127, -128, 128, -129, 32767, 32768, -32769, 2 ** 31 - 1, -(2 ** 31)])(
  'the key %i comes only in its shortest form',
  (integer) => {
    const forms = [1, 2, 4].filter((width) => BigInt.asIntN(8 * width, BigInt(integer)) === BigInt(integer));
    const stored = (width) =>
      rdbBytes(0, 0xc0 + (width >> 1), Buffer.from(Int32Array.of(integer).buffer).subarray(0, width), 'v');
    expect(forms.map((width) => isAccepted(stored(width)))).toEqual(forms.map((_, index) => index === 0));
  },
);

test('where batches are too short to pay, few are tried, until they are long again', () => {
  const key = (name) => rdbBytes(0, name, 'v');
  const broken = Array.from({ length: 20_000 }, (_, n) => rdbBytes(key(`a${n}`), 1, `b${n}`, 1, 'element'));
  const whole = Array.from({ length: 50_000 }, (_, n) => key(`c${n}`));
  const lengths = [];
  const bytes = snapshotBytes('REDIS0011', Buffer.concat([...broken, ...whole]));
  drain(open(bytes), { add() {}, addBatch: (batch) => lengths.push(batch.count) });
  expect(lengths.length).toBeLessThan(500);
  expect(lengths.reduce((sum, length) => sum + length)).toBeGreaterThan(40_000);
});

function checked(entry) {
  entry.value = entry.value.encoded.retain();
  new ValueChecker((warning) => expect.fail(warning)).check(entry.value, () => entry.value);
  return entry;
}

/** Whether the first record came in a batch. If so, the reader takes it too, and for the same. */
function isAccepted(record, depth = DEPTH.containers, header = 'REDIS0011') {
  const bytes = Buffer.concat([Buffer.from(header), record]);
  const batch = open(bytes).nextBatch(depth);
  if (!batch) return false;
  const end = 9 + batch.records(0, 1).length;
  let outcomes = [];
  try {
    const alone = Buffer.concat([bytes.subarray(0, end), rdbBytes(0xff, Buffer.alloc(8))]);
    outcomes = [described(depth === DEPTH.all ? checked(batch.entry(0)) : batch.entry(0)), ...oneByOne(alone)];
  } catch (error) {
    outcomes = [error.message];
  }
  if (outcomes.length !== 2 || outcomes[0] !== outcomes[1]) expect.fail(`${record.toString('hex')}: ${outcomes}`);
  return true;
}

const NOT_CHECKED_IN_FULL = ['older hash', 'older sorted set'];

test.each(Object.entries({ ...SAMPLE_VALUES, ...MODERN_VALUES }))(
  'a damaged %s is accepted only if it is valid',
  (name, [type, value, header]) => {
    const accepts = (bytes, depth = DEPTH.containers) => isAccepted(bytes, depth, header);
    const random = new Random(value.length);
    const record = rdbBytes(type, 'k', value);
    expect([DEPTH.framing, DEPTH.containers].map((depth) => accepts(record, depth))).toEqual([true, true]);
    expect(accepts(record, DEPTH.all)).toBe(!NOT_CHECKED_IN_FULL.includes(name));
    for (let length = 0; length < record.length; length++) expect(accepts(record.subarray(0, length))).toBe(false);
    const nudged = [...record.keys()].flatMap((at) =>
      [0, 0x80, 0xff, record[at] + 1, record[at] - 1, record[at] ^ 2, record[at] ^ 0x40].map((byte) =>
        Buffer.from(record).fill(byte & 0xff, at, at + 1),
      ),
    );
    const damaged = [...nudged, ...random.some(500, 500, () => mutate(record, random))];
    const verdicts = damaged.map((bytes) => `${accepts(bytes)} ${accepts(bytes, DEPTH.all)}`);
    expect(verdicts).toContain('false false');
    expect(verdicts).toContain(`true ${!NOT_CHECKED_IN_FULL.includes(name)}`);
  },
);

test('so are the scores of a packed sorted set, however close', () => {
  const random = new Random(3);
  const scores = [
    ...[
      '0',
      '-0',
      '0.0',
      '1',
      '1.0',
      '1.',
      '.5',
      '-',
      '',
      '1.2.3',
      '-1.5',
      '-1.25',
      '1e3',
      'inf',
      'nan',
      '999',
      '5000',
    ],
    ...['0.1', '0.10000000000000001', '0.10000000000000002', '0.09999999999999999', '-70000', '70000', '-3000000000'],
    ...['9007199254740992', '9007199254740993', '9007199254740994', '9007199254740993.5', '-9223372036854775808'],
  ];
  const isSorted = (...some) => {
    const packed = listpack(...some.flatMap((score, index) => [`m${index}`, score]));
    return isAccepted(rdbBytes(17, 'k', plain(packed)), DEPTH.all);
  };
  expect(isSorted('-3000000000', '-1.5', '-1.25', '0', '0.10000000000000001', '999', '999', '70000')).toBe(true);
  const verdicts = random.some(5000, 5000, () => isSorted(...random.some(1, 3, () => random.pick(scores))));
  expect(
    Math.min(...[true, false].map((verdict) => verdicts.filter((each) => each === verdict).length)),
  ).toBeGreaterThan(1000);
});

test('a name is a repeat whether it is stored as text, as an integer or compressed', () => {
  const repetitive = 'abc'.repeat(20);
  for (const name of ['0', '-5', '300', '-70000', repetitive]) {
    const accepts = (other) => isAccepted(rdbBytes(2, 'k', 2, smallest(name), plain(other)), DEPTH.all);
    expect([accepts(name), accepts(`${name}0`)], name).toEqual([false, true]);
  }
});

test('a large value comes in a batch even where the end of a window cuts it', () => {
  const members = Array.from({ length: 5000 }, (_, n) => plain(`member:${n}`));
  const sets = Array.from({ length: 40 }, (_, n) => rdbBytes(2, `k${n}`, 0x53, 0x88, Buffer.concat(members)));
  const bytes = snapshotBytes('REDIS0011', ...sets);
  let batched = 0;
  drain(open(bytes), { add() {}, addBatch: (batch) => (batched += batch.count) }, DEPTH.all);
  expect(batched).toBeGreaterThan(37);
  expect(inBatches(bytes)).toEqual(oneByOne(bytes));
});

test('damaged prefixes are accepted only if they are valid', () => {
  const random = new Random(2);
  const time = Buffer.from(BigInt64Array.of(4102444800000n).buffer);
  const record = rdbBytes(252, time, 248, 0x41, 0, 249, 5, 0, 'key', 'value');
  expect(isAccepted(record)).toBe(true);
  expect(new Set(random.some(3000, 3000, () => isAccepted(mutate(record, random)))).size).toBe(2);
});

test.each([
  ['set', 2, 0],
  ['hash', 4, 0],
  ['sorted set', 5, 0],
  ['list', 18, 0],
  ['listpack', 16, '\x07\0\0\0\0\0\xff'],
  ['ziplist', 13, '\x0b\0\0\0\x0a\0\0\0\0\0\xff'],
  ['intset', 11, '\x02\0\0\0\0\0\0\0'],
])('an empty %s is left to the reader', (_, type, value) => {
  for (const depth of [DEPTH.framing, DEPTH.containers])
    expect(isAccepted(rdbBytes(type, 'k', value), depth)).toBe(false);
});

test('so is a score that is not a number', () => {
  const scored = (score) => rdbBytes(5, 'k', 1, 'm', Buffer.from(Float64Array.of(score).buffer));
  expect([Infinity, Number.NaN].map((score) => isAccepted(scored(score)))).toEqual([true, false]);
});
