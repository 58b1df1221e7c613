import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, diff, entries, get, verify } from '../../src/index.js';
import { rdbBytes, scratchFile, snapshotFile } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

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

  test("keeps a key's expiry across an MVCC stamp", async () => {
    const path = keydbFile(0xfc, Buffer.of(9, 0, 0, 0, 0, 0, 0, 0), aux('mvcc-tstamp', '77'), 0, 'k', 'v');
    expect((await get(path, 'k')).expireAt).toBe(9);
  });

  test('has a scheduled script listed, but never written for Redis', async () => {
    const path = keydbFile(64, 'job', 'return 1', EIGHT_ZEROS, EIGHT_ZEROS, 1, 'key', 2, 'a', 'b', 0, 'next', 'v');
    expect((await read(path)).values).toMatchObject({ job: { owner: 'KeyDB-cron' }, next: text('v') });
    await expect(converted(path)).rejects.toMatchObject({ name: 'LossError' });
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
