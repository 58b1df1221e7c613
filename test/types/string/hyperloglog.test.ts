import { test } from 'vitest';
import { expectSameReplies, expectTranscript } from '../../support/differential.js';
import { hasRedis } from '../../support/real-redis.js';
import hyperloglog from '../../support/workloads/hyperloglog.js';

const CORRUPT = { error: 'INVALIDOBJ Corrupted HLL object detected' };
const INVALID = { error: 'WRONGTYPE Key is not a valid HyperLogLog string value.' };
const header = (form) => `HYLL${form}${'\x00'.repeat(10)}\x80`;

test.runIf(hasRedis())('random HyperLogLog commands leave the bytes of a real server', async () => {
  await expectSameReplies(hyperloglog, { count: 1500 });
});

test.runIf(hasRedis())('crowded sparse runs split and join as on a real server', async () => {
  const crowded = (random) => {
    const runs = [];
    for (let left = 16384; left > 0; ) {
      const length = Math.min(random.between(1, 4), left);
      runs.push(random.pick([0x00, 0x80, 0x80, 0x84]) | (length - 1));
      left -= length;
    }
    return header('\x01') + Buffer.from(runs).toString('latin1');
  };
  const round = [
    (random) => ['SET', 'hll', crowded(random)],
    ...Array(30).fill((random) => ['PFADD', 'hll', random.below(1e9)]),
    () => ['GET', 'hll'],
  ];
  let sent = 0;
  await expectSameReplies((random) => round[sent++ % round.length](random), { count: 60 * round.length });
});

test('high ranks are estimated as on a real server', async () => {
  // Three bytes hold four registers: here 51, 40, 51 and 40.
  await expectTranscript([
    [['SET', 'hll', header('\x00') + '\x33\x3a\xa3'.repeat(4096)], 'OK'],
    ['PFCOUNT hll', 25981675153099444n],
  ]);
});

test('damage is reported', async () => {
  await expectTranscript([
    [['MSET', 'short', `${header('\x01')}\x00`, 'long', `${header('\x01')}\x7f\xff\x80`], 'OK'],
    [['MSET', 'cut', `${header('\x00')}\x00`, 'form', `${header('\x02')}\x7f\xff`, 'text', 'HYLL'], 'OK'],
    ...['PFCOUNT short', 'PFADD short a', 'PFCOUNT long', 'PFMERGE new short', 'PFDEBUG TODENSE short'].map((line) => [
      line,
      CORRUPT,
    ]),
    ...['PFCOUNT cut', 'PFADD form a', 'PFMERGE new text'].map((line) => [line, INVALID]),
    ['EXISTS new', 0],
  ]);
});

test('PFDEBUG GETREG lists the registers, and makes them dense', async () => {
  await expectTranscript([
    [['SET', 'hll', `${header('\x01')}\x89\x7f\xfd`], 'OK'],
    ['PFDEBUG DECODE hll', 'v:3,2 Z:16382'],
    ['PFDEBUG GETREG hll', [3, 3, ...Array(16382).fill(0)]],
    ['PFDEBUG ENCODING hll', 'dense'],
  ]);
});

test('the self-test passes', async () => {
  await expectTranscript([['PFSELFTEST', 'OK']]);
});
