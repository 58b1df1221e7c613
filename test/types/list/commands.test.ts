import { expect, test } from 'vitest';
import { expectSameReplies, expectTranscript, randomCommands } from '../../support/differential.js';
import { hasRedis } from '../../support/real-redis.js';
import { engineClient } from '../../support/test-engine.js';
import lists from '../../support/workloads/lists.js';
import { expectNoLeak, numbers, observedClient } from '../collection-support.js';

test.runIf(hasRedis())('lists answer as Redis does', async () => {
  const { redis, ours } = await expectSameReplies(lists);
  for (const key of numbers(5).map((number) => `list:${number}`)) {
    expect(ours.call('LRANGE', key, 0, -1)).toEqual(await redis.call('LRANGE', key, 0, -1));
  }
  expectNoLeak(ours);
});

test.each([0, 1, 3, 128, -1, -5])('a node limit of %i changes no reply', (limit) => {
  const [usual, tuned] = [engineClient(), engineClient()];
  tuned.engine.store.thresholds.listMaxListpackSize = limit;
  for (const command of randomCommands(lists, 7, 1500)) expect(tuned.call(...command)).toEqual(usual.call(...command));
  expect(tuned.call('LRANGE', 'list:0', 0, -1)).toEqual(usual.call('LRANGE', 'list:0', 0, -1));
  expectNoLeak(tuned);
});

test('a list is packed again only at half of the limit', async () => {
  const encodingIs = (encoding) => ['OBJECT ENCODING l', encoding];
  const element = 'x'.repeat(2500);
  await expectTranscript(
    [
      [['RPUSH', 'l', element, element, element], 3],
      encodingIs('listpack'),
      [['RPUSH', 'l', element], 4],
      encodingIs('quicklist'),
      ['LTRIM l 0 1', 'OK'],
      encodingIs('quicklist'),
      ['RPOP l', element],
      encodingIs('listpack'),
      [['LSET', 'l', 0, 'y'.repeat(9000)], 'OK'],
      encodingIs('quicklist'),
      ['LSET l 0 small', 'OK'],
      encodingIs('listpack'),
    ],
    { since: '7.2' },
  );
});

test('a list holds more empty elements than a listpack can count', () => {
  const ours = engineClient();
  expect(ours.send(['RPUSH', 'l', ...new Array(70000).fill('')]).value).toBe(70000);
  expect(ours.call('OBJECT', 'ENCODING', 'l')).toBe('quicklist');
  expect(ours.call('LREM', 'l', -69999, '')).toBe(69999);
});

test('bad arguments get their errors', async () => {
  await expectTranscript([
    ['LPOP l 1 2', { error: "ERR wrong number of arguments for 'lpop' command" }],
    ['LMPOP 0 l LEFT', { error: 'ERR numkeys should be greater than 0' }],
    ['LMPOP 2 l LEFT', { error: 'ERR syntax error' }],
    ['LMPOP 1 l LEFT COUNT 1 COUNT 2', { error: 'ERR syntax error' }],
    ['LPOS l a RANK', { error: 'ERR syntax error' }],
    ['BLPOP l -1', { error: 'ERR timeout is negative' }],
    ['BLMOVE a b UP LEFT 0', { error: 'ERR syntax error' }],
    ['BLMPOP x 1 l LEFT', { error: 'ERR timeout is not a float or out of range' }],
  ]);
});

test.each([
  ['BLPOP none l 0', ['l', 'a'], 'LPOP l', ['lpop l']],
  ['BRPOP l 0', ['l', 'b'], 'RPOP l', ['rpop l']],
  ['LMPOP 2 none l RIGHT COUNT 9', ['l', ['b', 'a']], 'RPOP l 2', ['rpop l', 'del l']],
  ['BLMPOP 0 1 l LEFT', ['l', ['a']], 'LPOP l 1', ['lpop l']],
  ['BRPOPLPUSH l m 0', 'b', 'RPOPLPUSH l m', ['lpush m', 'rpop l']],
  ['BLMOVE l l LEFT RIGHT 0', 'a', 'LMOVE l l LEFT RIGHT', ['rpush l', 'lpop l']],
])('%s is logged as a command that cannot wait', (command, reply, logged, events) => {
  const ours = observedClient({ mayBlock: true });
  ours.run('RPUSH l a b');
  ours.take();
  expect(ours.run(command)).toEqual(reply);
  expect(ours.take()).toEqual({ log: [logged], events, waits: [] });
});

test.each([
  ['BLPOP a b 1.5', ['a', 'b'], '*-1\r\n'],
  ['BLMPOP 1.5 2 a b LEFT', ['a', 'b'], '*-1\r\n'],
  ['BLMOVE a b LEFT LEFT 1.5', ['a'], '$-1\r\n'],
])('%s waits where it may, and answers nil elsewhere', (command, keys, nil) => {
  const waiting = observedClient({ mayBlock: true });
  expect(waiting.send(command.split(' '))).toBeUndefined();
  expect(waiting.take().waits).toEqual([{ keys, type: 'list', deadline: waiting.engine.clock.now + 1500 }]);
  const hurried = observedClient();
  hurried.run(command);
  expect(hurried.client.reply.out.toBuffer().toString()).toBe(nil);
});

test('a trim that removes nothing is announced but not logged', () => {
  const ours = observedClient();
  ours.run('RPUSH l a b');
  ours.take();
  ours.run('LTRIM l 0 -1');
  expect(ours.take()).toMatchObject({ log: [], events: ['ltrim l'] });
});
