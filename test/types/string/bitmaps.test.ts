import { test } from 'vitest';
import { expectSameReplies, expectTranscript } from '../../support/differential.js';
import { hasRedis } from '../../support/real-redis.js';
import bitmaps from '../../support/workloads/bitmaps.js';

test.runIf(hasRedis())('random bitmap commands get the replies of a real server', async () => {
  await expectSameReplies(bitmaps, { count: 6000 });
});

test('BITOP combines the first source with the others', async () => {
  const results = { DIFF: '\x10\xff', DIFF1: '\x0e\x00', ANDOR: '\xe0\x00', ONE: '\x16\xff' };
  await expectTranscript(
    [
      [['MSET', 'x', '\xf0\xff', 'y', '\xcc', 'z', '\xaa'], 'OK'],
      ...Object.entries(results).flatMap(([operator, result]) => [
        [`BITOP ${operator} result x y z missing`, 2],
        ['GET result', result],
      ]),
      ['BITOP diff1 result x', { error: 'ERR BITOP DIFF1 must be called with at least two source keys.' }],
    ],
    { since: '8.2' },
  );
});

test('BITFIELD wraps, saturates or fails', async () => {
  await expectTranscript([
    ['BITFIELD f SET i8 0 127 INCRBY i8 0 1', [0, -128]],
    ['BITFIELD f OVERFLOW SAT INCRBY i8 0 -1 SET u8 0 -1 GET u8 0', [-128, 128, 255]],
    ['BITFIELD f OVERFLOW SAT SET i8 0 -9223372036854775808 GET i8 0', [-1, 127]],
    ['BITFIELD f OVERFLOW FAIL INCRBY u2 #40 4', [null]],
    ['STRLEN f', 11],
  ]);
});

test('bad arguments are refused even for a missing key', async () => {
  await expectTranscript(
    [
      ['BITCOUNT missing 0', { error: 'ERR syntax error' }],
      ['BITPOS missing 0 1 2 WORD', { error: 'ERR syntax error' }],
      ['BITPOS missing 2', { error: 'ERR The bit argument must be 1 or 0.' }],
    ],
    { since: '7.4' },
  );
});
