import { expect, test } from 'vitest';
import { DamageError, UnsupportedError } from '../../src/base/errors.js';
import { Slice } from '../../src/base/slice.js';
import { hasRedis } from '../support/real-redis.js';
import { startRedis } from '../support/start-redis.js';
import { engineClient } from '../support/test-engine.js';
import { expectNoLeak, names, numbers } from './collection-support.js';

const LONG = 'x'.repeat(9000);
const paired = (fields) => fields.flatMap((field) => [field, 'v']);
const CONTENT = { RPUSH: ['LRANGE', 0, -1], SADD: ['SMEMBERS'], HSET: ['HGETALL'] };

// What to write, the encoding after a load, and perhaps a removal that leaves the live encoding larger.
const CASES = [
  ['RPUSH', ['a', '1', ''], 'listpack'],
  ['RPUSH', names(3000), 'quicklist'],
  ['RPUSH', ['a', LONG, 'b'], 'quicklist'],
  ['SADD', numbers(300), 'intset'],
  ['SADD', numbers(600), 'hashtable'],
  ['SADD', names(100), 'listpack'],
  ['SADD', ['a', LONG], 'hashtable'],
  ['SADD', ['1', LONG], 'intset', ['SREM', LONG]],
  ['HSET', paired(names(100)), 'listpack'],
  ['HSET', paired(names(600)), 'hashtable'],
  ['HSET', ['a', LONG], 'hashtable'],
  ['HSET', ['a', LONG, 'b', 'v'], 'listpack', ['HDEL', 'a']],
].map(([write, words, loaded, shrink]) => ({ write, words, loaded, shrink }));

async function fill(server, { write, words, shrink }) {
  await server.call('DEL', 'k');
  await server.call(write, 'k', ...words);
  if (shrink) await server.call(shrink[0], 'k', shrink[1]);
}

async function contentOf(server, key, write) {
  const [name, ...rest] = CONTENT[write];
  const reply = await server.call(name, key, ...rest);
  return write === 'RPUSH' ? reply : reply.sort();
}

test.runIf(hasRedis())('a value from Redis loads with its content, in the encoding of Redis 7.4', async () => {
  const [redis, ours] = [await startRedis(), engineClient()];
  for (const example of CASES) {
    await fill(redis, example);
    expect(ours.call('RESTORE', 'k', 0, await redis.call('DUMP', 'k'), 'REPLACE')).toBe('OK');
    expect(await contentOf(ours, 'k', example.write)).toEqual(await contentOf(redis, 'k', example.write));
    expect(ours.call('OBJECT', 'ENCODING', 'k')).toBe(example.loaded);
  }
  expectNoLeak(ours);
});

test.runIf(hasRedis())('a string from Redis is unpacked on its first use, however it was stored', async () => {
  const [redis, ours] = [await startRedis(), engineClient()];
  // Around each size of a length prefix, and beyond a shared block.
  const lengths = [0, 1, 63, 64, 16_383, 16_384, 600_000];
  const texts = ['7', '-40000', ...lengths.map((length) => names(length).join().slice(0, length))];
  for (const compression of ['no', 'yes']) {
    await redis.call('CONFIG', 'SET', 'rdbcompression', compression);
    for (const text of texts) {
      await redis.call('SET', 'k', text);
      ours.call('RESTORE', 'k', 0, await redis.call('DUMP', 'k'), 'REPLACE');
      expect(ours.call('APPEND', 'k', '!')).toBe(text.length + 1);
      expect(String(ours.call('GET', 'k'))).toBe(`${text}!`);
    }
  }
  expectNoLeak(ours);
});

test.each(CASES)('a copy keeps the live encoding (%#)', async (example) => {
  const ours = engineClient();
  await fill(ours, example);
  const before = await contentOf(ours, 'k', example.write);
  ours.call('COPY', 'k', 'copy');
  expect(ours.call('OBJECT', 'ENCODING', 'copy')).toBe(ours.call('OBJECT', 'ENCODING', 'k'));
  ours.call('DEL', 'k');
  expect(await contentOf(ours, 'copy', example.write)).toEqual(before);
  expectNoLeak(ours);
});

const addMember = (visitor, name) => visitor.setMember(Slice.of(name));
const addField = (visitor, name) => visitor.hashField(Slice.of(name), Slice.of('v'));

test.each([
  ['set', addMember, (visitor) => addMember(visitor, 'm0'), DamageError],
  ['set', addMember, (visitor) => visitor.setMember(Slice.of('mortal'), 1), UnsupportedError],
  ['hash', addField, (visitor) => addField(visitor, 'm0'), DamageError],
])('a %s that cannot be held is refused, and leaks nothing', (type, add, spoil, failure) => {
  const { store, kinds } = engineClient().engine;
  for (const count of [3, 600]) {
    const visit = (visitor) => {
      for (const name of names(count)) add(visitor, name);
      spoil(visitor);
    };
    expect(() => kinds.find((kind) => kind.type === type).load(store, { type, visit })).toThrow(failure);
    expect(store.heap.used).toBe(0);
  }
});
