// The layouts that no fixture has.
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { digest, get, inspect, rewrite, verify } from '../../src/index.js';
import { logFile, rdbBytes, snapshotFile } from '../support/files.js';
import { int64 } from '../support/key-records.js';
import { scratchDir } from '../support/scratch.js';

const hex = (text) => Buffer.from(text.replaceAll(' ', ''), 'hex');
const packed = (text) => hex(text).toString('latin1');
const readable = (value) =>
  JSON.parse(JSON.stringify(value, (_, item) => (item?.type === 'Buffer' ? Buffer.from(item).toString() : item)));
const fields = (...pairs) => pairs.map(([field, value, expireAt]) => ({ field, value, expireAt }));

const TEMPLATE = rdbBytes(242, 7, 2, 'a', 'bb');

describe('a snapshot value', () => {
  test.each([
    ['a zipmap with free bytes', 'REDIS0005', [9, 'k', packed('01 01 61 02 01 6263 00 ff')], fields(['a', 'bc'])],
    ['a linked list', 'REDIS0006', [1, 'k', 2, 'a', 0xc1, 0x39, 0x30], ['a', '12345']],
    [
      'pre-release field expiry',
      'REDIS0012',
      [22, 'k', 2, 9, 'a', '1', 0, 'b', '2'],
      fields(['a', '1', 9], ['b', '2']),
    ],
    [
      'pre-release packed field expiry',
      'REDIS0012',
      [23, 'k', packed('0e000000 0300 816102 0101 0901 ff')],
      fields(['a', '1', 9]),
    ],
    ['a plain template hash', 'REDIS0015', [TEMPLATE, 32, 'k', 7, 'x', 'y'], fields(['a', 'x'], ['bb', 'y'])],
    [
      'a packed template hash',
      'REDIS0015',
      [TEMPLATE, 30, 'k', packed('0e000000 0300 0701 817802 0501 ff')],
      fields(['a', 'x'], ['bb', '5']),
    ],
    ['an inline template hash', 'REDIS0015', [31, 'k', 1, 1, 'a', 'x'], fields(['a', 'x'])],
    [
      'a set with member expiry',
      'REDIS0017',
      [35, 'k', int64(100), 2, 3, 'a', 0, 'b'],
      [{ member: 'a', expireAt: 102 }, { member: 'b' }],
    ],
    ['a path hash', 'VALKEY081', [23, 'k', 1, 'p', 1, 'f', 'v'], [{ path: 'p', field: 'f', value: 'v' }]],
    ['a key after a slot import', 'VALKEY080', [243, 'j'.repeat(40), 1, 0, 5, 0, 'k', 'v'], 'v'],
  ])('%s', async (_, header, records, value) => {
    const path = snapshotFile(header, ...records);
    expect(readable((await get(path, 'k')).value)).toEqual(readable(value));
    expect((await verify(path)).problem).toBeUndefined();
  });

  test("keeps members' later expiries when a clock takes the earlier ones", async () => {
    const output = join(scratchDir(), 'out');
    await rewrite(snapshotFile('REDIS0017', 35, 'k', int64(1e12), 2, 1, 'a', 9, 'b'), { output, clock: 1e12 + 5 });
    expect(readable((await get(output, 'k')).value)).toEqual([{ member: 'b', expireAt: 1e12 + 8 }]);
  });

  test('keeps an expiry in seconds across another record', async () => {
    const path = snapshotFile('REDIS0009', 253, 10, 0, 0, 0, 250, 'mvcc-tstamp', '1', 0, 'k', 'v', 0, 'next', 'v');
    expect((await get(path, 'k')).expireAt).toBe(10_000);
    expect((await get(path, 'next')).expireAt).toBeUndefined();
  });

  test("gives a release candidate's function its name", async () => {
    expect((await inspect(snapshotFile('REDIS0010', 246, 'old', 'LUA', 1, 'about', 'return 1'))).functions).toEqual([
      'old',
    ]);
  });

  test('has the digest of a server that packed its score of -0', async () => {
    expect(await digest(snapshotFile('REDIS0006', 3, 'k', 1, 'm', '-0'))).toBe(await digest(logFile('ZADD k 0 m')));
  });
});

describe('a DUMP payload from a real server', () => {
  test.each([
    ['Valkey 9.1', '00 0568656c6c6f 5000 ac5816e7fb6647fe', 'hello'],
    [
      'Valkey 9.1',
      '16 03 0161 c001 ffffffffffffffff 0162 c002 88ebc32cbb030000 0163 c003 00d8c32cbb030000 5000 4faf33b318367fe6',
      fields(['a', '1'], ['b', '2', 4102444805000], ['c', '3', 4102444800000]),
    ],
    [
      'Redis 8.8',
      '1c 03 01 00 00030164 01030162 02030163 0e00 0c9d90ff2071d456',
      { cursor: 0, elements: ['d', 'b', 'c'].map((value, index) => ({ index, value })) },
    ],
  ])('%s: %s', async (_, payload, value) => {
    expect(readable((await get(logFile(['RESTORE', 'k', 0, hex(payload)]), 'k')).value)).toEqual(readable(value));
  });
});
