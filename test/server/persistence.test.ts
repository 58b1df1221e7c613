import { cpSync, mkdirSync, readdirSync, readFileSync, rmSync, utimesSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { expect, test } from 'vitest';
import { diff, digest } from '../../src/index.js';
import { randomCommands } from '../support/differential.js';
import { copyOfFixture, EXPECTED, fixture, logFile, scratchFile } from '../support/files.js';
import { hasRedis } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';
import { serverState } from '../support/server-state.js';
import { startRedis } from '../support/start-redis.js';
import { WORKLOADS } from '../support/workloads/index.js';
import { client, errorLike, eventually, expectReplies, info, serve, spawnServe, untilInfo, wire } from './support.js';

const mixed = (seed, count) => randomCommands((random) => random.pick(WORKLOADS)(random), seed, count);
const sendAll = (c, commands) => Promise.all(commands.map(c.send));
const LOG = { appendonly: 'yes' };

test.each([1, 2, 3, 4])(
  'a background save is a point-in-time snapshot while a client writes, seed %i',
  async (seed) => {
    const dir = scratchDir();
    const c = await serve({ dir });
    await sendAll(c, mixed(seed, 1500));
    const before = await c.run('DEBUG DIGEST');
    const upheaval = [['SWAPDB', 0, 1], ...mixed(seed + 50, 50), ['FLUSHALL'], ...mixed(seed + 90, 50)];
    // In one packet, these all run before the save has taken its first step.
    const writer = await wire(c.port);
    writer.sendCommands([['BGSAVE'], ...mixed(seed + 10, 60), ...(seed > 2 ? upheaval : [])]);
    await untilInfo(c, 'rdb_saves', 1);
    expect(await c.run('DEBUG DIGEST')).not.toBe(before);
    expect(await digest(join(dir, 'dump.rdb'))).toBe(before);
  },
);

test('a background save that takes many steps is a point-in-time snapshot too', async () => {
  const dir = scratchDir();
  const c = await serve({ dir });
  await c.run(`EVAL "for i=1,60000 do redis.call('set',i,i) end" 0`);
  const before = await c.run('DEBUG DIGEST');
  await c.run('BGSAVE');
  for (let i = 1; (await info(c, 'rdb_saves')) === '0'; i++) {
    await Promise.all([c.call('DEL', 60_000 - i), c.call('SET', `new${i}`, 1), c.call('INCR', 50_000 - i)]);
  }
  expect(await digest(join(dir, 'dump.rdb'))).toBe(before);
});

test.for(['yes', 'no'])('the log adds up to the data across rewrites, with preamble %s', async (preamble) => {
  const dir = scratchDir();
  const c = await serve({ dir, settings: { ...LOG, 'aof-use-rdb-preamble': preamble } });
  await sendAll(c, [...mixed(1, 1500), ['BGREWRITEAOF'], ...mixed(2, 1500)]);
  await untilInfo(c, 'aof_rewrites', 2);
  expect(await digest(join(dir, 'appendonlydir'))).toBe(await c.run('DEBUG DIGEST'));
  expect(readdirSync(join(dir, 'appendonlydir'))).toHaveLength(3);
  if (!hasRedis()) return;
  const expected = await serverState(c);
  await c.server.close();
  expect(await serverState(await startRedis({ dir, ...LOG }))).toEqual(expected);
});

test('the log has whole transactions, served waiters and expiries, and nothing relative', async () => {
  const dir = scratchDir();
  const c = await serve({ dir, settings: LOG });
  const popped = (await client(c.port)).run('BLPOP l 0');
  await untilInfo(c, 'blocked_clients', 1);
  for (const line of ['MULTI', 'RPUSH l x', 'GET k', 'INCR n', 'EXEC', 'DEL none', 'SET t v PX 1']) await c.run(line);
  await popped;
  await untilInfo(c, 'expired_keys', 1);
  const log = readFileSync(join(dir, 'appendonlydir/appendonly.aof.1.incr.aof'), 'latin1');
  expect(log.replace(/[*$]\d+\r\n/g, '').replaceAll('\r\n', ' ')).toMatch(
    /^MULTI SELECT 0 RPUSH l x INCR n EXEC LPOP l SET t v PXAT \d{13} DEL t $/,
  );
});

test('save points and growth start jobs', async () => {
  const dir = scratchDir();
  const c = await serve({ dir, settings: { ...LOG, save: '1 2', 'auto-aof-rewrite-min-size': 1000 } });
  await sendAll(c, Array(100).fill(['INCR', 'n']));
  await untilInfo(c, 'rdb_changes_since_last_save', 0);
  await eventually(async () => expect(Number(await info(c, 'aof_rewrites'))).toBeGreaterThan(1));
  expect(await digest(join(dir, 'dump.rdb'))).toBe(await c.run('DEBUG DIGEST'));
});

test.each([
  { match: ['user:*'] },
  { exclude: ['user:*'] },
  { regex: '^user' },
  { db: [0] },
  { type: ['hash'] },
  { slots: [[0, 100]] },
  { dropModules: true },
  { before: 5 },
  { until: '2100-01-01' },
  { skip: [[3, 4]] },
  { skipCommands: ['set'] },
  { clock: '2100-01-01' },
])('the directory that is loaded cannot be narrowed by %j', async (options) => {
  const dir = dirname(copyOfFixture('shop/appendonlydir'));
  await expect(serve({ dir, force: true, settings: LOG, ...options })).rejects.toThrow('saving would delete it');
  expect(await digest(dir)).toBe(EXPECTED['shop/appendonlydir'].digest);
});

test('a single-file log in the directory is not displaced by a part of itself', async () => {
  const source = logFile('SET a 1', 'SET b 1');
  const options = { source, dir: dirname(source), force: true, match: ['a'], settings: LOG };
  await expect(serve(options)).rejects.toThrow('would save over its own source');
});

test('starting from a snapshot warns of a newer log', async () => {
  const dir = dirname(copyOfFixture('shop/appendonlydir'));
  cpSync(fixture('shop/before.rdb'), join(dir, 'dump.rdb'));
  utimesSync(join(dir, 'dump.rdb'), 0, 0);
  expect((await serve({ dir })).warnings).toEqual([expect.stringContaining('loaded only with --appendonly')]);
});

test('the log can be turned on, off and on again', async () => {
  const dir = scratchDir();
  const c = await serve({ dir });
  for (const state of ['yes', 'no', 'yes'])
    await sendAll(c, [
      ['INCR', 'n'],
      ['CONFIG', 'SET', 'appendonly', state],
      ['INCR', 'n'],
    ]);
  await c.server.close();
  expect(await (await serve({ dir, settings: LOG })).run('GET n')).toBe('6');
});

test.each([1, 2, 3])('after kill -9, every acknowledged write is there, round %i', async (round) => {
  const dir = scratchDir();
  const flags = ['--port', '0', '--writable', '--dir', dir, '--appendonly', '--appendfsync', 'always'];
  const { child, exited, port } = await spawnServe([...flags, '--set', 'auto-aof-rewrite-min-size=1']);
  const acknowledged = [];
  const write = async (name) => {
    const c = await client(port);
    for (let i = 0; ; i++) {
      await c.call('SADD', 'written', `${name}${i}`);
      if (acknowledged.push(`${name}${i}`) === 150 * round) child.kill('SIGKILL');
      if (i % 20 === 0) await c.call('BGREWRITEAOF');
    }
  };
  await Promise.allSettled(['a', 'b', 'c'].map(write));
  await exited;
  expect(acknowledged.length).toBeGreaterThanOrEqual(150 * round);
  const everyOne = acknowledged.map(() => 1);
  if (hasRedis()) {
    const redis = await startRedis({ dir, ...LOG });
    expect(await redis.call('SMISMEMBER', 'written', ...acknowledged)).toEqual(everyOne);
    await redis.stop();
  }
  expect(await (await serve({ dir, settings: LOG })).call('SMISMEMBER', 'written', ...acknowledged)).toEqual(everyOne);
});

test.each(Object.keys(EXPECTED))('%s is served, saved and reloaded without loss', async (name) => {
  const dir = scratchDir();
  const c = await serve({ source: fixture(name), dir, clock: 'snapshot' });
  for (const line of ['SAVE', 'DEBUG RELOAD', 'SAVE']) expect(await c.run(line)).toBe('OK');
  expect((await diff(fixture(name), join(dir, 'dump.rdb'))).keys).toEqual([]);
  if (EXPECTED[name].digest) expect(await c.run('DEBUG DIGEST')).toBe(EXPECTED[name].digest);
});

test('the server never saves over its source, nor unasked over other data', async () => {
  const source = scratchFile(readFileSync(fixture('shop/before.rdb')), 'dump.rdb');
  const log = copyOfFixture('shop/appendonlydir');
  await expect(serve({ source, dir: dirname(source), force: true })).rejects.toThrow(/its own source/);
  await expect(serve({ source: log, dir: dirname(log), force: true })).rejects.toThrow(/its own source/);
  await expect(serve({ source: log, dir: dirname(source) })).rejects.toThrow(/save over this/);
  expect(await digest(source)).toBe(EXPECTED['shop/before.rdb'].digest);
});

test('after a failed save, writes and SHUTDOWN are refused until one succeeds', async () => {
  const dir = scratchDir();
  const c = await serve({ dir });
  mkdirSync(join(dir, 'dump.rdb'));
  await expectReplies(c, [
    ['SET k v', 'OK'],
    ['SAVE', errorLike(/^ERR cannot write/)],
    ['SET k w', errorLike(/^MISCONF/)],
    ['SHUTDOWN', errorLike(/Errors trying to SHUTDOWN/)],
  ]);
  rmSync(join(dir, 'dump.rdb'), { recursive: true });
  await expectReplies(c, [
    ['SAVE', 'OK'],
    ['SET k w', 'OK'],
  ]);
  await expect(c.run('SHUTDOWN')).rejects.toThrow(/closed/);
  expect(readdirSync(dir)).toEqual(['dump.rdb']);
  expect(await (await serve({ dir })).run('GET k')).toBe('w');
});

test('a write that the log cannot take is never acknowledged, and the log stays whole', async () => {
  const dir = scratchDir();
  const launcher = ['sh', '-c', 'ulimit -f 16 && exec "$@" 2>/dev/null', 'sh'];
  const { port } = await spawnServe(['--port', '0', '--writable', '--dir', dir, '--appendonly'], { launcher });
  const [first, second] = [await client(port), await client(port)];
  await first.run('SET k small');
  const before = await first.run('DEBUG DIGEST');
  await expect(first.call('SET', 'big', 'x'.repeat(100_000))).rejects.toThrow(/closed/);
  await expectReplies(second, [
    ['SET k other', errorLike(/^MISCONF Errors writing to the AOF/)],
    ['GET k', 'small'],
  ]);
  await eventually(async () => expect(await digest(join(dir, 'appendonlydir'))).toBe(before));
});

test('without a directory, DEBUG can still take the data through a snapshot and a log', async () => {
  const c = await serve();
  await c.run('CONFIG SET appendonly yes');
  await sendAll(c, mixed(7, 500));
  const before = await c.run('DEBUG DIGEST');
  for (const line of ['DEBUG LOADAOF', 'DEBUG RELOAD', 'DEBUG LOADAOF']) {
    expect([await c.run(line), await c.run('DEBUG DIGEST')]).toEqual(['OK', before]);
  }
  expect(c.warnings).toEqual([expect.stringContaining('kept in memory')]);
});

test('SYNC gives a snapshot, and then the changes since', async () => {
  const c = await serve();
  await c.run('SET k 1');
  const before = await c.run('DEBUG DIGEST');
  const replica = await wire(c.port);
  replica.send('SYNC');
  await untilInfo(c, 'connected_slaves', 1);
  await c.run('INCR k');
  await eventually(() => expect(replica.text()).toMatch(/INCR\r\n\$1\r\nk\r\n$/));
  const [header, length] = /^\$(\d+)\r\n/.exec(replica.text());
  const snapshot = Buffer.from(replica.text().slice(header.length, header.length + Number(length)), 'latin1');
  expect(await digest(scratchFile(snapshot))).toBe(before);
});
