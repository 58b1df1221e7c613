// A directory of shards as one source. Following a real cluster is in jobs/pull/follow-cluster.test.ts.
import { execFileSync } from 'node:child_process';
import { copyFileSync, mkdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import {
  convert,
  diff,
  digest,
  get,
  inspect,
  keys,
  log,
  logStats,
  memory,
  repair,
  rewrite,
  split,
  verify,
} from '../../../src/index.js';
import { runCli } from '../../support/cli.js';
import { fixture, logBytes, logFile } from '../../support/files.js';
import { scratchPath } from '../../support/live-servers.js';
import { scratchDir } from '../../support/scratch.js';

const SHOP = fixture('shop/before.rdb');
const START = 1_700_000_000;
const at = (second) => (START + second) * 1000;
const stamp = (second) => `#TS:${START + second}`;

async function all(records) {
  const list = [];
  for await (const record of records) list.push(record);
  return list;
}

async function splitOf(source, how = { shards: 3 }) {
  const output = scratchPath('shards');
  await split(source, { output, ...how });
  return output;
}

/** `{b}` is in slot 3300, which moves from the first shard to the second at second 5. `{a}` is in the second throughout. */
function followedCluster(...logs) {
  const dir = scratchDir();
  const shards = logs.map((records, index) => {
    const name = `shard-${index + 1}`;
    mkdirSync(join(dir, name));
    writeFileSync(join(dir, name, 'appendonly.aof.manifest'), 'file appendonly.aof.1.incr.aof seq 1 type i\n');
    writeFileSync(join(dir, name, 'appendonly.aof.1.incr.aof'), logBytes(...records));
    return { name, from: at(0), node: name };
  });
  const moves = [
    { time: at(0), shard: 'shard-1', slots: [[0, 8191]] },
    { time: at(0), shard: 'shard-2', slots: [[8192, 16383]] },
    { time: at(5), shard: 'shard-2', slots: [[3300, 3300]] },
  ];
  writeFileSync(
    join(dir, 'cluster.json'),
    JSON.stringify({ format: 'redis-tool followed cluster', version: 1, shards, moves }),
  );
  return dir;
}

test.each([{ shards: 3 }, { byDb: true }])('split %j is one source for every job', async (how) => {
  const shards = await splitOf(SHOP, how);
  expect(await digest(shards)).toBe(await digest(SHOP));
  expect(await verify(shards, { requireChecksum: true, target: 'redis-7.4' })).toMatchObject({
    ok: true,
    format: 'shards',
    keys: 13,
  });
  expect(await verify(shards, { target: 'redis-6.2' })).toMatchObject({ status: 'unfit' });
  expect(await inspect(shards)).toMatchObject({ keys: 13, functions: (await inspect(SHOP)).functions });
  expect((await memory(shards)).keys).toBe((await memory(SHOP)).keys);
  expect(await all(keys(shards, { top: 3 }))).toEqual(await all(keys(SHOP, { top: 3 })));
  expect((await get(shards, 'user:1')).value).toEqual((await get(SHOP, 'user:1')).value);
  const after = fixture('shop/after.rdb');
  const changesOf = async (source) =>
    (await diff(source, after)).keys.map(({ key, change }) => `${key} ${change}`).sort();
  expect(await changesOf(shards)).toEqual(await changesOf(SHOP));
  for (const [job, name] of [
    [convert, 'copy.rdb'],
    [convert, 'copy.jsonl'],
    [rewrite, 'copy.rdb'],
  ]) {
    const output = scratchPath(name);
    await job(shards, { output });
    expect(await diff(output, SHOP)).toMatchObject({ equal: true });
  }
  expect(await diff(await splitOf(shards, { shards: 2 }), SHOP)).toMatchObject({ equal: true });
  expect(runCli(['exec', shards, 'GET', 'session:41d7']).stdout).toContain('user:2');
  await expect(rewrite(shards, { inPlace: true })).rejects.toThrow(/one at a time/);
  await expect(repair(shards, { output: scratchPath('out') })).rejects.toThrow(/one at a time/);
  await expect(digest(shards, { until: START })).rejects.toThrow(/no history/);
});

test('keys that come in batches are found again in their own shards', async () => {
  const many = (value) =>
    logFile(...Array.from({ length: 3000 }, (_, key) => `SET key:${key} ${key % 1000 ? key : value}`));
  const [a, b] = [
    await splitOf(many('old'), { shards: 3, target: 'redis-7.0' }),
    await splitOf(many('new'), { shards: 4, target: 'redis-7.0' }),
  ];
  expect((await diff(a, b)).keys.map(({ key }) => String(key)).sort()).toEqual(['key:0', 'key:1000', 'key:2000']);
});

test('it may be in an archive', async () => {
  const [shards, archive] = [await splitOf(SHOP), scratchPath('shards.tar.gz')];
  execFileSync('tar', ['-czf', archive, '-C', join(shards, '..'), 'shards']);
  expect(await diff(archive, SHOP)).toMatchObject({ equal: true });
  expect(await diff(`${archive}/shards`, SHOP)).toMatchObject({ equal: true });
});

test('a shard that is missing, damaged or there twice is named', async () => {
  const shards = await splitOf(SHOP);
  const [first, second] = [1, 2].map((number) => join(shards, `shard-${number}-of-3.rdb`));
  copyFileSync(first, second);
  const twice = 'the key is in two shards, shard-1-of-3.rdb and shard-2-of-3.rdb';
  expect(await verify(shards)).toMatchObject({
    status: 'damaged',
    problem: { message: twice, key: expect.any(Buffer) },
  });
  await expect(convert(shards, { output: scratchPath('out.rdb') })).rejects.toThrow(twice);
  writeFileSync(second, readFileSync(first).subarray(0, 150));
  expect(await verify(shards)).toMatchObject({ status: 'damaged', problem: { file: second } });
  rmSync(second);
  await expect(digest(shards)).rejects.toThrow('the shard shard-2-of-3.rdb is missing');
});

test('dated snapshots are not taken for shards', async () => {
  const dir = scratchDir();
  for (const name of ['db-20261224.rdb', 'db-20261225.rdb']) copyFileSync(SHOP, join(dir, name));
  await expect(digest(dir)).rejects.toThrow(/several sources/);
});

test("of a key in two shards, the copy is that of the slot's owner at the time, and verify fails", async () => {
  const cluster = followedCluster(
    [stamp(0), 'SET {b} old', stamp(7), 'DEL {b}', stamp(9)],
    [stamp(0), stamp(3), 'SET {b} new', stamp(9)],
  );
  const warnings = [];
  const valueAt = async (second) =>
    String((await get(cluster, '{b}', { until: at(second), onWarning: (text) => warnings.push(text) })).value);
  expect([await valueAt(2), await valueAt(4), await valueAt(6), await valueAt(8)]).toEqual([
    'old',
    'old',
    'new',
    'new',
  ]);
  expect(warnings).toEqual(Array(2).fill(expect.stringContaining('a key is in two shards: "{b}" of database 0')));
  expect(await verify(cluster, { until: at(4) })).toMatchObject({
    status: 'unfit',
    problem: { code: 'overlapping-shards' },
  });
  expect(await verify(cluster)).toMatchObject({ ok: true, keys: 1, commands: 3 });
  expect(runCli(['diff', cluster, '--from', String(START + 2)])).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('{b}'),
  });
});

