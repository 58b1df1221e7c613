import { expect, test } from 'vitest';
import { Slice } from '../../src/base/slice.js';
import { ByteWriter } from '../../src/cursors/byte-writer.js';
import { openPayload, sealPayload } from '../../src/encoding/rdb/dump-payload.js';
import { expectTranscript, randomCommands } from '../support/differential.js';
import { rdbBytes } from '../support/files.js';
import { hasRedis } from '../support/real-redis.js';
import { serverState } from '../support/server-state.js';
import { startRedis } from '../support/start-redis.js';
import { engineClient } from '../support/test-engine.js';
import { WORKLOADS } from '../support/workloads/index.js';

function payload(...pieces) {
  const out = new ByteWriter();
  out.buffer(rdbBytes(...pieces));
  sealPayload(out, 6);
  return out.toBuffer();
}

test('RESTORE answers as a server does', () => {
  const value = payload(0, 'v');
  return expectTranscript([
    [['RESTORE', 'k', 0, value], 'OK'],
    [['RESTORE', 'k', 0, value], { error: 'BUSYKEY Target key name already exists.' }],
    [['RESTORE', 'k', 4102444800000, value, 'REPLACE', 'ABSTTL'], 'OK'],
    ['PEXPIRETIME k', 4102444800000],
    [['RESTORE', 'k', 1, value, 'REPLACE', 'ABSTTL'], 'OK'],
    ['EXISTS k', 0],
    [['RESTORE', 'k', -1, value], { error: 'ERR Invalid TTL value, must be >= 0' }],
    [['RESTORE', 'k', 0, value, 'FREQ', 256], { error: 'ERR Invalid FREQ value, must be >= 0 and <= 255' }],
    [['RESTORE', 'k', 0, value, 'FREQ', 1, 'IDLETIME', 1], { error: 'ERR syntax error' }],
    [
      ['RESTORE', 'k', 0, Buffer.from(value).fill(1, 2, 3)],
      { error: 'ERR DUMP payload version or checksum are wrong' },
    ],
    [['RESTORE', 'k', 0, payload(2, 2, 'x', 'x')], { error: 'ERR Bad data format' }],
    [['RESTORE', 'k', 0, payload(2, 0)], { error: 'ERR Bad data format' }],
    ['DUMP k', null],
  ]);
});

test('DUMP states the oldest version, from that of Redis 7.4 on, that holds the value', () => {
  const { call } = engineClient();
  call('SET', 'string', 'v');
  call('ARSET', 'array', 0, 'v');
  expect(['string', 'array'].map((key) => openPayload(Slice.of(call('DUMP', key))).version)).toEqual([12, 14]);
});

test.runIf(hasRedis())("a real server's payloads, and then our own, restore the same data", async () => {
  const redis = await startRedis();
  await Promise.all(randomCommands((random) => random.pick(WORKLOADS)(random), 3, 4000).map(redis.send));
  await redis.call('FUNCTION', 'FLUSH');
  const [first, second] = [engineClient(), engineClient()];
  for (const [from, to] of [
    [redis, first],
    [first, second],
  ]) {
    for (let db = 0; db < 16; db++) {
      await Promise.all([from.call('SELECT', db), to.call('SELECT', db)]);
      for (const key of await from.call('KEYS', '*')) {
        const [time, dumped] = [Math.max(await from.call('PEXPIRETIME', key), 0), await from.call('DUMP', key)];
        expect(
          to.call('RESTORE', ...[key, String(time), dumped].map((word) => Buffer.from(word, 'latin1')), 'ABSTTL'),
        ).toBe('OK');
      }
    }
  }
  expect(await serverState(second)).toEqual(await serverState(redis));
});
