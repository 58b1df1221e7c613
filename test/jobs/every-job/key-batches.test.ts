// A job must give the same whether keys come in batches or one by one.
import { createHash } from 'node:crypto';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test, vi } from 'vitest';
import { RdbReader } from '../../../src/formats/rdb/rdb-reader.js';
import { convert, diff, inspect, load, memory } from '../../../src/index.js';
import { drain } from '../../../src/model/dataset.js';
import { withData } from '../../../src/pipeline/open-data.js';
import { fixture, rdbBytes, snapshotFile } from '../../support/files.js';
import { listpack, manyKeys, modernKeys, plain } from '../../support/key-records.js';
import { Random } from '../../support/random.js';
import { scratchDir } from '../../support/scratch.js';

// The spy would not reach a job on another thread.
vi.mock('../../../src/library/small-jobs.js', () => ({ isSmallJob: () => true }));

const records = manyKeys(new Random(5), 6000);
const modern = modernKeys(new Random(6), 3000);
const fileOf = (some, header = 'REDIS0011') => snapshotFile(header, Buffer.concat(some));

async function withoutBatches(job) {
  const nextBatch = vi.spyOn(RdbReader.prototype, 'nextBatch').mockReturnValue(undefined);
  try {
    return await job();
  } finally {
    nextBatch.mockRestore();
  }
}

const withBatches = (job) => job();

async function loaded(source, options) {
  const data = await load(source, options);
  const keys = [];
  for (const db of [0, 1]) {
    data.call('SELECT', db);
    for (const key of data.call('KEYS', '*')) {
      const idle = data.call('OBJECT', 'IDLETIME', key);
      keys.push([db, key, idle, data.call('PEXPIRETIME', key), data.call('DUMP', key).toString('hex')].join());
    }
  }
  return keys;
}

async function converted(source, options) {
  const output = join(scratchDir(), 'out.rdb');
  const { keys, losses } = await convert(source, { ...options, output });
  return { keys, losses, bytes: readFileSync(output, 'latin1') };
}

test.each([
  ['for the same server', () => fileOf(records)],
  ['with types that are newer than its header', () => fileOf(records, 'REDIS0010')],
  ['with idle times that its version lacks', () => fileOf([rdbBytes(0, 'a', 'v', 248, 5, 0, 'b', 'v')], 'REDIS0008')],
  ['of Redis 8.8', () => fileOf(modern, 'REDIS0014')],
  ['that a server wrote', () => fixture('redis-7.4/dump.rdb')],
])('a snapshot %s is converted alike', async (_, make) => {
  const source = make();
  const [inBatches, oneByOne] = [await converted(source, {}), await withoutBatches(() => converted(source, {}))];
  expect({ ...inBatches, bytes: inBatches.bytes === oneByOne.bytes }).toEqual({ ...oneByOne, bytes: true });
});

test('a snapshot is loaded alike', async () => {
  const source = fileOf(records);
  const contents = [await loaded(source), await withoutBatches(() => loaded(source))];
  expect(contents[0]).toHaveLength(records.length);
  expect(contents[0]).toEqual(contents[1]);
});

test.each([{}, { exclude: ['*7'] }])('every job gives the same for the keys of Redis 8.8, with %j', async (filter) => {
  const [source, other] = [modern, modern.slice(100)].map((some) => fileOf(some, 'REDIS0014'));
  const results = async () => ({
    loaded: await loaded(source, filter),
    older: await converted(source, { ...filter, target: 'redis-7.2', allowLoss: true }),
    memory: await memory(source, filter),
    inspection: await inspect(source, filter),
    summary: (await diff(source, other, filter)).summary,
  });
  expect(await results()).toEqual(await withoutBatches(results));
});

test('and inspected alike', async () => {
  const source = fileOf(records);
  expect(await inspect(source)).toEqual(await withoutBatches(() => inspect(source)));
});

test('and weighed alike', async () => {
  const source = fileOf(records);
  const report = await memory(source, { top: 50 });
  expect([report.keys, report.hottest.length, report.idlest.length]).toEqual([records.length, 50, 50]);
  expect(report).toEqual(await withoutBatches(() => memory(source, { top: 50 })));
});

