// `revert --apply` while clients write, on each kind of deployment.
import { readFileSync } from 'node:fs';
import { describe, expect, onTestFinished, test, vi } from 'vitest';
import { convert, push, revert } from '../../../src/index.js';
import { Committer } from '../../../src/jobs/revert/commit.js';
import { Deployment } from '../../../src/remote/deployment.js';
import { Router } from '../../../src/remote/router.js';
import { HOST, scratchPath, startCluster, startSentinel, startServer, userUrl } from '../../support/live-servers.js';
import { Random } from '../../support/random.js';
import { CURRENT_SERVERS, hasRedis, hasServer } from '../../support/real-redis.js';
import { incident, listed, record, run, snapshotOf, users } from './incident.js';

const KEYS = 70;
const HALVES = [
  [0, 8191],
  [8192, 16383],
];
/** Counts a visit within the text, atomically, as a careful application would. */
const VISIT = `redis.call('SET', KEYS[1], (redis.call('GET', KEYS[1]):gsub('%d+', function(n) return n + 1 end)))`;

const KINDS = {
  string: {
    write: (key, currency) => [['SET', key, record(currency)]],
    visit: (key) => ['EVAL', VISIT, 1, key],
    read: (key) => ['GET', key],
    wanted: (visits) => record('EUR', visits),
  },
  hash: {
    write: (key, currency) => [['HSET', key, 'currency', currency, 'visits', 0]],
    visit: (key) => ['HINCRBY', key, 'visits', 1],
    read: (key) => ['HMGET', key, 'currency', 'visits'],
    wanted: (visits) => ['EUR', String(visits)],
  },
  list: {
    write: (key, currency) => [
      ['DEL', key],
      ['RPUSH', key, 'first', currency],
    ],
    visit: (key, visits) => ['RPUSH', key, visits],
    read: (key) => ['LRANGE', key, 0, -1],
    wanted: (visits) => ['first', 'EUR', ...Array.from({ length: visits }, (_, i) => String(i + 1))],
  },
  zset: {
    write: (key, currency) => [
      ['DEL', key],
      ['ZADD', key, 0, 'visits', -1, currency],
    ],
    visit: (key) => ['ZINCRBY', key, 1, 'visits'],
    read: (key) => ['ZRANGE', key, 0, -1, 'WITHSCORES'],
    wanted: (visits) => ['EUR', '-1', 'visits', String(visits)],
  },
};

async function snapshotOfAll(nodes) {
  const [output, shards] = [scratchPath('all.rdb'), await Promise.all(nodes.map(snapshotOf))];
  await convert(shards, { output });
  return output;
}

/** Clients write to `url` all along. `revertUrl` may name another user. */
async function revertWhileWriting({ url, nodes }, revertUrl = url) {
  const clients = await Router.open(new Deployment(url));
  const call = (key, command) => clients.send(Buffer.from(key), command);
  const keys = Object.entries(KINDS).flatMap(([name, kind]) =>
    Array.from({ length: KEYS }, (_, i) => ({ key: `${name}:${i}`, kind, visits: 0 })),
  );
  const sides = [];
  for (const currency of ['EUR', 'USD']) {
    await Promise.all(keys.flatMap(({ key, kind }) => kind.write(key, currency).map((command) => call(key, command))));
    sides.push(await snapshotOfAll(nodes));
  }
  const random = new Random(11);
  let isDone = false;
  const writing = Array.from({ length: 8 }, async () => {
    while (!isDone) {
      const each = random.pick(keys);
      await call(each.key, each.kind.visit(each.key, ++each.visits));
    }
  });
  // A race is not left to chance: a visit comes between the reading and the write of every other key.
  const { commit } = Committer.prototype;
  const raced = new Set();
  const spy = vi.spyOn(Committer.prototype, 'commit').mockImplementation(async function (key, change) {
    const each = keys.find((candidate) => candidate.key === String(key));
    if (!raced.has(each) && raced.add(each).size % 2) await call(each.key, each.kind.visit(each.key, ++each.visits));
    return commit.call(this, key, change);
  });
  try {
    const result = await revert(...sides, revertUrl, { apply: true, saveUndo: scratchPath('undo.resp') });
    expect(result).toMatchObject({ reverted: keys.length, conflicts: 0 });
    expect(spy.mock.calls.length).toBeGreaterThan(keys.length + KEYS / 4);
  } finally {
    isDone = true;
    spy.mockRestore();
    await Promise.all(writing);
  }
  const found = await Promise.all(keys.map(({ key, kind }) => call(key, kind.read(key))));
  clients.close();
  expect(found.map((reply) => (Array.isArray(reply) ? reply.map(String) : String(reply)))).toEqual(
    keys.map(({ kind, visits }) => kind.wanted(visits)),
  );
}

