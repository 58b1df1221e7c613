import { describe, expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { exec, pull, startServer as startOurs } from '../../src/index.js';
import { Backlog } from '../../src/server/replication/backlog.js';
import { defaultSettings } from '../../src/server/settings/settings.js';
import { fixture, logFile, scratchFile, snapshotFile } from '../support/files.js';
import {
  fill,
  HOST,
  PASSWORD,
  scratchPath,
  startReplica,
  startSentinel,
  startServer,
} from '../support/live-servers.js';
import { Random } from '../support/random.js';
import { hasRedis } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';
import { serverState } from '../support/server-state.js';
import { freePort } from '../support/start-redis.js';
import { client, errorLike, eventually, expectReplies, info, serve, spawnServe, untilInfo, wire } from './support.js';

/** The writes of a test must fit in it while the replica is away. */
const ROOMY = { 'repl-backlog-size': '256mb' };

const addressOf = ({ port }) => `${HOST}:${port}`;
const syncsOf = async (server) => ({
  full: Number(await info(server, 'sync_full')),
  partial: Number(await info(server, 'sync_partial_ok')),
});

async function ourReplicaOf(primary, options = {}) {
  const replica = await serve({ replicaof: addressOf(primary), ...options });
  await untilInfo(replica, 'master_link_status', 'up');
  return replica;
}

async function untilInStep(primary, replica) {
  const mark = String(Math.random());
  await primary.call('SET', 'mark', mark);
  await eventually(async () => expect(await replica.call('GET', 'mark')).toBe(mark));
}

async function expectSameData(primary, replica) {
  await untilInStep(primary, replica);
  expect(await serverState(replica)).toEqual(await serverState(primary));
}

/** Drops the link, and keeps the replica from connecting again until `work` is done. */
async function whileCutOff(primary, work) {
  await primary.call('CONFIG', 'SET', 'maxclients', 1);
  expect(await primary.call('CLIENT', 'KILL', 'TYPE', 'replica')).toBe(1);
  await work();
  await primary.call('CONFIG', 'SET', 'maxclients', 100);
}

/** The first bytes of the snapshot that a replica gets. */
async function headerSentBy({ port }) {
  const replica = await wire(port);
  replica.send('PSYNC ? -1');
  return eventually(() => /^\+FULLRESYNC [\da-f]{40} \d+\r\n\n*\$\d+\r\n(.{9})/.exec(replica.text())[1]);
}

test('the backlog gives exactly the bytes since an offset, for as long as it has them', () => {
  const backlog = new Backlog({ ...defaultSettings(), 'repl-backlog-size': 40_000 });
  const random = new Random(1);
  let stream = Buffer.alloc(0);
  backlog.restart({ id: 'old', offset: 0 });
  for (let round = 0; round < 40; round++) {
    const bytes = Buffer.alloc(random.pick([1, 100, 16_384, 20_000]), `${round},`);
    backlog.append(Slice.of(bytes));
    stream = Buffer.concat([stream, bytes]);
    for (const behind of [0, 1, 16_384, 40_000].filter((count) => count <= stream.length)) {
      const offset = stream.length - behind;
      expect(Buffer.concat(backlog.since({ id: 'old', offset })).equals(stream.subarray(offset))).toBe(true);
    }
  }
  const offset = stream.length;
  backlog.rename('new');
  backlog.append(Slice.of('more'));
  expect(backlog.since({ id: 'old', offset }).join('')).toBe('more');
  expect(backlog.since({ id: 'old', offset: offset + 1 })).toBeUndefined();
  expect(backlog.since({ id: 'new', offset: offset + 5 })).toBeUndefined();
  expect(backlog.since({ id: 'new', offset: offset - 60_000 })).toBeUndefined();
  expect(backlog.since({ id: 'other', offset })).toBeUndefined();
});

test('a replica gets the oldest format that loses nothing, or the one of the target', async () => {
  const primary = await serve();
  const steps = [
    ['RPUSH list a', 'REDIS0006'],
    ['XADD stream 1-1 f v', 'REDIS0009'],
    [`FUNCTION LOAD "#!lua name=l\\nredis.register_function('f', function() end)"`, 'REDIS0010'],
    ['HSETEX hash EX 100000 FIELDS 1 f v', 'REDIS0012'],
  ];
  for (const [line, header] of steps) {
    await primary.run(line);
    expect(await headerSentBy(primary), line).toBe(header);
  }
  expect(await headerSentBy(await serve({ target: 'redis-7.2' }))).toBe('REDIS0011');
});

test('data that the target cannot hold is sent only with allowLoss', async () => {
  const options = { source: logFile('XADD s 1-1 f v'), target: 'redis-4.0' };
  const strict = await serve(options);
  const replica = await wire(strict.port);
  replica.send('PSYNC ? -1');
  expect(await replica.rest()).not.toContain('REDIS');
  expect(strict.warnings).toEqual([expect.stringMatching(/redis-4.0.*keys of the type stream/)]);
  const lenient = await serve({ ...options, allowLoss: true });
  expect(await headerSentBy(lenient)).toBe('REDIS0008');
  expect(lenient.warnings).toEqual(['the snapshot leaves out keys of the type stream']);
});

test('a snapshot larger than the transfer window arrives whole', async () => {
  const [primary, output] = [await serve(), scratchPath('dump.rdb')];
  await primary.call('CONFIG', 'SET', 'client-output-buffer-limit', 'replica 1mb 0 0');
  const value = Buffer.from(Uint32Array.from({ length: 3e6 }, () => Math.random() * 2 ** 32).buffer);
  await primary.call('SET', 'big', value);
  await pull(primary.server.url, { output, retries: 0 });
  expect((await exec(output, ['GET', 'big'])).equals(value)).toBe(true);
});

test('a read-only server refuses REPLICAOF, unless it was started as a replica', async () => {
  const primary = await serve({ source: logFile('SET theirs 1') });
  const backup = await serve({ source: logFile('SET ours 1'), writable: false });
  await expectReplies(backup, [
    [`REPLICAOF ${HOST} ${primary.port}`, errorLike(/would discard the data/)],
    [`SLAVEOF ${HOST} ${primary.port}`, errorLike(/would discard the data/)],
    ['ROLE', ['master', 0, []]],
  ]);
  const replica = await ourReplicaOf(backup, { writable: false });
  expect(await info(replica, 'slave_priority')).toBe('0');
  await expectReplies(replica, [
    ['KEYS *', ['ours']],
    [`REPLICAOF ${HOST} ${backup.port}`, 'OK Already connected to specified master'],
    [`REPLICAOF ${HOST} 70000`, errorLike(/Invalid master port/)],
    [`REPLICAOF ${HOST} ${primary.port}`, 'OK'],
  ]);
  await eventually(async () => expect(await replica.run('KEYS *')).toEqual(['theirs']));
});

test('REPLICAOF ends waits, and the writes of its own transaction', async () => {
  const [primary, demoted] = [await serve(), await serve()];
  const blocked = (await client(demoted.port)).run('BLPOP list 0');
  await untilInfo(demoted, 'blocked_clients', 1);
  for (const line of ['MULTI', `REPLICAOF ${HOST} ${primary.port}`, 'SET k v']) await demoted.run(line);
  expect(await demoted.run('EXEC')).toEqual(['OK', errorLike(/^READONLY/)]);
  expect(await blocked).toEqual(errorLike(/^UNBLOCKED/));
});

test('options that make no sense for a replica are refused', async () => {
  const replicaof = `${HOST}:${await freePort()}`;
  await expect(startOurs([], { port: 0, replicaof, clock: 'snapshot' })).rejects.toThrow(/real clock/);
  await expect(startOurs([], { port: 0, replicaof: `${HOST}:x` })).rejects.toThrow(/host and port/);
  await expect(startOurs([], { port: 0, replicaof: `redis+cluster://${replicaof}` })).rejects.toThrow(/one server/);
});

test('a replay range among several sources is for the logs', async () => {
  const source = [snapshotFile('REDIS0009', 0, 'saved', 'v'), logFile('SET early 1', 'SET late 1')];
  const { run } = await serve({ source, before: 2 });
  expect((await run('KEYS *')).sort()).toEqual(['early', 'saved']);
});

describe.runIf(hasRedis())('with a real replica', () => {
  test('REPLICAOF restores a backup', async () => {
    const backup = await serve({ source: fixture('redis-6.2/dump.rdb'), writable: false });
    const replica = await startReplica(backup);
    expect(await replica.call('DBSIZE')).toBeGreaterThan(0);
    expect(await replica.call('DBSIZE')).toBe(await backup.call('DBSIZE'));
    const live = await serve({ source: fixture('redis-6.2/dump.rdb'), clock: 'now' });
    expect(await serverState(replica)).toEqual(await serverState(live));
  });

  test('it holds equal data after a partial resync, and after a full one once the backlog has moved on', async () => {
    const [primary, random] = [await serve({ settings: ROOMY }), new Random(1)];
    await fill(primary, 1000, random);
    const [replica] = await Promise.all([startReplica(primary), fill(primary, 1000, random)]);
    await whileCutOff(primary, () => fill(primary, 1000, random));
    await expectSameData(primary, replica);
    expect(await syncsOf(primary)).toEqual({ full: 1, partial: 1 });

    await primary.call('CONFIG', 'SET', 'repl-backlog-size', 1);
    await whileCutOff(primary, () => primary.call('SET', 'filler', 'x'.repeat(50_000)));
    await expectSameData(primary, replica);
    expect(await syncsOf(primary)).toEqual({ full: 2, partial: 1 });
  });

  test('WAIT, ROLE, INFO, messages, pings and min-replicas-to-write', async () => {
    const primary = await serve({ settings: { 'min-replicas-to-write': 1, 'repl-ping-replica-period': 100_000 } });
    expect(await primary.run('SET k v')).toEqual(errorLike(/^NOREPLICAS/));
    const replica = await startReplica(primary);
    const subscriber = await wire(replica.port);
    subscriber.send('SUBSCRIBE news');
    await subscriber.read(1);
    await expectReplies(primary, [
      ['PUBLISH news hello', 0],
      ['SET k v', 'OK'],
      ['WAIT 1 0', 1],
      ['WAIT 2 1', 1],
    ]);
    expect(await replica.call('GET', 'k')).toBe('v');
    expect(await subscriber.read(1)).toEqual([['message', 'news', 'hello']]);
    const offset = await info(primary, 'master_repl_offset');
    const role = ['master', Number(offset), [[HOST, String(replica.port), offset]]];
    await eventually(async () => expect(await primary.run('ROLE')).toEqual(role));
    expect(await info(primary, 'slave0')).toContain(`ip=${HOST},port=${replica.port},state=online,offset=${offset},`);
    await primary.run('CONFIG SET repl-ping-replica-period 1');
    await eventually(async () =>
      expect(Number(await info(replica, 'slave_repl_offset'))).toBeGreaterThan(Number(offset)),
    );
  });
});

describe.runIf(hasRedis())('with a real primary', () => {
  test.each(['yes', 'no'])('it holds equal data after a partial resync (diskless: %s)', async (diskless) => {
    const [primary, random] = [await startServer({ ...ROOMY, 'repl-diskless-sync': diskless }), new Random(2)];
    await fill(primary, 1000, random);
    const dir = scratchDir();
    const options = { source: logFile('SET stale 1'), dir, settings: { appendonly: 'yes' } };
    const [replica] = await Promise.all([ourReplicaOf(primary, options), fill(primary, 1000, random)]);
    // The stream resumes in a database that it selected before.
    await primary.call('SELECT', 5);
    await primary.call('SET', 'before', 1);
    expect(await primary.call('WAIT', 1, 0)).toBe(1);
    await whileCutOff(primary, async () => {
      await primary.call('SET', 'after', 1);
      await fill(primary, 1000, random);
    });
    await expectSameData(primary, replica);
    expect(await syncsOf(primary)).toEqual({ full: 1, partial: 1 });
    expect(replica.warnings.filter((warning) => !warning.endsWith('trying again'))).toEqual([]);
    await expectReplies(replica, [
      ['ROLE', ['slave', HOST, primary.port, 'connected', expect.any(Number)]],
      ['SET k v', errorLike(/^READONLY/)],
      ['WAIT 0 0', errorLike(/replica instances/)],
    ]);
    await replica.server.close();
    const restarted = await serve({ dir, settings: { appendonly: 'yes' } });
    expect(await serverState(restarted)).toEqual(await serverState(primary));
  });

  test("a key that is due reads as missing, and goes only with the primary's DEL", async () => {
    const primary = await startServer();
    await primary.call('DEBUG', 'SET-ACTIVE-EXPIRE', 0);
    await primary.call('SET', 'in snapshot', 1, 'PX', 1);
    const replica = await ourReplicaOf(primary);
    await primary.call('SET', 'in stream', 1, 'PX', 1);
    await untilInfo(replica, 'db0', 'keys=2,expires=2,avg_ttl=0');
    await eventually(async () => expect(await replica.run('KEYS *')).toEqual([]));
    await expectReplies(replica, [
      ['MGET "in snapshot" "in stream"', [null, null]],
      ['TTL "in stream"', -2],
      ['SCAN 0', ['0', []]],
      ['RANDOMKEY', null],
      ['DBSIZE', 2],
    ]);
    await primary.call('GET', 'in stream');
    await eventually(async () => expect(await replica.run('DBSIZE')).toBe(1));
    await replica.run('REPLICAOF NO ONE');
    await eventually(async () => expect(await replica.run('DBSIZE')).toBe(0));
  });

  test('it relays the stream to a replica of its own, which resumes when it is promoted', async () => {
    const [primary, random] = [await startServer(), new Random(3)];
    const middle = await ourReplicaOf(primary);
    await primary.call('SELECT', 5);
    await primary.call('SET', 'before', 1);
    expect(await primary.call('WAIT', 1, 0)).toBe(1);
    const last = await startReplica(middle);
    await primary.call('SET', 'after', 1);
    await fill(primary, 500, random);
    await expectSameData(primary, last);
    await middle.run('REPLICAOF NO ONE');
    await fill(middle, 500, random);
    await expectSameData(middle, last);
    expect(await syncsOf(middle)).toEqual({ full: 1, partial: 1 });
  });

  test("the primary's password comes from a file or the environment, and no client can read it", async () => {
    const primary = await startServer({ requirepass: PASSWORD });
    const flags = ['--port', '0', '--replicaof', addressOf(primary)];
    const started = await Promise.all([
      spawnServe([...flags, '--primary-password-file', scratchFile(`${PASSWORD}\n`)]),
      spawnServe(flags, { env: { ...process.env, REDISCLI_AUTH: PASSWORD } }),
    ]);
    for (const { port } of started) {
      const replica = await client(port);
      await untilInStep(primary, replica);
      expect(await replica.run('CONFIG GET masterauth')).toEqual(['masterauth', '']);
    }
    const refused = await serve({ replicaof: addressOf(primary), primaryPassword: 'wrong' });
    await eventually(() => expect(refused.warnings).toEqual([expect.stringMatching(/WRONGPASS.*trying again/)]));
    await refused.call('CONFIG', 'SET', 'masterauth', PASSWORD);
    await untilInStep(primary, refused);
  });

  test('it stops following, and says so, at a command that it cannot apply', async () => {
    const primary = await startServer({ include: scratchFile('rename-command INCR BUMP\n') });
    const replica = await ourReplicaOf(primary);
    for (const command of [
      ['BUMP', 'k'],
      ['SET', 'later', 1],
    ])
      await primary.call(...command);
    await eventually(() => expect(replica.warnings).toEqual([expect.stringMatching(/no longer following.*BUMP/)]));
    expect(await info(replica, 'master_link_status')).toBe('down');
    expect(await replica.run('DBSIZE')).toBe(0);
  });
});

test.runIf(hasRedis())('a real Sentinel monitors it, finds its replica, and fails over to it', async () => {
  const primary = await serve({ source: logFile('SET k v') });
  const replica = await ourReplicaOf(primary);
  const sentinel = await startSentinel(primary);
  const found = { port: String(replica.port), flags: 'slave', 'master-link-status': 'ok' };
  await eventually(async () => expect(await sentinel.replicas()).toMatchObject([found]));
  expect(await sentinel.call('SENTINEL', 'MASTER', 'shop')).toContain(await info(primary, 'run_id'));
  await eventually(async () => expect(await sentinel.call('SENTINEL', 'FAILOVER', 'shop')).toBe('OK'));
  await eventually(async () =>
    expect(await sentinel.call('SENTINEL', 'GET-MASTER-ADDR-BY-NAME', 'shop')).toEqual([HOST, String(replica.port)]),
  );
  // A Sentinel disconnects the clients of the server that it promotes.
  await expectReplies(await client(replica.port), [
    ['APPEND k w', 2],
    ['ROLE', ['master', expect.any(Number), expect.any(Array)]],
  ]);
});
