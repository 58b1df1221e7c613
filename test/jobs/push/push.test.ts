import { randomBytes } from 'node:crypto';
import { describe, expect, test } from 'vitest';
import { push } from '../../../src/index.js';
import { fixture, logBytes, logFile, scratchFile, snapshotBytes } from '../../support/files.js';
import {
  atFirstProgress,
  fill,
  HOST,
  savedBy,
  startCluster,
  startReplica,
  startSentinel,
  startServer,
  userUrl,
} from '../../support/live-servers.js';
import { hasRedis } from '../../support/real-redis.js';
import { serverState } from '../../support/server-state.js';

const library = (result) => `#!lua name=lib\nredis.register_function('f', function() return ${result} end)`;
const noise = (length) => randomBytes(length).toString('latin1');

const manyKeys = (...expiry) =>
  logFile(...Array.from({ length: 20_000 }, (_, index) => ['SET', `key:${index}`, 'v'.repeat(200), ...expiry]));

describe.runIf(hasRedis())('push', () => {
  test('builds keys with commands where RESTORE is forbidden, and lists what only RESTORE could carry', async () => {
    const [origin, copy] = [await startServer(), await startServer()];
    await fill(origin, 3000);
    for (const command of ['XADD s 1-1 a b', 'XGROUP CREATE s g 0', 'XREADGROUP GROUP g c STREAMS s >', 'XDEL s 1-1'])
      await origin.send(command.split(' '));
    const [source, url] = [await savedBy(origin), await userUrl(copy, '~*', '-restore')];
    await expect(push(source, url)).rejects.toThrow(/only RESTORE can carry/);
    expect(await copy.call('INFO', 'keyspace')).not.toContain('db');

    const { restored, built, losses } = await push(source, url, { allowLoss: true });
    const [{ count }] = losses.filter(({ isData }) => isData);
    const [expected, actual] = [await serverState(origin), await serverState(copy)];
    expect(expected).toMatchObject(actual);
    expect([restored, built, '0 s' in actual]).toEqual([0, Object.keys(actual).length - 1, false]);
    expect(Object.keys(expected).length - Object.keys(actual).length).toBe(count);
  });

  test('builds a key that is too big for RESTORE, and refuses one that is too big for anything', async () => {
    const server = await startServer({ 'proto-max-bulk-len': '1mb' });
    const elements = Array.from({ length: 3000 }, () => noise(500));
    const source = logFile(['RPUSH', 'big', ...elements], 'PEXPIREAT big 9000000000000', 'SET small 1');
    const tooBig = logFile('SET a 1', ['SET', 'huge', noise(2 ** 20 + 1)]);
    await expect(push(tooBig, server.url)).rejects.toThrow(/proto-max-bulk-len.*huge/);
    expect(await push(source, server.url)).toMatchObject({ restored: 1, built: 1 });
    expect(await serverState(server)).toMatchObject({ '0 big': { value: elements, expireAt: 9e12 } });
    expect(await server.call('DBSIZE')).toBe(2);
  });

  describe.each([{ restore: true }, { restore: false }, { target: 'redis-4.0', allowLoss: true }])('with %j', (way) => {
    test.each([
      ['error', ['old'], null],
      ['first', ['old'], '1'],
      ['last', ['new'], '1'],
    ])('a conflict under "%s"', async (onConflict, list, fresh) => {
      const server = await startServer();
      await server.call('SELECT', 2);
      await server.call('RPUSH', 'taken', 'old');
      const source = logFile('SET first 1', 'SELECT 2', 'SET fresh 1 PXAT 9000000000000', 'RPUSH taken new');
      const run = (dryRun) => push(source, server.url, { ...way, onConflict, dryRun }).catch((error) => error.result);
      const before = await server.info('rdb_changes_since_last_save');
      const foreseen = await run(true);
      expect(await server.info('rdb_changes_since_last_save')).toBe(before);
      expect(foreseen.conflicts).toEqual({ count: 1, examples: [{ db: 2, key: Buffer.from('taken') }] });
      expect(await run(false)).toEqual({ ...foreseen, dryRun: false });
      expect([await server.call('LRANGE', 'taken', 0, -1), await server.call('GET', 'fresh')]).toEqual([list, fresh]);
      expect(await server.call('PEXPIRETIME', 'fresh')).toBe(fresh ? 9e12 : -2);
      expect(await server.info('db0')).toEqual(fresh ? expect.stringContaining('keys=1') : undefined);
    });
  });

  test('a library conflicts only if its code differs', async () => {
    const server = await startServer();
    const pushed = (result, onConflict) =>
      push(logFile(['FUNCTION', 'LOAD', library(result)]), server.url, { onConflict });
    expect([(await pushed(1)).functions, (await pushed(1)).functions]).toEqual([1, 0]);
    await expect(pushed(2)).rejects.toMatchObject({ code: 'conflict' });
    await pushed(2, 'first');
    expect(await server.call('FCALL', 'f', 0)).toBe(1);
    await pushed(2, 'last');
    expect(await server.call('FCALL', 'f', 0)).toBe(2);
  });

  test('what the target cannot hold is a loss, and what has expired is counted', async () => {
    const server = await startServer();
    const source = logFile('HSET h f v', 'HPEXPIREAT h 9000000000000 FIELDS 1 f', 'SET gone 1 PXAT 1000');
    await expect(push(source, server.url, { target: 'redis-7.0' })).rejects.toMatchObject({ code: 'loss' });
    expect(await server.call('DBSIZE')).toBe(0);
    expect(await push(source, server.url, { target: 'redis-7.0', allowLoss: true })).toMatchObject({
      keys: 1,
      expired: 1,
    });
    expect(await server.call('HGET', 'h', 'f')).toBe('v');
    await expect(push(fixture('redis-8.6/vectorset.rdb'), server.url, { target: 'redis-7.0' })).rejects.toThrow(
      /vector sets/,
    );
  });

  test('every error reply is counted, and no key is left half built', async () => {
    const server = await startServer();
    const url = await userUrl(server, '~ok:*', '-pexpireat');
    const source = logFile('SET ok:1 1', 'SET no:1 1', 'SET no:2 1', 'RPUSH ok:2 a', 'PEXPIREAT ok:2 9000000000000');
    const { code, result } = await push(source, url, { restore: false }).catch((error) => error);
    expect([code, result.keys, result.errors.reduce((sum, { count }) => sum + count, 0)]).toEqual(['rejected', 1, 3]);
    expect(await server.call('KEYS', '*')).toEqual(['ok:1']);
  });

  test('a key that is built by commands keeps its old value if the new one is refused', async () => {
    const server = await startServer();
    await server.call('SET', 'k', 'old');
    const [source, options] = [logFile('RPUSH k a'), { restore: false, onConflict: 'last' }];
    await expect(push(source, await userUrl(server, '~*', '-rpush'), options)).rejects.toThrow(/NOPERM/);
    expect(await server.call('GET', 'k')).toBe('old');
    await expect(push(source, await userUrl(server, '~*', '-rpush', '-multi'), options)).rejects.toThrow(/was deleted/);
  });

  test('a failover during the push fails it', async () => {
    const [primary, successor] = [await startServer(), await startServer()];
    const sentinel = await startSentinel(primary);
    const change = [
      ['SENTINEL', 'REMOVE', 'shop'],
      ['SENTINEL', 'MONITOR', 'shop', HOST, successor.port, 1],
    ];
    const { onProgress, done } = atFirstProgress(() => Promise.all(change.map(sentinel.send)));
    const url = `redis+sentinel://${HOST}:${sentinel.port}/shop`;
    await expect(push(manyKeys(), url, { onProgress })).rejects.toThrow(/no longer a primary/);
    await done;
  });

  test('nothing is written from a damaged source, to a missing database, or to a replica', async () => {
    const server = await startServer({ databases: 2 });
    const twice = scratchFile(snapshotBytes('REDIS0009', 0, 'a', '1', 0, 'b', '1', 0, 'b', '2'));
    await expect(push(twice, server.url)).rejects.toMatchObject({ code: 'damaged' });
    const repeatedMember = snapshotBytes('REDIS0009', 2, 'set', 2, 'm', 'm');
    const log = scratchFile(Buffer.concat([repeatedMember, logBytes('SET a 1')]));
    await expect(push(log, server.url)).rejects.toMatchObject({ code: 'damaged' });
    await expect(push(logFile('SET a 1', 'SELECT 2', 'SET b 1'), server.url)).rejects.toThrow(/refuses database 2/);
    expect(await server.call('DBSIZE')).toBe(0);
    await expect(push(logFile('SET a 1'), (await startReplica(server)).url)).rejects.toThrow(/READONLY/);
  });

  test('a lost connection ends the run, and says how far it came', async () => {
    const server = await startServer();
    const source = manyKeys();
    const { onProgress } = atFirstProgress(() => server.call('CLIENT', 'KILL', 'TYPE', 'normal'));
    const { code, result } = await push(source, server.url, { onProgress }).catch((error) => error);
    expect(code).toBe('interrupted');
    expect(result.keys).toBeGreaterThan(0);
    expect(result.keys).toBeLessThanOrEqual(await server.call('DBSIZE'));
  });
});