const alone = (server) => ({ url: server.url, nodes: [server] });

test.each(CURRENT_SERVERS.filter((name) => hasServer(name)))('no later write is lost on %s', async (server) => {
  await revertWhileWriting(alone(await startServer({ server })));
});

describe.runIf(hasRedis())('no later write is lost', () => {
  test('under Sentinel', async () => {
    const primary = await startServer();
    const { port } = await startSentinel(primary);
    await revertWhileWriting(alone(primary), `redis+sentinel://${HOST}:${port}/shop`);
  });

  test('without scripts', async () => {
    const server = await startServer();
    await revertWhileWriting(alone(server), await userUrl(server, '~*', '-@scripting'));
  });

  test('in a cluster, with scripts and without', async () => {
    const cluster = await startCluster(HALVES);
    await revertWhileWriting(cluster);
    const urls = await Promise.all(cluster.nodes.map((node) => userUrl(node, '~*', '-@scripting')));
    await revertWhileWriting(cluster, urls[0].replace('redis', 'redis+cluster'));
  });

  test('while a slot migrates', async () => {
    const { url, nodes } = await startCluster([[0, 16383], []]);
    const [from, to] = nodes;
    const [good, bad] = await incident(
      from,
      ['MSET {a}moved 1 {a}stays 1 {a}gone 1'],
      ['MSET {a}moved 2 {a}stays 2', 'DEL {a}gone'],
    );
    const slot = await from.call('CLUSTER', 'KEYSLOT', 'a');
    await run(to, [`CLUSTER SETSLOT ${slot} IMPORTING ${from.id}`]);
    await run(from, [`CLUSTER SETSLOT ${slot} MIGRATING ${to.id}`, `MIGRATE ${HOST} ${to.port} {a}moved 0 5000`]);
    expect(await revert(good, bad, url, { apply: true })).toMatchObject({ reverted: 3, conflicts: 0 });
    expect(await run(to, ['ASKING', 'GET {a}moved', 'ASKING', 'GET {a}gone'])).toEqual(['OK', '1', 'OK', '1']);
  });

  test('a key that is written before every attempt is a conflict, and a lost connection says how far it came', async () => {
    const server = await startServer();
    const sides = await incident(server, users(1, 'EUR'), users(1, 'USD'));
    const { commit } = Committer.prototype;
    let interference = ['EVAL', VISIT, 1, 'user:0'];
    const spy = vi.spyOn(Committer.prototype, 'commit').mockImplementation(async function (key, change) {
      await server.send(interference);
      return commit.call(this, key, change);
    });
    onTestFinished(() => spy.mockRestore());
    const { keys } = await revert(...sides, { apply: true });
    expect(keys).toMatchObject([{ reverted: 0, changes: [{ reason: expect.stringContaining('kept changing') }] }]);
    expect(await server.call('GET', 'user:0')).toBe(record('USD', spy.mock.calls.length));
    interference = ['CLIENT', 'KILL', 'TYPE', 'normal'];
    await expect(revert(...sides, { apply: true })).rejects.toThrow(/lost the connection.*known to be reverted: 0/);
  });

  test('a write that wins the race is a conflict, and is not in the undo file', async () => {
    const server = await startServer();
    const sides = await incident(server, ['MSET a 1 b 1', 'SET gone 1'], ['MSET a 2 b 2 added 2', 'DEL gone']);
    const saveUndo = scratchPath('undo.resp');
    const { commit } = Committer.prototype;
    const spy = vi.spyOn(Committer.prototype, 'commit').mockImplementation(async function (key, change) {
      expect(readFileSync(saveUndo, 'latin1')).toContain(`\r\n${key}\r\n`);
      if (String(key) !== 'b') await server.call('SET', key, 'later');
      return commit.call(this, key, change);
    });
    const result = await revert(...sides, { apply: true, saveUndo }).finally(() => spy.mockRestore());
    expect(listed(result, 'conflict')).toEqual(['a value $', 'added key $', 'gone key $']);
    await push(saveUndo, server.url);
    expect(await server.call('MGET', 'a', 'added', 'gone', 'b')).toEqual(['later', 'later', 'later', '2']);
  });
});
