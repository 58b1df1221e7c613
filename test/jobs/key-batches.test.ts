// A job must give the same whether keys come in runs or, as under any filter, one by one.
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { convert, diff, load, memory } from '../../src/index.js';
import { fixture, rdbBytes, snapshotFile } from '../support/files.js';
import { manyKeys, plain } from '../support/key-records.js';
import { Random } from '../support/random.js';
import { scratchDir } from '../support/scratch.js';

const ONE_BY_ONE = { match: ['*'] };
const records = manyKeys(new Random(5), 6000);
const fileOf = (some, header = 'REDIS0011') => snapshotFile(header, Buffer.concat(some));

async function converted(source, options) {
  const output = join(scratchDir(), 'out.rdb');
  const { keys, losses } = await convert(source, { ...options, output });
  return { keys, losses, bytes: readFileSync(output, 'latin1') };
}

test.each([
  ['for the same server', () => fileOf(records)],
  ['with types that are newer than its header', () => fileOf(records, 'REDIS0010')],
  ['with idle times that its version lacks', () => fileOf([rdbBytes(0, 'a', 'v', 248, 5, 0, 'b', 'v')], 'REDIS0008')],
  ['that a server wrote', () => fixture('redis-7.4/dump.rdb')],
])('a snapshot %s is converted alike', async (_, make) => {
  const source = make();
  const [inRuns, oneByOne] = [await converted(source, {}), await converted(source, ONE_BY_ONE)];
  expect({ ...inRuns, bytes: inRuns.bytes === oneByOne.bytes }).toEqual({ ...oneByOne, bytes: true });
});

test('a snapshot is loaded alike', async () => {
  const source = fileOf(records);
  const contents = [];
  for (const options of [{}, ONE_BY_ONE]) {
    const data = await load(source, options);
    const keys = [];
    for (const db of [0, 1]) {
      data.call('SELECT', db);
      for (const key of data.call('KEYS', '*')) {
        const idle = data.call('OBJECT', 'IDLETIME', key);
        keys.push([db, key, idle, data.call('PEXPIRETIME', key), data.call('DUMP', key).toString('hex')].join());
      }
    }
    contents.push(keys);
  }
  expect(contents[0]).toHaveLength(records.length);
  expect(contents[0]).toEqual(contents[1]);
});

test('and weighed alike', async () => {
  const source = fileOf(records);
  const report = await memory(source, { top: 50 });
  expect([report.keys, report.hottest.length, report.idlest.length]).toEqual([records.length, 50, 50]);
  expect(report).toEqual(await memory(source, { top: 50, ...ONE_BY_ONE }));
});

test('a key that comes in a run on one side only is still matched', async () => {
  // An expiry of -1 means none, and is left to the reader.
  const never = rdbBytes(252, Buffer.alloc(8, 0xff));
  const apart = records.map((record) => (record[0] < 248 ? Buffer.concat([never, record]) : record));
  const withValue = (some, text) => fileOf([...some, rdbBytes(0, 'last', plain(text))]);
  const { summary } = await diff(withValue(records, 'a'), withValue(apart, 'b'));
  expect(summary).toMatchObject({ added: 0, removed: 0, changed: 1, unchanged: records.length });
});

test('a change of expiry alone shows in a run, unless it is ignored', async () => {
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
  for (const options of [{}, ONE_BY_ONE]) {
    const error = { message: expect.stringMatching(/LZF/), place: { file, offset, db: 0, key: Buffer.from('bad') } };
    await expect(diff(file, file, options)).rejects.toMatchObject(error);
  }
});
