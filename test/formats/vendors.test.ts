import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { writeDataset } from '../../src/formats/dataset-writer.js';
import { RdbWriter } from '../../src/formats/rdb/rdb-writer.js';
import { convert, diff, entries, get, rewrite, verify } from '../../src/index.js';
import { parseTarget } from '../../src/model/target.js';
import { loadEngine } from '../../src/pipeline/load-engine.js';
import { withData } from '../../src/pipeline/open-data.js';
import { earliestFieldExpiry } from '../../src/types/hash/live/expiring.js';
import { rdbBytes, scratchFile, snapshotFile } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';
import { engineClient } from '../support/test-engine.js';

const aux = (name, value) => rdbBytes(0xfa, name, value);
const text = (content) => Buffer.from(content);
const EIGHT_ZEROS = Buffer.alloc(8);

async function read(path, options = {}) {
  const warnings = [];
  const values = {};
  for await (const { key, value } of entries(path, { ...options, onWarning: (warning) => warnings.push(warning) }))
    values[key] = value;
  return { values, warnings: warnings.join('\n') };
}

const converted = (path, options) => convert([path], { output: join(scratchDir(), 'out.rdb'), ...options });

const served = async (path) => engineClient(await withData(path, {}, loadEngine));

async function expectJsonlRoundTrip(path) {
  const { output } = await convert([path], { output: join(scratchDir(), 'out.jsonl') });
  expect((await read(output)).values).toEqual((await read(path)).values);
  await expect(converted(output, { target: 'redis-8.8' })).rejects.toMatchObject({ name: 'LossError' });
  return output;
}

const writeUnfitted = (path) =>
  withData(path, {}, ({ dataset }) =>
    writeDataset(dataset, new RdbWriter(() => {}, { target: parseTarget('redis-7.4') })),
  );

describe('KeyDB', () => {
  const expiry = (member, time) => rdbBytes(aux('keydb-subexpire-key', member), aux('keydb-subexpire-when', time));
  const SET = rdbBytes(2, 's', 2, 'a', 'b', expiry('b', '4102444800000'));
  const HASH = rdbBytes(4, 'h', 2, 'f', '1', 'g', '2', expiry('f', '1700000000000'), expiry('g', '4102444800001'));
  const keydbFile = (...records) => snapshotFile('REDIS0009', ...records);

  test("gives members their expiries, and other keys' members none", async () => {
    expect(await read(keydbFile(SET, 2, 'plain', 1, 'b', HASH))).toEqual({
      values: {
        s: [{ member: text('a') }, { member: text('b'), expireAt: 4102444800000 }],
        plain: [{ member: text('b') }],
        h: [
          { field: text('f'), value: text('1'), expireAt: 1700000000000 },
          { field: text('g'), value: text('2'), expireAt: 4102444800001 },
        ],
      },
      warnings: '',
    });
  });

  test('has them dropped by the clock, compared, and kept by a target that can', async () => {
    const path = keydbFile(HASH);
    expect((await read(path, { clock: '2030-01-01' })).values.h).toHaveLength(1);
    expect((await diff(path, keydbFile(4, 'h', 2, 'f', '1', 'g', '2'))).equal).toBe(false);
    await expect(converted(path)).rejects.toThrow('redis-5.0');
    expect((await diff(path, (await converted(path, { target: 'redis-7.4' })).output)).equal).toBe(true);
  });

  test('has those of a sorted set named', async () => {
    const { warnings } = await read(keydbFile(5, 'z', 1, 'a', EIGHT_ZEROS, expiry('a', '4102444800000')));
    expect(warnings).toContain("KeyDB's expiries of the members of a zset are not kept");
  });

  test('has those of a sorted set dropped only on request', async () => {
    const plain = [5, 'y', 1, 'a', EIGHT_ZEROS];
    const path = keydbFile(5, 'z', 1, 'a', EIGHT_ZEROS, expiry('a', '4102444800000'), ...plain);
    await expect(converted(path)).rejects.toMatchObject({ name: 'LossError' });
    await expect(rewrite(path, { output: join(scratchDir(), 'out') })).rejects.toMatchObject({ name: 'LossError' });
    expect((await converted(path, { match: ['y'] })).losses).toEqual([]);
    const { output, losses } = await converted(path, { allowLoss: true });
    expect(losses).toMatchObject([{ what: 'the expiries of sorted set members', count: 1 }]);
    expect((await diff(output, keydbFile(5, 'z', 1, 'a', EIGHT_ZEROS, ...plain))).equal).toBe(true);
  });

  test("has a set's expiries kept by JSONL and DUMP, and never dropped by a writer", async () => {
    const path = keydbFile(SET);
    await expectJsonlRoundTrip(path);
    await expect(writeUnfitted(path)).rejects.toThrow('cannot hold this set');
    const { bytes } = (await served(path)).send(['DUMP', 's']);
    expect([bytes[0], bytes.readUInt16LE(bytes.length - 10)]).toEqual([24, 82]);
  });

  test("keeps a key's expiry across an MVCC stamp", async () => {
    const path = keydbFile(0xfc, Buffer.of(9, 0, 0, 0, 0, 0, 0, 0), aux('mvcc-tstamp', '77'), 0, 'k', 'v');
    expect((await get(path, 'k')).expireAt).toBe(9);
  });

  test('has a scheduled script listed, but never written for Redis', async () => {
    const path = keydbFile(64, 'job', 'return 1', EIGHT_ZEROS, EIGHT_ZEROS, 1, 'key', 2, 'a', 'b', 0, 'next', 'v');
    expect((await read(path)).values).toMatchObject({ job: { owner: 'KeyDB-cron' }, next: text('v') });
    await expect(converted(path)).rejects.toMatchObject({ name: 'LossError' });
    await expect(writeUnfitted(path)).rejects.toThrow('cannot hold this module');
    expect((await served(path)).send(['DUMP', 'job']).text).toContain('no payload can carry');
    await expect(converted(await expectJsonlRoundTrip(path))).rejects.toMatchObject({ name: 'LossError' });
  });
});

