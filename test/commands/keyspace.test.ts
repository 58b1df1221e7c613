import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { expectSameReplies, expectTranscript } from '../support/differential.js';
import { hasRedis } from '../support/real-redis.js';
import { engineClient } from '../support/test-engine.js';
import keyspace from '../support/workloads/keyspace.js';

const FILLERS = [
  (random) => ['SET', random.key('string'), random.element()],
  (random) => ['RPUSH', random.key('list'), random.element(), random.below(5)],
  (random) => ['SADD', random.key('set'), random.element(), random.below(5)],
  (random) => ['ZADD', random.key('zset'), random.below(9), random.below(9)],
  (random) => ['HSET', random.key('hash'), 'e1', random.element()],
  (random) => ['LRANGE', random.key('list'), 0, -1],
  (random) => ['KEYS', random.pick(['*', 's*', '*:[12]'])],
];

/** A client whose engine records what it would log and announce. */
function observed() {
  const client = engineClient();
  const log = [];
  const events = [];
  const text = (word) => (word instanceof Slice ? word.toLatin1() : String(word));
  client.engine.clock.now = 5000;
  client.engine.observer = {
    keyLookedUp() {},
    keyAdded() {},
    keyChanged() {},
    databasesReplacing() {},
    event: (_class, event, db, key) => events.push(`${event} ${db.index} ${text(key)}`),
    propagate: (_db, command) => log.push(command.map(text).join(' ')),
  };
  return { ...client, log, events, type: (line) => client.call(...line.split(' ')) };
}

test.runIf(hasRedis())('random keyspace commands get the replies of a real server', async () => {
  await expectSameReplies((random) => (random.oneIn(2) ? keyspace(random) : random.pick(FILLERS)(random)), {
    count: 8000,
    normalize: (reply, [name]) => (name === 'KEYS' ? reply.sort() : reply),
  });
});

test.each([
  ['SET k w EX 2 XX GET', ['SET k w PXAT 7000'], ['set 0 k', 'expire 0 k']],
  ['SET k w IFNE get GET', ['SET k w IFNE get'], ['set 0 k']],
  ['SET k w NX', [], []],
  ['SETEX k 2 w', ['SET k w PXAT 7000'], ['set 0 k', 'expire 0 k']],
  ['GETSET k w', ['SET k w'], ['set 0 k']],
  ['MSETEX 1 k w PX 1', ['MSETEX 1 k w PXAT 5001'], ['set 0 k', 'expire 0 k']],
  ['GETEX k PX 1', ['PEXPIREAT k 5001'], ['expire 0 k']],
  ['GETEX k PERSIST', ['PERSIST k'], ['persist 0 k']],
  ['GETDEL k', ['DEL k'], ['del 0 k']],
  ['INCRBYFLOAT k 0.5', ['SET k 1.5 KEEPTTL'], ['incrbyfloat 0 k']],
  ['INCREX k EX 1', ['SET k 2 PXAT 6000'], ['incrby 0 k', 'expire 0 k']],
  ['SETBIT k 0 0', [], []],
  ['BITFIELD k OVERFLOW FAIL SET u1 99 2', ['BITFIELD k OVERFLOW FAIL SET u1 99 2'], ['setbit 0 k']],
  ['EXPIRE k 1 LT', ['PEXPIREAT k 6000 LT'], ['expire 0 k']],
  ['EXPIRE k 0', ['DEL k'], ['del 0 k']],
  ['RENAME k l', ['RENAME k l'], ['rename_from 0 k', 'rename_to 0 l']],
  ['MOVE k 3', ['MOVE k 3'], ['move_from 0 k', 'move_to 3 k']],
  ['COPY k l DB 3', ['COPY k l DB 3'], ['copy_to 3 l']],
])('%s is logged as %j', (line, expectedLog, expectedEvents) => {
  const { type, log, events } = observed();
  type('SET k 1 PXAT 9000');
  log.length = events.length = 0;
  type(line);
  expect([log, events]).toEqual([expectedLog, expectedEvents]);
});

