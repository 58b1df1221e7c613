import { mkdirSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { keys, keysToParquet, memory, split } from '../../../src/index.js';
import { runCli } from '../../support/cli.js';
import { hasDuckdb, query } from '../../support/duckdb.js';
import { fixture, logFile, rdbBytes, scratchFile, snapshotBytes, snapshotFile } from '../../support/files.js';
import { int64, manyKeys, plain } from '../../support/key-records.js';
import { hasMinio, useMinio } from '../../support/minio.js';
import { Random } from '../../support/random.js';
import { scratchDir } from '../../support/scratch.js';

const SHOP = fixture('shop/before.rdb');
const minio = useMinio();

async function table(source, columns, options = {}) {
  const output = join(scratchDir(), 'keys.parquet');
  const written = await keysToParquet(source, { output, ...options });
  const rows = query(`SELECT ${columns} FROM '${output}'`);
  expect(written).toEqual({ output, keys: rows.length, size: readFileSync(output).length });
  return rows;
}

const EXACT_KEY = 'lower(hex(coalesce(key_bytes, encode(key)))) AS key';

describe.runIf(hasDuckdb)('DuckDB reads from a Parquet table', () => {
  test('its typed columns', async () => {
    const output = join(scratchDir(), 'keys.parquet');
    await keysToParquet(SHOP, { output });
    expect(
      query(`FROM (DESCRIBE FROM '${output}')`).map((column) => `${column.column_name} ${column.column_type}`),
    ).toEqual([
      ...['db INTEGER', 'key VARCHAR', 'key_bytes BLOB', 'prefix VARCHAR', 'type VARCHAR', 'encoding VARCHAR'],
      ...['length BIGINT', 'size BIGINT', 'memory BIGINT', 'expire_at TIMESTAMP WITH TIME ZONE', 'idle BIGINT'],
      ...['frequency INTEGER', 'slot INTEGER', 'source VARCHAR'],
    ]);
    expect(query(`SELECT DISTINCT compression FROM parquet_metadata('${output}')`)).toEqual([
      { compression: 'SNAPPY' },
    ]);
    // The slot is what CLUSTER KEYSLOT answers.
    expect(query(`SELECT slot, source FROM '${output}' WHERE key = 'user:1'`)).toEqual([{ slot: 10778, source: SHOP }]);
  });

  test.each([
    ['every kind of record', () => snapshotFile('REDIS0011', ...manyKeys(new Random(1), 6000)), {}],
    ['a log', () => fixture('deploy/appendonlydir'), { target: 'valkey-9.1' }],
    ['modules', () => fixture('modules/json/dump.rdb'), {}],
    ['a filter and an order', () => SHOP, { db: [0], top: 5 }],
    ['no key', () => SHOP, { match: ['none'] }],
  ])('what keys and memory say, for %s', async (_, makeSource, options) => {
    const source = makeSource();
    const { biggest } = await memory(source, { ...options, top: 1e6 });
    const estimates = new Map(biggest.map((row) => [`${row.db} ${row.key.toString('hex')}`, row.memory]));
    const expected = [];
    for await (const { storedEncoding, moduleType, expireAt, ...row } of keys(source, options)) {
      const key = row.key.toString('hex');
      expected.push({
        ...row,
        key,
        type: moduleType ?? row.type,
        memory: estimates.get(`${row.db} ${key}`),
        expiry: expireAt === undefined ? null : Math.min(Math.max(Number(expireAt), 0), Date.UTC(10_000) - 1),
        idle: row.idle ?? null,
        frequency: row.frequency ?? null,
      });
    }
    const columns = `db, ${EXACT_KEY}, type, encoding, length, size, memory, epoch_ms(expire_at) AS expiry, idle, frequency`;
    expect(await table(source, columns, options)).toEqual(expected);
  });

  test('binary keys, exactly', async () => {
    const names = ['', 'a\0b', 'caf\xc3\xa9', '\\xff:1', '\xff:1', '\xed\xa0\x80'];
    const source = snapshotFile('REDIS0011', ...names.map((name) => rdbBytes(0, name, 'v')));
    expect((await table(source, EXACT_KEY)).map(({ key }) => Buffer.from(key, 'hex').toString('latin1'))).toEqual(
      names,
    );
    expect((await table(source, 'key, prefix')).slice(2, 5)).toEqual([
      { key: 'café', prefix: '' },
      { key: '\\xff:1', prefix: '\\xff:' },
      { key: '\\xff:1', prefix: '\\xff:' },
    ]);
  });

  test.each([
    [{}, ['user:*:', 'user:', 'a:b:c:d:', '', '']],
    [{ depth: 1 }, ['user:', 'user:', 'a:', '', '']],
    [{ separator: '__' }, ['', '', '', 'x__*__', '']],
  ])('the prefixes for %j', async (options, prefixes) => {
    const source = logFile(...['user:42:cart', 'user:ann', 'a:b:c:d:e:f', 'x__7__y', 'z'].map((key) => `SET ${key} v`));
    expect((await table(source, 'prefix', options)).map(({ prefix }) => prefix)).toEqual(prefixes);
  });

  test('several row groups, from standard input to standard output', () => {
    const records = Array.from({ length: 70_000 }, (_, i) => rdbBytes(252, int64(4e12 + i), 0, `k:${i}`, plain('v')));
    const input = gzipSync(snapshotBytes('REDIS0011', Buffer.concat(records)));
    const { bytes, stderr } = runCli(['keys', '-', '--format', 'parquet', '-o', '-'], { input });
    expect(stderr).toMatch(/^Wrote 70,000 keys to standard output \(parquet, /);
    const path = scratchFile(bytes, 'keys.parquet');
    const matching = `SELECT count(DISTINCT key) AS n FROM '${path}' WHERE key = 'k:' || (epoch_ms(expire_at) - 4000000000000)`;
    expect(query(matching)).toEqual([{ n: 70_000 }]);
    expect(query(`SELECT num_row_groups AS n FROM parquet_file_metadata('${path}')`)).toEqual([{ n: 2 }]);
  });

  test("what the manual's query asks of all shards", async () => {
    const dir = scratchDir();
    mkdirSync(join(dir, 'keys'));
    for (const [index, { path }] of (
      await split(SHOP, { output: join(dir, 'shards'), shards: 3, db: [0] })
    ).files.entries()) {
      await keysToParquet(path, { output: join(dir, `keys/${index}.parquet`) });
    }
    const [, sql] = /```sql\n([^`]*)```/.exec(
      readFileSync(new URL('../../../docs/parquet.md', import.meta.url), 'utf8'),
    );
    const { prefixes } = await memory(SHOP, { db: [0] });
    const users = prefixes.find(({ prefix }) => String(prefix) === 'user:');
    const row = query(sql, dir).find(({ prefix }) => prefix === 'user:');
    expect([row.keys, Number(row.memory)]).toEqual([users.keys, users.memory]);
  });
});

test.runIf(hasMinio)('a bucket gets the same bytes as a file', async () => {
  const bucket = await minio.newBucket();
  const output = join(scratchDir(), 'keys.parquet');
  await keysToParquet(SHOP, { output });
  await keysToParquet(SHOP, { output: `${bucket.url}/keys.parquet` });
  expect((await bucket.get('keys.parquet')).content).toEqual(readFileSync(output));
});

test('a damaged source leaves no table, and an existing one is kept', () => {
  const cwd = scratchDir();
  const damaged = scratchFile(readFileSync(SHOP).subarray(0, -20));
  expect(runCli(['keys', damaged, '-o', 'keys.parquet'], { cwd }).status).toBe(2);
  expect(readdirSync(cwd)).toEqual([]);
  writeFileSync(join(cwd, 'keys.parquet'), 'old');
  expect(runCli(['keys', SHOP, '-o', 'keys.parquet'], { cwd }).stderr).toContain('already exists');
  expect(runCli(['keys', SHOP, '-o', 'keys.parquet', '--force'], { cwd }).status).toBe(0);
  expect(readFileSync(join(cwd, 'keys.parquet'), 'latin1')).toMatch(/^PAR1.*PAR1$/s);
});

test.each([
  [['--format', 'parquet'], 'Parquet needs an output'],
  [['-o', 'keys.csv'], '--output is only for --format parquet'],
  [['-o', 'keys.parquet', '--json'], '--output is only for --format parquet'],
  [['--depth', '2'], '--depth is only for --format parquet'],
])('keys %j is refused', (words, message) => {
  const { status, stderr } = runCli(['keys', SHOP, ...words], { cwd: scratchDir() });
  expect([status, stderr]).toEqual([2, expect.stringContaining(message)]);
});