test('a cluster rewinds only to what all shards have, and log lists their commands by time', async () => {
  const gap = `#GAP:${START + 3}-${START + 6}`;
  const cluster = followedCluster(
    [stamp(0), 'SET {b} 1', stamp(2), 'SET {b} 3', stamp(9)],
    [stamp(1), 'SET {a} 2', stamp(3), gap, stamp(6), 'SET {a} 4', stamp(8)],
  );
  expect((await inspect(cluster)).log).toMatchObject({
    commands: 4,
    rewindable: [
      { from: at(1), to: at(3) },
      { from: at(6), to: at(8) },
    ],
    gaps: [{ from: at(3), to: at(6) }],
  });
  for (const second of [-1, 0, 4])
    await expect(digest(cluster, { until: at(second) })).rejects.toThrow(/begins at|has a gap/);
  await expect(digest(cluster, { before: 2 })).rejects.toThrow(/each shard numbers its own/);
  expect((await all(log(cluster))).map(({ args }) => String(args[1]))).toEqual(['1', '2', '3', '4']);
  expect(await logStats(cluster)).toMatchObject({ writes: 4, firstTime: at(0), lastTime: at(6) });
  expect(runCli(['log', cluster, '--key', '{a}', '--changes'])).toMatchObject({
    status: 0,
    stderr: '',
    stdout: expect.stringContaining('SET {a} 4'),
  });
  writeFileSync(
    join(cluster, 'cluster.json'),
    '{"format":"redis-tool followed cluster","version":1,"shards":[{"name":"../x"}]}',
  );
  expect(await verify(cluster)).toMatchObject({ status: 'damaged' });
});

test('a cluster in segments of format 1 is read, and rewound', async () => {
  const cluster = fixture('followed-cluster.gz');
  // What the cluster itself gave when the follower had stopped.
  expect(await digest(cluster)).toBe('333b2bfaca171dbca395607a2efd25571f2c1685');
  expect(runCli(['exec', cluster, 'HGET', 'user:2', 'name', '--until', '1798215651']).stdout).toContain('n2');
});