test('a key that comes in a batch on one side only is still matched', async () => {
  // An expiry of -1 means none, and is left to the reader.
  const never = rdbBytes(252, Buffer.alloc(8, 0xff));
  const apart = records.map((record) => (record[0] < 248 ? Buffer.concat([never, record]) : record));
  const withValue = (some, text) => fileOf([...some, rdbBytes(0, 'last', plain(text))]);
  const { summary } = await diff(withValue(records, 'a'), withValue(apart, 'b'));
  expect(summary).toMatchObject({ added: 0, removed: 0, changed: 1, unchanged: records.length });
});

test('a change of expiry alone shows in a batch, unless it is ignored', async () => {
  const expiring = (time) => rdbBytes(252, Buffer.from(BigInt64Array.of(time).buffer), 0, 'k', 'v');
  const files = [expiring(2n ** 42n), expiring(2n ** 42n + 1n), rdbBytes(0, 'k', 'v')].map((last) => fileOf([last]));
  for (const other of files.slice(1)) {
    expect((await diff(files[0], other)).equal).toBe(false);
    expect((await diff(files[0], other, { ignoreExpiry: true })).equal).toBe(true);
  }
});

test.each([
  ['set', [2, 'bad', 1], 21],
  ['packed hash', [16, 'bad'], 20],
])('damage in a compressed %s is placed in the file', async (_, start, offset) => {
  const file = snapshotFile('REDIS0011', 0, 'k', 'ab', ...start, 0xc3, 2, 20, 0x20, 5);
  for (const way of [withBatches, withoutBatches]) {
    const error = { message: expect.stringMatching(/LZF/), place: { file, offset, db: 0, key: Buffer.from('bad') } };
    await expect(way(() => diff(file, file))).rejects.toMatchObject(error);
  }
});

const FILTERS = [
  { db: [1] },
  { match: ['*7'] },
  { exclude: ['*7', 'k*'] },
  { regex: '00[0-4]$' },
  { type: ['hash', 'stream'] },
  { slots: [[0, 8000]], type: ['string', 'list'] },
];

test.each(FILTERS)('every job gives the same under the filter %j', async (filter) => {
  const some = records.slice(2000, 4000);
  const [source, other] = [fileOf(some), fileOf(some.filter((record, index) => index % 3 > 0 || record[0] === 254))];
  async function results() {
    const { summary, keys: changes } = await diff(source, other, filter);
    const { bytes, ...written } = await converted(source, filter);
    const digest = createHash('sha1').update(bytes).digest('hex');
    const report = await memory(source, filter);
    return { written, digest, summary, changes, report, keys: await loaded(source, filter) };
  }
  const inBatches = await results();
  expect(inBatches.summary.removed).toBeGreaterThan(0);
  expect(inBatches.keys.length).toBeLessThan(some.length);
  expect(inBatches).toEqual(await withoutBatches(results));
});

const plainKeys = Array.from({ length: 5000 }, (_, n) => rdbBytes(0, `key${n}`, 'v'));

test('a filter narrows batches', async () => {
  const counts = { alone: 0, inBatches: 0 };
  const receiver = { add: () => counts.alone++, addBatch: (batch) => (counts.inBatches += batch.count) };
  await withData(fileOf(plainKeys), { exclude: ['*7'] }, ({ dataset }) => drain(dataset.entries(), receiver));
  expect(counts).toEqual({ alone: 0, inBatches: 4500 });
});

test.each([
  ['a repeated key', rdbBytes(0, 'key7', 'v'), /occurs twice/],
  ['a repeated member', rdbBytes(20, 'set7', plain(listpack('a', 'a'))), /twice|repeat/],
])('%s is refused although the filter leaves it out', async (_, record, message) => {
  const source = fileOf([...plainKeys, record]);
  await expect(converted(source, { exclude: ['*7'] })).rejects.toThrow(message);
});

test.each([
  ['none', 1],
  ['key4000', 0],
])('the filter %s gives %i warnings that nothing matches', async (pattern, count) => {
  const warnings = [];
  await memory(fileOf(plainKeys), { match: [pattern], onWarning: (warning) => warnings.push(warning) });
  expect(warnings).toEqual(Array(count).fill(expect.stringContaining('the filter matches no key')));
});
