import { appendFileSync, existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { diff, follow, get, inspect, pull, push, verify } from '../../../src/index.js';
import { copyOfFixture, logBytes, logFile } from '../../support/files.js';
import { ROOMY, startFollowing, stateLoadedFrom, untilAcknowledged } from '../../support/following.js';
import {
  eventually,
  fill,
  HOST,
  keepWriting,
  PASSWORD,
  savedBy,
  scratchPath,
  spawnCli,
  startReplica,
  startSentinel,
  startServer,
  urlOf,
} from '../../support/live-servers.js';
import { Random } from '../../support/random.js';
import { hasRedis } from '../../support/real-redis.js';
import { serverState } from '../../support/server-state.js';

/** The judge is a real server that loads the log. */
async function expectSameData(log, server) {
  expect(await stateLoadedFrom(log)).toEqual(await serverState(server));
  expect(await diff(log, await savedBy(server))).toMatchObject({ equal: true });
}

const lastPart = (log) =>
  join(
    log,
    readdirSync(log).findLast((name) => name.endsWith('.incr.aof')),
  );

describe.runIf(hasRedis())('pull --follow', () => {
  test.each(['yes', 'no'])('resumes after a killed link (diskless: %s)', async (diskless) => {
    const server = await startServer({ ...ROOMY, requirepass: PASSWORD, 'repl-diskless-sync': diskless });
    const [log, random] = [scratchPath('log'), new Random(2)];
    await fill(server, 1000, random);
    const stopWriting = keepWriting(server);
    const follower = await startFollowing(server.url, log);
    for (let kills = 1; kills <= 3; kills++) {
      await fill(server, 500, random);
      expect(await server.call('CLIENT', 'KILL', 'TYPE', 'replica')).toBe(1);
      await eventually(() => expect(follower.syncs).toHaveLength(kills + 1));
    }
    await stopWriting();
    expect(await server.call('WAIT', 1, 0)).toBe(1);
    expect(await follower.stop()).toMatchObject({ fullSyncs: 1, partialSyncs: 3 });
    await expectSameData(log, server);
  });

  test('resumes after its own kill -9, and a write that this tore', async () => {
    const server = await startServer(ROOMY);
    const log = scratchPath('log');
    await server.call('SELECT', 3);
    const stopWriting = keepWriting(server);
    const start = async (kind) => {
      const run = spawnCli(['pull', server.url, '--follow', '--json', '-o', log]);
      await eventually(() => expect(run.output.stderr).toContain(`after a ${kind} sync`));
      return run;
    };
    let run = await start('full');
    await untilAcknowledged(server);
    await expect(follow(server.url, { output: log })).rejects.toThrow(/already writing/);
    for (const torn of ['', '*3\r\n$3\r\nSET\r\n$1', logBytes('MULTI', 'INCR up')]) {
      await run.kill('SIGKILL');
      appendFileSync(lastPart(log), torn);
      run = await start('partial');
    }
    await stopWriting();
    expect(await server.call('WAIT', 1, 0)).toBe(1);
    const { status, stdout } = await run.kill('SIGTERM');
    expect([status, JSON.parse(stdout).fullSyncs, await server.info('sync_full')]).toEqual([0, 0, '1']);
    await expectSameData(log, server);
  });

  test('writes heartbeats while the server is idle, and records the time that it was away', async () => {
    const server = await startServer(ROOMY);
    const log = scratchPath('log');
    const logFacts = async () => (await inspect(log, { allowTruncated: true })).log;
    const first = await startFollowing(server.url, log);
    await server.call('SET', 'a', '1');
    await untilAcknowledged(server);
    const quietSince = Date.now();
    await eventually(async () => expect((await logFacts()).lastTime).toBeGreaterThan(quietSince + 1000));
    await first.stop();
    const { lastTime: from } = await logFacts();
    await server.call('SET', 'a', '2');
    await eventually(() => expect(Date.now()).toBeGreaterThan(from + 2000));
    const second = await startFollowing(server.url, log);
    await untilAcknowledged(server);
    expect(await second.stop()).toMatchObject({ fullSyncs: 0, partialSyncs: 1 });
    expect((await logFacts()).gaps.at(-1)).toMatchObject({ from });
    await expect(get(log, 'a', { until: from + 1000 })).rejects.toThrow(/has a gap from/);
    expect(await get(log, 'a', { until: from })).toMatchObject({ value: Buffer.from('1') });
    await expectSameData(log, server);
  });

  test('goes on with a log that version 0.1.0 wrote', async () => {
    const server = await startServer();
    const log = copyOfFixture('followed');
    await server.call('RPUSH', 'list', 'c');
    await (await startFollowing(server.url, log)).stop();
    expect((await inspect(log)).log).toMatchObject({
      deletions: [{ before: 11 }],
      resyncs: [{ before: 4 }, { before: 13 }],
    });
    expect(await diff(log, await savedBy(server))).toMatchObject({ equal: true });
  });

  test('does not cut whole commands off its log as a torn write', async () => {
    const log = copyOfFixture('followed');
    appendFileSync(lastPart(log), `*2\r\n$3\r\nDEL\r\n$91\r\na\r\n${logBytes('SET b 1', '#OFFSET:300')}`);
    await expect(follow((await startServer()).url, { output: log })).rejects.toThrow(/not just cut off/);
  });

  test('keeps its history across a forced full resync, and --until rewinds over it', async () => {
    const server = await startServer();
    const log = scratchPath('log');
    await server.call('FUNCTION', 'LOAD', "#!lua name=old\nredis.register_function('old', function() end)");
    const first = await startFollowing(server.url, log);
    await server.call('SET', 'lost', 'precious');
    await server.call('WAIT', 1, 0);
    await first.stop();
    const until = Date.now();
    await eventually(() => expect(Math.floor(Date.now() / 1000) * 1000).toBeGreaterThan(until));

    for (const command of ['FLUSHALL', 'FUNCTION FLUSH', 'DEBUG CHANGE-REPL-ID']) await server.send(command.split(' '));
    await fill(server, 2000);
    const second = await startFollowing(server.url, log);
    await server.call('SET', 'later', 1);
    await server.call('WAIT', 1, 0);
    expect(await second.stop()).toMatchObject({ fullSyncs: 1, commands: 2 });
    await expectSameData(log, server);
    expect(await get(log, 'lost')).toBeUndefined();
    expect(await get(log, 'lost', { until })).toBeDefined();
    expect(await verify(log)).toMatchObject({ ok: true });
  });

  test('follows a replica, whose stream does not begin with SELECT', async () => {
    const primary = await startServer();
    const replica = await startReplica(primary);
    const log = scratchPath('log');
    await primary.call('SELECT', 5);
    await primary.call('SET', 'before', 1);
    await primary.call('WAIT', 1, 0);
    const follower = await startFollowing(replica.url, log);
    await primary.call('SET', 'after', 1);
    await primary.call('WAIT', 1, 0);
    await untilAcknowledged(replica);
    await follower.stop();
    await expectSameData(log, primary);
  });

  test('is passed over by FAILOVER', async () => {
    const primary = await startServer();
    await startFollowing(primary.url, scratchPath('log'));
    const replica = await startReplica(primary);
    await primary.call('SET', 'a', 1);
    await untilAcknowledged(primary);
    expect(await primary.call('FAILOVER')).toBe('OK');
    await eventually(async () => expect(await primary.info('master_port')).toBeDefined());
    expect(await primary.info('master_port')).toBe(String(replica.port));
  });

  test('does not trust its position once something else has added to the log', async () => {
    const server = await startServer();
    const log = scratchPath('log');
    await (await startFollowing(server.url, log)).stop();
    appendFileSync(lastPart(log), logBytes('SET foreign 1'));
    expect(await (await startFollowing(server.url, log)).stop()).toMatchObject({ fullSyncs: 1, partialSyncs: 0 });
    await expectSameData(log, server);
  });

  test("goes on after another writer's log only with --force", async () => {
    const server = await startServer();
    const other = await startServer({ appendonly: 'yes' });
    await other.call('SET', 'theirs', 1);
    await other.stop();
    const log = join(other.dir, 'appendonlydir');
    await server.call('SET', 'a', 1);
    await expect(follow(server.url, { output: log })).rejects.toThrow(/did not write/);
    await (await startFollowing(server.url, log, { force: true })).stop();
    await expectSameData(log, server);
  });

  test('gives up after its retries, and leaves no directory if it never began', async () => {
    const server = await startServer({ requirepass: PASSWORD });
    const log = scratchPath('log');
    await expect(follow(urlOf('redis', server.port), { output: log })).rejects.toThrow(/NOAUTH/);
    expect(existsSync(log)).toBe(false);
    const warnings = [];
    const { ended } = await startFollowing(server.url, log, { retries: 2, onWarning: (text) => warnings.push(text) });
    await server.call('CONFIG', 'SET', 'maxclients', 1);
    await server.call('CLIENT', 'KILL', 'TYPE', 'replica');
    await expect(ended).rejects.toMatchObject({ code: 'unavailable' });
    expect(warnings).toHaveLength(2);
  });
});

describe.runIf(hasRedis())('Sentinel', () => {
  async function startGroup() {
    const settings = { ...ROOMY, requirepass: PASSWORD, masterauth: PASSWORD };
    const primary = await startServer(settings);
    const replica = await startReplica(primary, settings);
    const sentinel = await startSentinel(primary, `sentinel auth-pass shop "${PASSWORD}"`);
    await eventually(async () => expect(await sentinel.replicas()).toMatchObject([{ 'master-link-status': 'ok' }]));
    return { primary, replica, sentinel, url: `${urlOf('redis+sentinel', sentinel.port, PASSWORD)}/shop` };
  }

  const FAILOVERS = {
    async 'the primary dies'({ primary, sentinel }) {
      await primary.stop();
      await sentinel.call('SENTINEL', 'SET', 'shop', 'down-after-milliseconds', 1000, 'failover-timeout', 5000);
    },
    'the primary stays up': ({ sentinel }) =>
      eventually(async () => expect(await sentinel.call('SENTINEL', 'FAILOVER', 'shop')).toBe('OK')),
  };

  test.each(Object.keys(FAILOVERS))('pull --follow carries on across a failover where %s', async (way) => {
    const group = await startGroup();
    const { primary, replica } = group;
    const [log, random] = [scratchPath('log'), new Random(3)];
    const follower = await startFollowing(group.url, log);
    await fill(primary, 1000, random);
    expect(await primary.call('WAIT', 2, 0)).toBe(2);
    await FAILOVERS[way](group);
    await eventually(() => expect(follower.syncs.at(-1).server).toBe(`${HOST}:${replica.port}`));
    // A Sentinel disconnects the clients of the server that it promotes.
    const promoted = await replica.reconnected();
    await fill(promoted, 1000, random);
    await untilAcknowledged(promoted);
    await follower.stop();
    // One that stays up goes on with a stream of its own, from which no replica can resume.
    if (way === 'the primary dies') expect(follower.syncs.at(-1).kind).toBe('partial');
    await expectSameData(log, promoted);
  });

  test('the follower is never promoted, even as the only replica', async () => {
    const primary = await startServer();
    const sentinel = await startSentinel(primary);
    const url = `${urlOf('redis+sentinel', sentinel.port)}/shop`;
    await startFollowing(url, scratchPath('log'));
    await eventually(async () => expect(await sentinel.replicas()).toMatchObject([{ port: '0' }]));
    expect((await sentinel.call('SENTINEL', 'FAILOVER', 'shop')).error).toMatch(/^NOGOODSLAVE/);
    const { servers } = await pull(url, { output: scratchPath('dump.rdb'), preferReplica: true });
    expect(servers).toEqual([`${HOST}:${primary.port}`]);
  });

  test('the primary is found for writing, and a replica for reading if that is preferred', async () => {
    const { primary, replica, sentinel, url } = await startGroup();
    await sentinel.call('ACL', 'SETUSER', 'default', `>${PASSWORD}`);
    await push(logFile('SET a 1'), url, { preferReplica: true });
    expect(await primary.call('GET', 'a')).toBe('1');
    const read = async (options) => (await pull(url, { output: scratchPath('dump.rdb'), ...options })).servers;
    expect(await read({})).toEqual([`${HOST}:${primary.port}`]);
    expect(await read({ preferReplica: true })).toEqual([`${HOST}:${replica.port}`]);
    await expect(get(`${url}ping`, 'a')).rejects.toThrow(/monitors nothing named "shopping"/);
  });
});
