import { describe, expect, test } from 'vitest';
import { expectSameReplies, expectTranscript } from '../../support/differential.js';
import { hasRedis } from '../../support/real-redis.js';
import { engineClient } from '../../support/test-engine.js';
import sets from '../../support/workloads/sets.js';
import { expectNoLeak, names, numbers, observedClient, withEncodings } from '../collection-support.js';

const normalize = (reply, [name]) => (Array.isArray(reply) && name !== 'SMISMEMBER' ? reply.toSorted() : reply);

test.runIf(hasRedis())('sets answer as Redis does', async () => {
  expectNoLeak((await expectSameReplies(sets, { normalize })).ours);
});

test.runIf(hasRedis('7.2'))('sets change their encoding when Redis does', async () => {
  // What a stored combination ends up as depends on the order of a server's hash table.
  const withoutStores = (random) => {
    const command = sets(random);
    return command[0].endsWith('STORE') ? ['DEL', command[1]] : command;
  };
  await expectSameReplies(withEncodings(withoutStores), { normalize });
});

test.each([
  ['intset', numbers(512)],
  ['hashtable', numbers(513)],
  ['listpack', [...numbers(127), 'a']],
  ['hashtable', [...numbers(128), 'a']],
  ['hashtable', names(129)],
  ['listpack', ['x'.repeat(64)]],
  ['hashtable', ['1', 'x'.repeat(65)]],
])('members that are added one by one make a %s', (encoding, members) => {
  const ours = engineClient();
  for (const member of members) ours.call('SADD', 's', member);
  expect(ours.call('OBJECT', 'ENCODING', 's')).toBe(encoding);
  expect(ours.call('SMEMBERS', 's').sort()).toEqual(members.toSorted());
});

test('an intset stays in order as it widens', async () => {
  const ascending = ['-9223372036854775808', '-40000', '1', '5', '3000000000', '9223372036854775807'];
  await expectTranscript([
    ['SADD s 5 1 -40000 3000000000 9223372036854775807 -9223372036854775808', 6],
    ['SMEMBERS s', ascending],
    ['SMISMEMBER s 05 5 9223372036854775807 9223372036854775806', [0, 1, 1, 0]],
  ]);
});

describe.each([
  ['an intset', numbers(20)],
  ['a listpack', names(20)],
  ['a listpack with a long member', [...names(19), 'x'.repeat(100)]],
  ['a table', names(200)],
])('%s', (_form, members) => {
  const filled = () => {
    const ours = observedClient();
    ours.call('SADD', 's', ...members);
    ours.take();
    return ours;
  };

  test.each([1, 4, 19])('gives %i different random members, and in time every one', (count) => {
    const ours = filled();
    const seen = new Set();
    for (let round = 0; round < 20000 && seen.size < members.length; round++) {
      const sample = ours.call('SRANDMEMBER', 's', count);
      expect(new Set(sample).size).toBe(count);
      for (const member of sample) seen.add(member);
    }
    expect(seen).toEqual(new Set(members));
  });

  test('repeats members for a negative count', () => {
    const sample = filled().call('SRANDMEMBER', 's', -10000);
    expect(sample).toHaveLength(10000);
    expect(new Set(sample)).toEqual(new Set(members));
  });

  test('logs what SPOP took', () => {
    const ours = filled();
    const one = ours.run('SPOP s');
    const some = ours.run('SPOP s 7');
    const rest = ours.run('SPOP s 1000');
    expect([one, ...some, ...rest].sort()).toEqual(members.toSorted());
    expect(ours.take()).toMatchObject({
      log: [`SREM s ${one}`, `SREM s ${some.join(' ')}`, 'DEL s'],
      events: ['spop s', 'spop s', 'spop s', 'del s'],
    });
  });

  test('is scanned completely while it grows', () => {
    const ours = filled();
    const seen = [];
    let cursor = '0';
    do {
      const [next, found] = ours.call('SSCAN', 's', cursor, 'MATCH', '[^n]*');
      seen.push(...found);
      ours.call('SADD', 's', `new${seen.length}`);
      cursor = next;
    } while (cursor !== '0');
    expect(seen.sort()).toEqual(members.toSorted());
  });
});

test('a sample that could not be sent is refused', () => {
  const ours = engineClient();
  ours.call('SADD', 's', 'x'.repeat(1000));
  expect(ours.call('SRANDMEMBER', 's', '-9223372036854775807').error).toMatch(/out of range/);
  ours.engine.maxStringLength = 10000;
  expect(ours.call('SRANDMEMBER', 's', -100).error).toMatch(/out of range/);
});
