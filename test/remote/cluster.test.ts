import { readdirSync } from 'node:fs';
import { dirname } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, diff, pull, push } from '../../src/index.js';
import { logFile } from '../support/files.js';
import {
  atFirstProgress,
  eventually,
  HOST,
  makeCertificate,
  PASSWORD,
  scratchPath,
  startCluster,
} from '../support/live-servers.js';
import { hasRedis, hasServer } from '../support/real-redis.js';

const THIRDS = [
  [0, 5460],
  [5461, 10922],
  [10923, 16383],
];
/** The slot of the tag {b}, which the first node owns. */
const SLOT = 3300;
const LIBRARY = "#!lua name=lib\nredis.register_function('f', function() return 1 end)";

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));

/**
 * Half of the keys are in the slot that moves, and do not expire, since MIGRATE shifts a time by its own delay.
 * Each long list takes several commands, whose order shows.
 */
function makeSource() {
  return logFile(
    ['FUNCTION', 'LOAD', LIBRARY],
    ...times(3000, (index) =>
      index % 2 ? ['SET', `{a}${index}`, index, 'PXAT', 9e12] : ['HSET', `{b}${index}`, 'id', index],
    ),
    ...times(300, (index) => ['SADD', `spread:${index}`, index]),
    ...times(10, (index) => ['RPUSH', `{b}list:${index}`, ...times(2100, String)]),
  );
}

function migration(nodes, from, to) {
  const moveSome = async (count) => {
    const keys = await from.call('CLUSTER', 'GETKEYSINSLOT', SLOT, count);
    if (keys.length > 0)
      expect(await from.call('MIGRATE', HOST, to.port, '', 0, 60_000, 'AUTH', PASSWORD, 'KEYS', ...keys)).toBe('OK');
    return keys.length;
  };
  return {
    moveSome,
    async begin() {
      expect(await to.call('CLUSTER', 'SETSLOT', SLOT, 'IMPORTING', from.id)).toBe('OK');
      expect(await from.call('CLUSTER', 'SETSLOT', SLOT, 'MIGRATING', to.id)).toBe('OK');
    },
    async finish() {
      while ((await moveSome(200)) > 0);
      for (const node of new Set([to, from, ...nodes]))
        expect(await node.call('CLUSTER', 'SETSLOT', SLOT, 'NODE', to.id)).toBe('OK');
    },
  };
}

const pullTo = (url, options) => pull(url, { output: scratchPath('dump.rdb'), retries: 0, ...options });

