import { describe, expect, test } from 'vitest';
import { inspect } from '../../src/index.js';
import { logFile } from '../support/files.js';

const times = (count, record) => Array.from({ length: count }, (_, index) => record(index)).flat();
const fill = (count) => times(count, (index) => `SET k${index} 1`);
const deletions = async (...records) => (await inspect(logFile(...records))).log.deletions;

describe('inspect points out', () => {
  test('flushes, in a transaction too', async () => {
    expect(
      await deletions('SET a 1', 'SELECT 1', 'MSET a 1 b 2', 'MULTI', 'FLUSHDB', 'EXEC', 'FLUSHALL'),
    ).toMatchObject([
      { kind: 'flush', command: 'FLUSHDB', before: 5, db: 1, keys: 2 },
      { kind: 'flush', command: 'FLUSHALL', before: 7, db: undefined, keys: 1 },
    ]);
  });

  test('one huge UNLINK, whatever its share', async () => {
    expect(await deletions(...fill(10_000), ['UNLINK', ...times(1000, (index) => `k${index}`)])).toMatchObject([
      { kind: 'mass-deletion', command: 'UNLINK', before: 10_001, last: 10_001, keys: 1000, keysBefore: 10_000 },
    ]);
  });

  test('a script that deletes', async () => {
    const script = "for _, key in ipairs(redis.call('keys', '*')) do redis.call('del', key) end";
    expect(await deletions(...fill(50), ['EVAL', script, 0])).toMatchObject([
      { command: 'EVAL', before: 51, keys: 50 },
    ]);
  });

  test('a burst amid other writes, and not the locks that come and go around it', async () => {
    const locks = times(200, () => ['SET lock 1', 'DEL lock']);
    const burst = times(100, (index) => [`DEL k${index}`, 'INCR k299']);
    expect(await deletions(...fill(300), ...locks, 'SET late 1', ...burst, ...locks)).toMatchObject([
      { before: 702, last: 900, keys: 100, keysBefore: 301 },
    ]);
  });

  test.each([
    [
      'expiries',
      [
        '#TS:1700000000',
        ...times(100, (index) => `SET k${index} 1 PXAT 1700000005500`),
        '#TS:1700000005',
        ...times(100, (index) => `DEL k${index}`),
      ],
    ],
    ['a trickle', [...fill(100), ...times(100, (index) => [`#TS:${1700000000 + 60 * index}`, `DEL k${index}`])]],
    ['a small share', [...fill(1000), ...times(100, (index) => `DEL k${index}`)]],
    ['keys that are not there', ['SET a 1', ['DEL', ...times(2000, (index) => `k${index}`)]]],
    ['a swap', [...fill(100), 'SWAPDB 0 1']],
  ])('nothing for %s', async (_, records) => expect(await deletions(...records)).toEqual([]));
});
