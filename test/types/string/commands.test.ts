import { expect, test } from 'vitest';
import { expectSameReplies, expectTranscript } from '../../support/differential.js';
import { hasRedis } from '../../support/real-redis.js';
import { engineClient } from '../../support/test-engine.js';
import strings, { floatText } from '../../support/workloads/strings.js';

const FUTURE = 4102444800000;
const SYNTAX_ERROR = { error: 'ERR syntax error' };

test.runIf(hasRedis())('random string commands get the replies of a real server', async () => {
  await expectSameReplies((random) => (random.oneIn(8) ? ['PEXPIRETIME', random.key('string')] : strings(random)));
});

// Elsewhere a server's long double has another precision.
test.runIf(hasRedis() && process.arch === 'x64')('INCRBYFLOAT rounds as a real server does', async () => {
  await expectSameReplies((random) => ['INCRBYFLOAT', `sum:${random.below(500)}`, floatText(random)]);
});

test.runIf(hasRedis())('LCS picks the subsequence that a real server does', async () => {
  const text = (random) => random.some(0, 30, () => random.pick('abc')).join('');
  const options = (random) => [...random.maybe('MINMATCHLEN', random.between(-1, 3)), ...random.maybe('WITHMATCHLEN')];
  await expectSameReplies((random) =>
    random.oneIn(2)
      ? ['MSET', 'a', text(random), 'b', text(random)]
      : ['LCS', 'a', 'b', ...random.pick([[], ['LEN'], ['IDX'], ['IDX'], ['IDX', 'LEN']]), ...options(random)],
  );
});

test('encodings follow content and edits', async () => {
  await expectTranscript([
    [['MSET', 'number', 12, 'short', 'x'.repeat(44), 'long', 'x'.repeat(45)], 'OK'],
    ['OBJECT ENCODING number', 'int'],
    ['OBJECT ENCODING short', 'embstr'],
    ['OBJECT ENCODING long', 'raw'],
    ['APPEND number 3', 3],
    ['COPY number copy', 1],
    ['OBJECT ENCODING copy', 'raw'],
    ['INCR number', 124],
    ['OBJECT ENCODING number', 'int'],
  ]);
});

test('counters and strings stop at their limits', async () => {
  await expectTranscript([
    ['INCRBY n 9223372036854775807', 9223372036854775807n],
    ['INCR n', { error: 'ERR increment or decrement would overflow' }],
    ['DECRBY n -9223372036854775808', { error: 'ERR decrement would overflow' }],
    ['DECRBY n 9223372036854775807', 0],
    ['SETRANGE s 536870912 x', { error: 'ERR string exceeds maximum allowed size (proto-max-bulk-len)' }],
    ['SET s x EX 9223372036854775807', { error: "ERR invalid expire time in 'set' command" }],
    ['EXISTS s', 0],
  ]);
});

test('a counter takes no more memory for being incremented', () => {
  const { call, engine } = engineClient();
  call('SET', 'hits', 100000);
  const { used } = engine.store.heap;
  for (let round = 0; round < 2000; round++) call('INCR', 'hits');
  expect([call('GET', 'hits'), engine.store.heap.used]).toEqual(['102000', used]);
});

test('a replay is not held to the limit on length', () => {
  const { call, engine } = engineClient();
  engine.maxStringLength = 4;
  engine.clock.replaying = true;
  expect([call('SETRANGE', 's', 9, 'x'), call('SETBIT', 's', 159, 1), call('STRLEN', 's')]).toEqual([10, 0, 20]);
});

test('conditions compare values and digests', async () => {
  await expectTranscript(
    [
      ['SET k "" IFEQ old', null],
      ['SET k "" IFNE old', 'OK'],
      ['DIGEST k', '2d06800538d394c2'],
      ['SET k a IFDNE 2d06800538d394c2', null],
      ['SET k a IFDEQ 2D06800538D394C2 GET', ''],
      ['SET k b IFDEQ 2d', { error: 'ERR must be exactly 16 hexadecimal characters' }],
      ['SET k b NX IFEQ a', SYNTAX_ERROR],
      ['DELEX k IFNE a', 0],
      ['DELEX k IF a', { error: 'ERR Invalid condition. Use IFEQ, IFNE, IFDEQ, or IFDNE' }],
      ['DELEX k IFEQ a', 1],
      ['DIGEST k', null],
    ],
    { since: '8.4' },
  );
});

test('DELIFEQ deletes only an equal string', () => {
  const { call } = engineClient();
  call('SET', 'lock', 'mine');
  expect(['yours', 'mine', 'mine'].map((owner) => call('DELIFEQ', 'lock', owner))).toEqual([0, 1, 0]);
});

test('MSETEX sets all keys or none', async () => {
  await expectTranscript(
    [
      [`MSETEX 2 a 1 b 2 NX PXAT ${FUTURE}`, 1],
      ['MSETEX 2 a 3 c 3 XX', 0],
      ['MSETEX 2 a 4 c 4 KEEPTTL', 1],
      ['MGET a b c', ['4', '2', '4']],
      ['PEXPIRETIME a', FUTURE],
      ['MSETEX 2 a 1', { error: 'ERR wrong number of key-value pairs' }],
      ['MSETEX 1 a 1 GET', SYNTAX_ERROR],
    ],
    { since: '8.4' },
  );
});

test('INCREX keeps within its bounds', async () => {
  await expectTranscript(
    [
      [`INCREX n PXAT ${FUTURE}`, [1, 1]],
      ['INCREX n BYINT 10 UBOUND 5', [1, 0]],
      [`INCREX n BYINT 10 UBOUND 5 SATURATE PXAT ${FUTURE + 1} ENX`, [5, 4]],
      ['PEXPIRETIME n', FUTURE],
      ['INCREX n BYFLOAT -9 LBOUND 0.5 SATURATE PERSIST', ['0.5', '-4.5']],
      ['TTL n', -1],
      ['INCREX n', { error: 'ERR value is not an integer or out of range' }],
      ['INCREX n BYFLOAT 1 PXAT 1', ['1.5', '1']],
      ['EXISTS n', 0],
    ],
    { since: '8.8' },
  );
});