describe.runIf(hasRedis())('a cluster', () => {
  test.each([
    ['three nodes, by RESTORE', THIRDS, true],
    ['three nodes, by commands', THIRDS, false],
    ['a node that has no slot yet', [[0, 8000], [8001, 16383], []], true],
  ])('takes a push while a slot migrates, and gives the same data back: %s', async (_, ranges, restore) => {
    const { nodes, url } = await startCluster(ranges, { requirepass: PASSWORD });
    const [from, , to] = nodes;
    const slot = migration(nodes, from, to);
    const source = makeSource();
    await slot.begin();
    const { onProgress, done } = atFirstProgress(slot.finish);
    const pushed = await push(source, url, { restore, onProgress });
    await done;
    expect(pushed).toMatchObject({ keys: 3310, functions: 1, errors: [] });
    expect(await from.info('errorstat_ASK')).toBeDefined();
    expect(await to.call('CLUSTER', 'COUNTKEYSINSLOT', SLOT)).toBeGreaterThanOrEqual(1510);
    for (const node of nodes) expect(await node.call('FCALL', 'f', 0)).toBe(1);
    const { output } = await pullTo(url, { retries: 10 });
    expect(await diff(source, output)).toMatchObject({ equal: true });
  });

  test('is read whole in the middle of a migration, but not while keys move', async () => {
    const { nodes, url } = await startCluster([[0, 8000], [8001, 16383], []], { requirepass: PASSWORD });
    const source = makeSource();
    await push(source, url);
    const slot = migration(nodes, nodes[0], nodes[2]);
    await slot.begin();
    await slot.moveSome(500);
    await expect(push(source, url)).rejects.toMatchObject({ result: { conflicts: { count: 3310 } } });
    for (const scan of [false, true])
      expect(await diff(source, (await pullTo(url, { scan })).output)).toMatchObject({ keys: [], functions: [] });
    // Only absolute times come out exact.
    expect(await nodes[1].info('cmdstat_pttl')).toBeUndefined();

    const output = scratchPath('shards');
    const { files } = await pull(url, { output, perShard: true });
    expect(readdirSync(output)).toEqual(['nodes.conf', ...times(3, (index) => `shard-${index + 1}-of-3.rdb`)]);
    expect(files[2]).toMatchObject({ keys: 500, slots: [] });
    const merged = await convert(
      files.map(({ path }) => path),
      { output: scratchPath('all.rdb') },
    );
    expect(await diff(source, merged.output)).toMatchObject({ equal: true });

    // The source's snapshot is held up until a key has moved.
    await nodes[0].call('CONFIG', 'SET', 'repl-diskless-sync-delay', 1000);
    const { onProgress } = atFirstProgress(async () => {
      await slot.moveSome(1);
      await nodes[0].call('CONFIG', 'SET', 'repl-diskless-sync-delay', 0);
    });
    await expect(pullTo(url, { onProgress })).rejects.toThrow(/keys moved between shards/);
  });

  test('is reached over TLS, and read from a replica if that is preferred', async () => {
    const certificate = makeCertificate();
    const settings = { ...certificate.settings, 'tls-cluster': 'yes', 'tls-replication': 'yes' };
    const { nodes, url } = await startCluster([[0, 8000], [8001, 16383], []], settings);
    const [primary, other, replica] = nodes;
    const options = { tlsCa: certificate.cert, tlsCert: certificate.cert, tlsKey: certificate.key };
    await replica.call('CLUSTER', 'REPLICATE', primary.id);
    await eventually(async () => expect(await replica.info('master_link_status')).toBe('up'));
    await eventually(async () => expect(await primary.call('CLUSTER', 'REPLICAS', primary.id)).toHaveLength(1));
    const source = logFile(...times(100, (index) => ['SET', `key:${index}`, index]));
    await push(source, url, options);
    await eventually(async () => expect(await replica.call('DBSIZE')).toBe(await primary.call('DBSIZE')));
    for (const scan of [false, true]) {
      await eventually(async () => {
        const { servers, output } = await pullTo(url, { ...options, preferReplica: true, scan });
        expect(servers).toEqual([replica, other].map(({ tlsPort }) => `${HOST}:${tlsPort}`));
        expect((await diff(source, output)).equal).toBe(true);
      });
    }
  });

  test('refuses a slot that nobody serves, another database, and a push to one node', async () => {
    const { nodes, url } = await startCluster([[0, 16383]]);
    await expect(push(logFile('SET a 1', 'SELECT 1', 'SET b 1'), url)).rejects.toThrow(/database 1/);
    await expect(push(logFile('SET a 1'), nodes[0].url)).rejects.toThrow(/node of a cluster/);
    await push(logFile('SET a 1'), url);
    expect((await pullTo(url)).keys).toBe(1);
    await nodes[0].call('CLUSTER', 'DELSLOTS', 0, 7, 8, 16383);
    const output = scratchPath('dump.rdb');
    await expect(pullTo(url, { output })).rejects.toThrow(/serves these slots: 0, 7-8, 16383$/);
    expect(readdirSync(dirname(output))).toEqual([]);
  });
});

test.runIf(hasServer('valkey-9.1'))("Valkey's cluster has several databases, also while a slot migrates", async () => {
  const settings = { server: 'valkey-9.1', 'cluster-databases': 4 };
  const { nodes, url } = await startCluster(THIRDS, settings);
  const keysIn = (db) => [`SELECT ${db}`, `RPUSH {b}list ${db}`, ...times(50, (index) => `SET key:${index} ${db}`)];
  const source = logFile(...[0, 1, 3].flatMap(keysIn));
  await migration(nodes, nodes[0], nodes[2]).begin();
  await expect(push(logFile('SET a 1', ...keysIn(4)), url)).rejects.toThrow(/refuses database 4/);
  expect(await push(source, url)).toMatchObject({ keys: 153 });
  await expect(push(source, url)).rejects.toMatchObject({ result: { conflicts: { count: 153 } } });
  for (const scan of [false, true]) {
    const { output, keys } = await pullTo(url, { scan });
    expect([keys, (await diff(source, output)).equal]).toEqual([153, true]);
  }
  const wanted = logFile(...[1, 2].flatMap(keysIn), 'RPUSH {b}list more');
  const { patch } = await diff(url, wanted, { patch: scratchPath('patch') });
  await push(patch.output, url);
  expect(await diff(url, wanted)).toMatchObject({ equal: true });
});
