import { execFile } from 'node:child_process';
import { once } from 'node:events';
import { promisify } from 'node:util';
import Redis from 'ioredis';
import { createClient } from 'redis';
import { expect, onTestFinished, test } from 'vitest';
import { encodeCommands, plainReply } from '../support/connection.js';
import { randomCommands } from '../support/differential.js';
import { hasRedis } from '../support/real-redis.js';
import { startRedis } from '../support/start-redis.js';
import { WORKLOADS } from '../support/workloads/index.js';
import { info, serve } from './support.js';

async function tool(name, port, args, input) {
  const running = promisify(execFile)(name, ['-h', '127.0.0.1', '-p', String(port), ...args]);
  running.child.stdin.end(input);
  return running;
}

/** Replies whose order is the hash table's, or that tell the time or the server's insides. */
const UNORDERED = /^(KEYS|SMEMBERS|SPOP|SRANDMEMBER|HRANDFIELD|SINTER|SUNION|SDIFF|HKEYS|HVALS|HGETALL)$/i;
const UNCOMPARED = /^(XINFO|XPENDING|OBJECT|P?TTL)$/i;

/** Redis 7.0 prints the same doubles with more digits. */
function comparable(reply) {
  if ('items' in reply) return { kind: reply.kind, items: reply.items.map(comparable) };
  const value = plainReply(reply);
  const isDouble = typeof value === 'string' && /^-?\d+(\.\d+)?(e[+-]\d+)?$/.test(value);
  return { kind: reply.kind, value: isDouble ? Number(value) + 0 : value };
}

function normalized(reply, [name]) {
  const seen = comparable(reply);
  if (UNORDERED.test(name)) seen.items = seen.items?.map((item) => JSON.stringify(item)).sort();
  return UNCOMPARED.test(name) ? seen.kind : seen;
}

test.runIf(hasRedis()).each([2, 3])('random commands get the replies of a real Redis, in RESP%i', async (protocol) => {
  const servers = [await startRedis(), await serve()];
  const commands = randomCommands((random) => random.pick(WORKLOADS)(random), protocol, 5000);
  for (const server of servers) await server.call('HELLO', protocol);
  const [theirs, ours] = await Promise.all(servers.map((server) => Promise.all(commands.map(server.send))));
  commands.forEach((command, i) => {
    expect(normalized(ours[i], command), command.join(' ').slice(0, 300)).toEqual(normalized(theirs[i], command));
  });
});

test('ioredis', async () => {
  const { server } = await serve({ password: 'secret' });
  const [redis, subscriber] = [0, 1].map(() => new Redis(server.url, { password: 'secret', db: 2 }));
  onTestFinished(() => [redis, subscriber].forEach((connection) => void connection.disconnect()));
  expect(await redis.multi().hset('h', { a: 1 }).hgetall('h').exec()).toEqual([
    [null, 1],
    [null, { a: '1' }],
  ]);
  redis.defineCommand('twice', { numberOfKeys: 0, lua: 'return 2 * ARGV[1]' });
  expect([await redis.twice(2), await redis.twice(4)]).toEqual([4, 8]);
  await subscriber.subscribe('news');
  const message = once(subscriber, 'message');
  await redis.publish('news', 'hello');
  expect(await message).toEqual(['news', 'hello']);
});

test('node-redis, in RESP3', async () => {
  const { server } = await serve();
  const redis = await createClient({ url: server.url, RESP: 3 }).connect();
  onTestFinished(() => redis.destroy());
  await redis.zAdd('z', { score: 1.5, value: 'a' });
  await redis.hSet('h', { f: 'v' });
  expect(await redis.zRangeWithScores('z', 0, -1)).toEqual([{ score: 1.5, value: 'a' }]);
  expect({ ...(await redis.hGetAll('h')) }).toEqual({ f: 'v' });
  const messages = [];
  await redis.subscribe('news', (message) => messages.push(message));
  await redis.publish('news', 'hello');
  await redis.ping();
  expect(messages).toEqual(['hello']);
});

test.runIf(hasRedis())('redis-cli --pipe, --scan, --bigkeys and --memkeys', async () => {
  const { port } = await serve();
  const keys = Array.from({ length: 5000 }, (_, i) => `key:${i}`);
  const input = encodeCommands([...keys.map((key) => ['SET', key, 'v']), ['RPUSH', 'queue', 1, 2, 3]]);
  expect((await tool('redis-cli', port, ['--pipe'], input)).stdout).toContain('errors: 0, replies: 5001');
  const scanned = (await tool('redis-cli', port, ['--scan', '--pattern', 'key:*'])).stdout;
  expect(scanned.trim().split('\n').sort()).toEqual(keys.sort());
  expect((await tool('redis-cli', port, ['--bigkeys'])).stdout).toMatch(/Biggest +list found .*queue.* has 3 items/);
  expect((await tool('redis-cli', port, ['--memkeys'])).stdout).toContain('Sampled 5001 keys');
});

test.runIf(hasRedis()).each([1, 16])('redis-benchmark, with pipelines of %i', async (depth) => {
  const c = await serve();
  const { stdout, stderr } = await tool('redis-benchmark', c.port, ['-n', '160', '-c', '5', '-P', `${depth}`, '--csv']);
  expect(stderr).toBe('');
  expect(stdout).toMatch(/"PING_INLINE".*"MSET/s);
  expect(await info(c, 'total_error_replies')).toBe('0');
});