describe('Dragonfly', () => {
  const dragonflyFile = (...records) =>
    scratchFile(rdbBytes(text('REDIS0009'), aux('df-ver', 'df-v1.30'), ...records, 0xff, EIGHT_ZEROS));
  const BLOOM_HEAD = rdbBytes(0, EIGHT_ZEROS, EIGHT_ZEROS, 0, 1, 9, 1, 7);

  test('has its types read', async () => {
    const path = dragonflyFile(
      ...[30, 'doc', '{"a":1}', 31, 'h', 2, 'f', 'v', '-1', 'g', 'w', '10', 32, 's', 1, 'm', 0xc0, 1],
      ...[33, 'whole', BLOOM_HEAD, 'bits', 34, 'pieces', BLOOM_HEAD, 4, 'bit', 's'],
    );
    expect((await read(path)).values).toMatchObject({
      doc: { owner: 'ReJSON-RL', json: text('{"a":1}') },
      h: [{ field: text('f') }, { field: text('g'), value: text('w'), expireAt: 1675209610000 }],
      s: [{ member: text('m'), expireAt: 1675209601000 }],
      whole: { owner: 'Dragonfly-Bloom' },
      pieces: { owner: 'Dragonfly-Bloom' },
    });
    await expect(converted(path, { target: 'redis-7.4' })).rejects.toMatchObject({ name: 'LossError' });
    const { output } = await converted(path, { target: 'redis-7.4', allowLoss: true });
    expect(Object.keys((await read(output)).values)).toEqual(['doc', 'h', 's']);
    expect((await verify(output, { target: 'redis-7.4' })).ok).toBe(true);
    expect((await verify(path, { target: 'redis-7.4' })).problem.message).toContain('only Dragonfly knows');
  });

  test.each([
    ['a Bloom filter', [33, 'k', BLOOM_HEAD, 'bits']],
    ['a Bloom filter in pieces', [34, 'k', BLOOM_HEAD, 4, 'bit', 's']],
    ['an expiring set', [32, 'k', 1, 'm', 0xc0, 1]],
  ])('has %s kept by JSONL, and refused by DUMP and the snapshot writer', async (_, record) => {
    const path = dragonflyFile(...record);
    await expectJsonlRoundTrip(path);
    expect((await served(path)).send(['DUMP', 'k']).text).toContain('no payload can carry');
    await expect(writeUnfitted(path)).rejects.toThrow('cannot hold this');
  });

  test("has a hash's expiries seen by a server before any command has touched it", async () => {
    const db = (await served(dragonflyFile(31, 'h', 1, 'f', 'v', '10'))).engine.database(0);
    expect(earliestFieldExpiry(db, db.keys.find(Slice.of('h')))).toBe(1675209610000);
  });

  test('has its compressed blocks expanded, and its bookkeeping passed over', async () => {
    // Each is one frame with one stored block of six bytes.
    const zstd = rdbBytes(Buffer.from('28b52ffd2006310000', 'hex'), 0, 'a', '1', 203);
    const lz4 = rdbBytes(Buffer.from('04224d1860408206000080', 'hex'), 0, 'b', '2', 203, Buffer.alloc(4));
    const flags = rdbBytes(220, Buffer.of(3, 0, 0, 0, 9, 9, 9, 9));
    const blocks = [201, zstd.length, zstd, 202, lz4.length, lz4];
    const { values, warnings } = await read(
      dragonflyFile(aux('shard-id', '0'), ...blocks, flags, 0, 'c', '3', 211, EIGHT_ZEROS, 200, EIGHT_ZEROS),
    );
    expect(values).toEqual({ a: text('1'), b: text('2'), c: text('3') });
    expect(warnings).toMatch(/one shard.*marks on keys/s);
  });

  test.each([
    [35, 'count-min sketch'],
    [210, 'journal'],
    [224, 'tagged chunk'],
  ])('has the record %i named', async (code, name) => {
    expect(await verify(dragonflyFile(code))).toMatchObject({
      status: 'unchecked',
      problem: { message: expect.stringContaining(name) },
    });
  });
});

test('a path hash is dumped under a version that has it, and restores', async () => {
  const path = scratchFile(text('{"key":"k","type":"pathhash","value":[{"path":"p","field":"f","value":"v"}]}\n'));
  const { send, call } = await served(path);
  send(['RESTORE', 'copy', 0, send(['DUMP', 'k']).bytes]);
  expect(call('TYPE', 'copy')).toEqual(call('TYPE', 'k'));
});

describe('Redis Enterprise', () => {
  test('has its LRU records passed over, with a warning', async () => {
    const { values, warnings } = await read(snapshotFile('REDIS0011', 107, 5, 0, 'k', 'v'));
    expect(values).toEqual({ k: text('v') });
    expect(warnings).toContain('Redis Enterprise records');
  });

  test('has its other records and versions named', async () => {
    await expect(read(snapshotFile('REDIS0009', 101))).rejects.toThrow('Redis Enterprise uses it for GCAS');
    await expect(read(snapshotFile('REDIS1006'))).rejects.toThrow("Redis Enterprise's own");
  });
});
