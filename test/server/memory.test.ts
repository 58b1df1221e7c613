import { expect, test } from 'vitest';
import { fixture } from '../support/files.js';
import { errorLike, expectReplies, info, onBoth, serve, untilInfo } from './support.js';

const VALUE = 'x'.repeat(1000);
const range = (count) => Array.from({ length: count }, (_, index) => index);
const fill = (c, prefix, count, ...options) =>
  Promise.all(range(count).map((i) => c.call('SET', `${prefix}${i}`, VALUE, ...options)));
const survivors = async (c, prefix) => (await c.call('KEYS', `${prefix}*`)).length;

/** Sets a limit that some `count` of the values have to go for. */
async function squeeze(c, count) {
  await c.call('CONFIG', 'SET', 'maxmemory', Number(await info(c, 'used_memory')) - count * VALUE.length);
}

test('keys and fields that nobody asks for expire, however few of the keys they are', async () => {
  const c = await serve();
  await Promise.all(range(20_000).map((i) => c.call('SET', i, 1, ...(i % 5000 === 1 ? ['PX', 1] : []))));
  for (const line of ['HSET h a 1 b 2', 'HPEXPIRE h 5 FIELDS 1 a', 'HSETEX g PX 5 FIELDS 1 a 1']) await c.run(line);
  await untilInfo(c, 'expired_keys', 4);
  await untilInfo(c, 'expired_subkeys', 2);
  expect([await c.run('DBSIZE'), await c.run('HLEN h')]).toEqual([19_997, 1]);
});

test('without eviction, only what needs memory is refused', () =>
  onBoth((c) =>
    expectReplies(c, [
      ['SET k v', 'OK'],
      ['CONFIG SET maxmemory 1', 'OK'],
      ['SET k w', errorLike(/^OOM/)],
      [`EVAL "return redis.call('set','k','w')" 0`, errorLike(/^OOM/)],
      ['GET k', 'v'],
      ['DEL k', 1],
    ]),
  ));

test.each(['lru', 'lfu', 'random'])('allkeys-%s keeps the data under the limit', async (criterion) => {
  const c = await serve({ settings: { maxmemory: '1mb', 'maxmemory-policy': `allkeys-${criterion}` } });
  expect(new Set(await fill(c, 'k', 2000))).toEqual(new Set(['OK']));
  expect(Number(await info(c, 'used_memory'))).toBeLessThanOrEqual(2 ** 20);
  expect(Number(await info(c, 'evicted_keys')) + (await c.run('DBSIZE'))).toBe(2000);
});

test.each(['lru', 'lfu', 'random', 'ttl'])('volatile-%s evicts only keys that expire', async (criterion) => {
  const c = await serve({ settings: { 'maxmemory-policy': `volatile-${criterion}` } });
  await fill(c, 'kept', 200);
  await fill(c, 'volatile', 200, 'EX', 1000);
  await squeeze(c, 300);
  expect(await c.run('SET k v')).toEqual(errorLike(/^OOM/));
  expect([await survivors(c, 'kept'), await survivors(c, 'volatile')]).toEqual([200, 0]);
});

test.each([
  ['allkeys-lru', 0, 'IDLETIME', 1000],
  ['allkeys-lfu', 0, 'FREQ', 0],
  ['volatile-lru', 1e9, 'IDLETIME', 1000],
  ['volatile-lfu', 1e9, 'FREQ', 0],
  ['volatile-ttl', 1e6],
])('%s evicts the least wanted first', async (policy, ttl, ...access) => {
  const c = await serve({ settings: { 'maxmemory-policy': policy, 'maxmemory-samples': 64 } });
  await fill(c, 'wanted', 200, 'PX', 1e9);
  const payload = await c.run('DUMP wanted0');
  await Promise.all(range(400).map((i) => c.call('RESTORE', `unwanted${i}`, ttl, payload, ...access)));
  await c.call('CONFIG', 'SET', 'maxmemory', Number(await info(c, 'used_memory')) - 2000);
  expect(await survivors(c, 'unwanted')).toBeLessThan(400);
  expect(await survivors(c, 'wanted')).toBe(200);
});

test('idle time and frequency start from what was stated, and follow use', () =>
  onBoth(async (c) => {
    await c.run('SET k v');
    const payload = await c.run('DUMP k');
    await c.call('RESTORE', 'idle', 0, payload, 'IDLETIME', 5000);
    await c.run('TTL idle');
    expect(await c.run('OBJECT IDLETIME idle')).toBeGreaterThanOrEqual(5000);
    await c.run('GET idle');
    expect(await c.run('OBJECT IDLETIME idle')).toBeLessThan(1000);
    await expectReplies(c, [
      ['OBJECT FREQ k', errorLike(/not selected/)],
      ['CONFIG SET maxmemory-policy allkeys-lfu lfu-log-factor 0 lfu-decay-time 0', 'OK'],
      ['SET new v', 'OK'],
      ['MGET new new new', ['v', 'v', 'v']],
      ['OBJECT FREQ new', 8],
      ['OBJECT IDLETIME new', errorLike(/is selected/)],
    ]);
  }));

test('MEMORY USAGE follows the size of a value', async () => {
  const c = await serve();
  await c.call('RPUSH', 'list', ...range(100).map(() => VALUE));
  expect((await c.run('MEMORY USAGE list')) / (100 * VALUE.length)).toBeCloseTo(1.2, 0);
  expect(await c.run('MEMORY USAGE none')).toBe(null);
});

test('a read-only server evicts nothing', async () => {
  const c = await serve({ source: fixture('shop/before.rdb'), writable: false });
  const size = await c.run('DBSIZE');
  await c.run('CONFIG SET maxmemory 1 maxmemory-policy allkeys-random');
  expect(await c.run('DBSIZE')).toBe(size);
});