test('PFCOUNT is logged only when it refreshes the cached count', () => {
  const { type, log } = observed();
  for (const line of ['PFADD h a', 'PFCOUNT h', 'PFCOUNT h', 'PFCOUNT h h']) type(line);
  expect(log).toEqual(['PFADD h a', 'PFCOUNT h']);
});

test.each([
  ['GET k', null],
  ['SCAN 0 TYPE list', ['0', []]],
  ['RANDOMKEY', null],
  ['SET k w XX', null],
])('%s removes a key whose time has passed', (line, reply) => {
  const { type, log, engine } = observed();
  type('SET k v PX 1500');
  expect([type('TTL k'), type('PTTL k')]).toEqual([2, 1500]);
  engine.clock.now += 1501;
  expect([type('KEYS *'), type('DBSIZE'), type(line), type('DBSIZE'), log.at(-1)]).toEqual([[], 1, reply, 0, 'DEL k']);
});

test('a replay stores past times and expires nothing', () => {
  const { type, engine } = observed();
  Object.assign(engine.clock, { replaying: true, expiring: false });
  const lines = ['SET k 1 PXAT 1', 'INCR k', 'PEXPIREAT k 2', 'MOVE k 99', 'SELECT 99', 'PEXPIRETIME k', 'TTL k'];
  expect(lines.map(type)).toEqual(['OK', 2, 1, 1, 'OK', 2, 0]);
});

test('SCAN finds every key that stays while others come and go', () => {
  const { call } = engineClient();
  const staying = Array.from({ length: 200 }, (_, index) => `stay:${index}`);
  for (const [index, key] of staying.entries()) call('MSET', key, 1, `go:${index}`, 1);
  const seen = [];
  for (let cursor = '0', step = 0; step === 0 || cursor !== '0'; step++) {
    const [next, keys] = call('SCAN', cursor, 'MATCH', 'stay:*', 'TYPE', 'STRING');
    seen.push(...keys);
    cursor = next;
    call('DEL', `go:${step}`);
    call('MSET', `new:${step}`, 1, `newer:${step}`, 1);
  }
  expect(seen.sort()).toEqual(staying.sort());
});

test('OBJECT describes a key', async () => {
  await expectTranscript([
    ['MSET small 9999 large 10000', 'OK'],
    ['OBJECT REFCOUNT small', 2147483647],
    ['OBJECT REFCOUNT large', 1],
    ['OBJECT ENCODING missing', null],
    ['OBJECT FREQ small', { error: expect.stringContaining('LFU maxmemory policy is not selected') }],
    ['OBJECT HELP', expect.arrayContaining(['ENCODING <key>'])],
  ]);
});

test('a log can delete the keys of cluster slots', () => {
  const { type, engine } = observed();
  // Their slots are 15495, 3300, 3300, 7365 and 11298.
  type('MSET a 1 b 1 {b}2 1 c 1 d 1');
  expect(type('SFLUSH 0 16383')).toEqual({ error: 'ERR This instance has cluster support disabled' });
  engine.clock.replaying = true;
  expect(type('SFLUSH 0 9 9 16383')).toEqual({ error: 'ERR Slot 9 specified multiple times' });
  expect(type('TRIMSLOTS RANGES 1 0 16384')).toEqual({ error: 'ERR Invalid or out of range slot' });
  expect([type('SFLUSH 3300 3300 0 3299 ASYNC'), type('KEYS *')]).toEqual([[[0, 3300]], ['a', 'c', 'd']]);
  expect([type('TRIMSLOTS RANGES 2 0 1 7365 11297'), type('KEYS *')]).toEqual(['OK', ['a', 'd']]);
  expect([type('CLUSTER FLUSHSLOT 15495 SYNC'), type('KEYS *')]).toEqual(['OK', ['d']]);
});
