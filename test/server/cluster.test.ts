import { execFile } from 'node:child_process';
import { promisify } from 'node:util';
import { Cluster } from 'ioredis';
import { expect, onTestFinished, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { keySlot } from '../../src/hashing/crc16.js';
import { diff, split, startServer } from '../../src/index.js';
import { logFile } from '../support/files.js';
import { HOST, scratchPath } from '../support/live-servers.js';
import { hasRedis } from '../support/real-redis.js';
import { client, errorLike, eventually, expectReplies, info, serve, spawnServe, wire } from './support.js';

const KEYS = Array.from({ length: 300 }, (_, index) => `key:${index}`);
const VALUES = KEYS.map((key) => `value of ${key}`);

const portOf = (url) => Number(new URL(url).port);
const wholeLog = () => logFile(...KEYS.map((key, index) => ['SET', key, VALUES[index]]));

async function shardFiles() {
  const { files } = await split(wholeLog(), { output: scratchPath('shards'), shards: 3, to: 'rdb' });
  return files.map(({ path }) => path);
}

/** The slots are 3300 for b, 7365 for c and 15495 for a. */
async function smallCluster(options) {
  const source = [logFile('SET b 1', 'SET {b}2 2', 'SET a 3'), logFile('SET c 4')];
  const first = await serve({ source, cluster: true, ...options });
  return [first, await client(portOf(first.server.urls[1]))];
}

test('ioredis in cluster mode reads every key, and so does diff', async () => {
  const { port } = await serve({ source: await shardFiles(), cluster: true, writable: false });
  const cluster = new Cluster([{ host: HOST, port }], { slotsRefreshTimeout: 60_000 });
  onTestFinished(() => cluster.disconnect());
  expect(await Promise.all(KEYS.map((key) => cluster.get(key)))).toEqual(VALUES);
  expect(cluster.nodes('master')).toHaveLength(3);
  expect(await diff(wholeLog(), `redis+cluster://${HOST}:${port}`)).toMatchObject({ equal: true });
});

test.runIf(hasRedis())('redis-cli -c reads every key from serve --cluster', async () => {
  const { port } = await spawnServe(['--cluster', '--port', '0', ...(await shardFiles())]);
  const reading = promisify(execFile)('redis-cli', ['-c', '-h', HOST, '-p', String(port)]);
  reading.child.stdin.end(KEYS.map((key) => `GET ${key}\n`).join(''));
  expect((await reading).stdout.match(/^value.*/gm)).toEqual(VALUES);
});

test('the slots follow from the keys, and all are covered', async () => {
  const [first, second] = await smallCluster();
  const [one, two] = [await first.run('CLUSTER MYID'), await second.run('CLUSTER MYID')];
  const shard = (slots, id, port) => [
    ...['slots', slots, 'nodes'],
    [
      [
        'id',
        id,
        'port',
        port,
        'ip',
        HOST,
        'endpoint',
        HOST,
        'role',
        'master',
        'replication-offset',
        0,
        'health',
        'online',
      ],
    ],
  ];
  await expectReplies(second, [
    [
      'CLUSTER SLOTS',
      [
        [0, 7364, [HOST, first.port, one, []]],
        [7365, 15494, [HOST, second.port, two, []]],
        [15495, 16383, [HOST, first.port, one, []]],
      ],
    ],
    ['CLUSTER SHARDS', [shard([0, 7364, 15495, 16383], one, first.port), shard([7365, 15494], two, second.port)]],
    [
      'CLUSTER NODES',
      `${one} ${HOST}:${first.port}@0 master - 0 0 1 connected 0-7364 15495-16383\n` +
        `${two} ${HOST}:${second.port}@0 myself,master - 0 0 2 connected 7365-15494\n`,
    ],
    ['CLUSTER INFO', expect.stringMatching(/^cluster_state:ok\r\ncluster_slots_assigned:16384\r\n/)],
  ]);
  expect(await info(first, 'cluster_enabled')).toBe('1');
});

test('shards without any key share the slots equally', async () => {
  const { run } = await serve({ source: [logFile('DEL a'), logFile('DEL b')], cluster: true });
  expect((await run('CLUSTER SLOTS')).flatMap((range) => range.slice(0, 2))).toEqual([0, 8191, 8192, 16383]);
});

test('a node takes only commands whose keys are in one slot of its own', async () => {
  const [first, second] = await smallCluster();
  await expectReplies(first, [
    ['MGET b {b}2', ['1', '2']],
    ['GET c', { error: `MOVED 7365 ${HOST}:${second.port}` }],
    ['MGET a b', errorLike(/^CROSSSLOT/)],
    ['MULTI', 'OK'],
    ['DEL a', 'QUEUED'],
    ['DEL b', 'QUEUED'],
    ['EXEC', errorLike(/^CROSSSLOT/)],
    [`EVAL "return redis.call('SET', 'c', 0)" 0`, errorLike(/non local key/)],
    ['SELECT 1', errorLike(/not allowed in cluster mode/)],
    ['MOVE a 1', errorLike(/^ERR/)],
    [`REPLICAOF ${HOST} ${second.port}`, errorLike(/not allowed in cluster mode/)],
    ['READONLY', 'OK'],
    ['ASKING', 'OK'],
    ['DBSIZE', 3],
  ]);
});

test('the keys of a slot are counted and listed as they change', async () => {
  const [first] = await smallCluster();
  await expectReplies(first, [
    ['CLUSTER KEYSLOT {b}x', 3300],
    ['CLUSTER COUNTKEYSINSLOT 3300', 2],
    ['CLUSTER GETKEYSINSLOT 3300 1', [expect.stringMatching(/b/)]],
    ['DEL b', 1],
    ['CLUSTER GETKEYSINSLOT 3300 10', ['{b}2']],
    ['CLUSTER COUNTKEYSINSLOT 7365', 0],
    ['CLUSTER COUNTKEYSINSLOT 16384', errorLike(/Invalid slot/)],
    ['CLUSTER GETKEYSINSLOT 0 -1', errorLike(/Invalid slot or number of keys/)],
    ['PEXPIRE {b}2 50', 1],
  ]);
  await eventually(async () => expect(await first.run('CLUSTER COUNTKEYSINSLOT 3300')).toBe(0));
});

test('a message reaches every node, and SHUTDOWN stops them all', async () => {
  const [first, second] = await smallCluster();
  const subscriber = await wire(first.port);
  subscriber.send('SUBSCRIBE news');
  await subscriber.read(1);
  await second.run('PUBLISH news hello');
  expect(await subscriber.read(1)).toEqual([['message', 'news', 'hello']]);
  await second.run('SHUTDOWN').catch(() => {});
  await Promise.all([first.server.closed, subscriber.rest()]);
});

test('sources that are no cluster are refused', async () => {
  const start = (source, options) => startServer(source, { port: 0, cluster: true, ...options });
  const [one, other] = [logFile('SET {user}1 a'), logFile('SET {user}2 b')];
  await expect(start([one, other])).rejects.toMatchObject({
    message: `slot ${keySlot(Slice.of('user'))} has keys both here and in ${one}`,
    place: { file: other, key: Buffer.from('{user}2') },
  });
  await expect(start([logFile('SELECT 2', 'SET k v')])).rejects.toThrow(/only database 0/);
  await expect(start([])).rejects.toThrow(/needs a source/);
  await expect(start([one], { socket: scratchPath('socket') })).rejects.toThrow(/--socket/);
});
