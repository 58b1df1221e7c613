import { expect, test } from 'vitest';
import { expectSameReplies, expectTranscript } from '../../support/differential.js';
import { hasRedis } from '../../support/real-redis.js';
import { engineClient } from '../../support/test-engine.js';
import hashes from '../../support/workloads/hashes.js';
import { expectNoLeak, names, observedClient, withEncodings } from '../collection-support.js';

const toPairs = (words) => words.flatMap((word, index) => (index % 2 ? [] : [[word, words[index + 1]]]));

function normalize(reply, [name]) {
  if (!Array.isArray(reply)) return reply;
  if (name === 'HGETALL') return toPairs(reply).sort();
  return name === 'HKEYS' || name === 'HVALS' ? reply.toSorted() : reply;
}

test.runIf(hasRedis())('hashes answer and change their encoding as Redis does', async () => {
  const withDeletions = (random) => (random.oneIn(40) ? ['DEL', random.key('hash')] : hashes(random));
  expectNoLeak((await expectSameReplies(withEncodings(withDeletions), { count: 5000, normalize })).ours);
});

test('a failed increment creates nothing', async () => {
  await expectTranscript(
    [
      ['HINCRBYFLOAT h f inf', { error: 'ERR value is NaN or Infinity' }],
      ['HINCRBY h f 1.5', { error: 'ERR value is not an integer or out of range' }],
      ['EXISTS h', 0],
      ['HINCRBY h f 9223372036854775807', 9223372036854775807n],
      ['HINCRBY h f 1', { error: 'ERR increment or decrement would overflow' }],
    ],
    { since: '7.2' },
  );
});

test('a small hash with a long value is a hashtable that takes one block', () => {
  const ours = engineClient();
  ours.call('HSET', 'h', 'a', 'x'.repeat(100), 'b', '1');
  expect(ours.call('OBJECT', 'ENCODING', 'h')).toBe('hashtable');
  const db = ours.engine.database(0);
  expect(db.value(db.keys.nextRow(0)).memoryUsage()).toBeLessThan(140);
});

test.each([20, 600])('random fields and scans of %i fields come with their values', (count) => {
  const ours = engineClient();
  const pairs = names(count).map((name) => [name, `${name}!`]);
  ours.call('HSET', 'h', ...pairs.flat());
  for (const size of [5, -30, 1000]) {
    const sample = toPairs(ours.call('HRANDFIELD', 'h', size, 'WITHVALUES'));
    expect(sample).toHaveLength(size < 0 ? -size : Math.min(size, count));
    expect(pairs).toEqual(expect.arrayContaining(sample));
  }
  expect(ours.call('HSCAN', 'h', 0, 'COUNT', 1000)).toEqual(['0', pairs.flat()]);
  expect(ours.call('HSCAN', 'h', 0, 'COUNT', 1000, 'MATCH', 'm7', 'NOVALUES')).toEqual(['0', ['m7']]);
});

test('RESP3 gets a map, and random pairs nested', () => {
  const ours = observedClient();
  ours.client.reply.protocol = 3;
  ours.run('HSET h f v');
  expect(ours.send(['HGETALL', 'h']).kind).toBe('map');
  expect(ours.send(['HGETALL', 'none']).kind).toBe('map');
  expect(ours.run('HRANDFIELD h 1 WITHVALUES')).toEqual([['f', 'v']]);
  expect(ours.run('HRANDFIELD h -9223372036854770000 WITHVALUES')).toEqual({ error: 'ERR value is out of range' });
});
