import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { keyPositions } from '../../src/engine/command.js';
import { expectSameReplies, expectTranscript } from '../support/differential.js';
import { hasRedis } from '../support/real-redis.js';
import { liveEngine } from '../support/test-engine.js';

const ID_COUNT = 150;

test.runIf(hasRedis())('stored ties come out in the order of a real server', async () => {
  const id = (random) => random.below(ID_COUNT);
  const round = [
    () => ['DEL', 'ids'],
    (random) => ['RPUSH', 'ids', ...random.some(1, random.pick([9, 45, ID_COUNT]), () => id(random))],
    (random) => ['MSET', ...random.some(1, 5, () => [`weight:${id(random)}`, random.below(12)])],
    (random) => ['HSET', `user:${id(random)}`, 'age', random.below(12)],
    (random) => [
      ...['SORT', 'ids', 'BY', random.pick(['weight:*', 'user:*->age']), 'STORE', 'sorted'],
      ...(random.oneIn(4) ? [] : ['ALPHA']),
      ...random.maybe('DESC'),
      ...(random.oneIn(4) ? [] : ['LIMIT', random.between(-1, 9), random.between(-1, 60)]),
    ],
    () => ['LRANGE', 'sorted', 0, -1],
  ];
  let sent = 0;
  await expectSameReplies((random) => round[sent++ % round.length](random));
});

test('patterns fetch strings and hash fields', async () => {
  await expectTranscript([
    ['RPUSH ids 2 1 3', 3],
    ['MSET name:1 one name:2-> arrow', 'OK'],
    ['HSET name:2 first two', 1],
    ['SORT_RO ids LIMIT 0 2 GET # GET name:* GET name:*->first', ['1', 'one', null, '2', null, 'two']],
    ['SORT ids GET name:*-> GET plain LIMIT 1 1', ['arrow', null]],
    ['SORT_RO ids STORE out', { error: 'ERR syntax error' }],
  ]);
});

test('numbers are read as strtod reads them', async () => {
  await expectTranscript([
    [['RPUSH', 'numbers', 'inf', ' 2', '', '0x10', '-1e1', '1\x00x'], 6],
    ['SORT numbers', ['-1e1', '', '1\x00x', ' 2', '0x10', 'inf']],
    [['RPUSH', 'numbers', ' '], 7],
    ['SORT numbers', { error: "ERR One or more scores can't be converted into double" }],
  ]);
});

test('BY nosort keeps the order of a sorted set, but not that of a set to be stored or given to a script', async () => {
  await expectTranscript([
    ['ZADD ranks 1 c 2 a 3 b', 3],
    ['SORT ranks BY nosort DESC LIMIT 1 5', ['a', 'c']],
    ['SADD members 9 10 8', 3],
    ['SORT members BY nosort DESC', ['8', '9', '10']],
    ['SORT members BY nosort STORE out', 3],
    ['LRANGE out 0 -1', ['10', '8', '9']],
    [
      ['EVAL', "return redis.call('SORT', 'members', 'BY', 'nosort')", 0],
      ['10', '8', '9'],
    ],
    ['SORT missing STORE out', 0],
    ['EXISTS out', 0],
  ]);
});

test('the keys of SORT are its source and its last destination', () => {
  const args = 'SORT source STORE first GET store STORE second BY store ALPHA'.split(' ').map((word) => Slice.of(word));
  expect(keyPositions(liveEngine().commands.named('sort'), args)).toEqual([1, 7]);
});