describe.runIf(hasRedis())('push into a server that evicts', () => {
  async function limitMemory(server, policy) {
    const limit = Number(await server.info('used_memory')) + 2 ** 21;
    await server.call('CONFIG', 'SET', 'maxmemory', limit, 'maxmemory-policy', policy);
    return server;
  }

  test.each(['allkeys-lru', 'volatile-ttl'])('stops and fails under %s', async (policy) => {
    const server = await limitMemory(await startServer(), policy);
    const { code, message, result } = await push(manyKeys('PXAT', 9e12), server.url).catch((error) => error);
    expect([code, message]).toEqual(['evicted', expect.stringContaining(`${server.port} reached maxmemory`)]);
    expect(result.evicted).toBeGreaterThan(0);
    expect(result.keys).toBeLessThan(20_000);
  });

  test('only warns if that is allowed, and does not count earlier evictions', async () => {
    const server = await limitMemory(await startServer(), 'allkeys-random');
    const warnings = [];
    const options = { allowEviction: true, onWarning: (message) => warnings.push(message) };
    expect(await push(manyKeys(), server.url, options)).toMatchObject({ keys: 20_000 });
    expect(warnings.at(-1)).toMatch(/evicted keys/);
    await server.call('FLUSHALL');
    expect(await push(logFile('SET a 1'), server.url)).toMatchObject({ keys: 1, evicted: 0 });
  });

  test('watches each node of a cluster', async () => {
    const { nodes, url } = await startCluster([
      [0, 4000],
      [4001, 16383],
    ]);
    await limitMemory(nodes[1], 'allkeys-lfu');
    await expect(push(manyKeys(), url)).rejects.toThrow(`${nodes[1].port} reached maxmemory`);
  });

  test('looks for the keys where INFO is forbidden', async () => {
    const server = await limitMemory(await startServer(), 'allkeys-lru');
    const [url, options] = [await userUrl(server, '~*', '-info'), { target: 'redis-7.0' }];
    expect(await push(logFile('SET a 1', 'SELECT 1', 'SET b 1'), url, options)).toMatchObject({ keys: 2 });
    await expect(push(manyKeys(), url, options)).rejects.toThrow(/written are gone, probably evicted/);
  });
});
