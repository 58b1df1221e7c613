import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { diff } from '../../../src/index.js';
import { listSplices } from '../../../src/types/list/compare.js';
import { logFile, rdbBytes, snapshotFile } from '../../support/files.js';

const text = (value) =>
  JSON.parse(
    JSON.stringify(value ?? null, (_, item) => (item?.type === 'Buffer' ? Buffer.from(item).toString() : item)),
  );

/** What running `later` after `earlier` changes inside the one key that it touches. */
async function changes(earlier, later, options) {
  const { keys } = await diff(logFile(...earlier), logFile(...earlier, ...later), options);
  expect(keys).toHaveLength(1);
  return keys[0].changes.map(({ change, part, name, before, after }) => text([change, part, name, before, after]));
}

describe('diff', () => {
  test('sees no difference in order or encoding', async () => {
    const stored = snapshotFile('REDIS0009', 4, 'h', 2, 'b', '2', 'a', '1', 2, 's', 2, '2', '1', 0, 'n', 0xc0, 7);
    const comparison = await diff(stored, logFile('SET n 7', 'SADD s 1 2', 'HSET h a 1 b 2'));
    expect(comparison).toMatchObject({ equal: true, summary: { unchanged: 3 }, keys: [] });
    const reencoded = snapshotFile(
      'REDIS0009',
      11,
      's',
      '\x02\0\0\0\x02\0\0\0\x01\0\x02\0',
      0,
      'n',
      '7',
      4,
      'h',
      2,
      'a',
      '1',
      'b',
      '2',
    );
    expect((await diff(stored, reencoded)).equal).toBe(true);
  });

  test('sees a change between snapshots, whether or not it changes the length', async () => {
    const before = snapshotFile('REDIS0009', 0, 'longer', 'a', 0, 'other', 'a', 2, 'set', 2, 'a', 'b');
    const after = snapshotFile('REDIS0009', 0, 'longer', 'ab', 0, 'other', 'b', 2, 'set', 2, 'a', 'c');
    expect((await diff(before, after)).summary).toMatchObject({ changed: 3, unchanged: 0 });
  });

  test('lists keys in order, with their types and expiries', async () => {
    const { summary, keys } = await diff(
      logFile('SET z 1', 'SET typed 1', 'SET ttl 1', 'SET same 1', 'SET moved 1'),
      logFile('SET a 1', 'RPUSH typed 1', 'SET ttl 1 PXAT 5', 'SET same 1', 'SELECT 1', 'SET moved 1'),
    );
    expect(summary).toMatchObject({ added: 2, removed: 2, changed: 2, unchanged: 1 });
    expect(keys.map(({ change, db, key }) => `${change} ${db} ${key}`)).toEqual([
      'added 0 a',
      'removed 0 moved',
      'changed 0 ttl',
      'changed 0 typed',
      'removed 0 z',
      'added 1 moved',
    ]);
    expect(keys[2]).toMatchObject({ before: { expireAt: undefined }, after: { expireAt: 5 }, changes: [] });
    expect(keys[3]).toMatchObject({ before: { type: 'string' }, after: { type: 'list' } });
  });

  test.each([
    [['SET k 1'], ['INCR k'], [['changed', 'value', null, '1', '2']]],
    [
      ['SADD k a b'],
      ['SREM k a', 'SADD k c'],
      [
        ['added', 'member', 'c', null, null],
        ['removed', 'member', 'a', null, null],
      ],
    ],
    [['ZADD k 1 a 2 b'], ['ZADD k 1.5 a'], [['changed', 'member', 'a', 1, 1.5]]],
    [
      ['HSET k a 1 b 2'],
      ['HSET k a 2 b 1'],
      [
        ['changed', 'field', 'a', '1', '2'],
        ['changed', 'field', 'b', '2', '1'],
      ],
    ],
    [['HSET k a 1'], ['HPEXPIREAT k 5 FIELDS 1 a'], [['changed', 'field', 'a', '1', { value: '1', expireAt: 5 }]]],
    [['RPUSH k a b c d'], ['LPUSH k z'], [['added', 'element', '0', null, 'z']]],
    [['RPUSH k a b c d'], ['LSET k 2 x'], [['changed', 'element', '2', 'c', 'x']]],
    [['ARSET k 5 a'], ['ARSET k 9 b'], [['added', 'element', '9', null, 'b']]],
    [['XADD k 1-1 f v', 'XADD k 2-1 f w'], ['XDEL k 1-1'], [['removed', 'entry', '1-1', [['f', 'v']], null]]],
    [
      ['XADD k 1-1 f v', 'XGROUP CREATE k g 0'],
      ['XGROUP SETID k g $'],
      [['changed', 'group', 'g', { lastId: '0-0' }, { lastId: '1-1' }]],
    ],
    [['XGROUP CREATE k g 0 MKSTREAM'], ['XGROUP CREATECONSUMER k g c'], [['added', 'consumer', 'g/c', null, null]]],
  ])('after %j, %j', async (earlier, later, expected) => expect(await changes(earlier, later)).toEqual(expected));

  test('counts the changes that it does not list', async () => {
    const { keys } = await diff(logFile('SADD k a'), logFile('SADD k b c d e'), { maxChanges: 2 });
    expect(keys).toMatchObject([{ changes: { length: 2 }, omitted: 3 }]);
  });

  test('compares function libraries', async () => {
    const library = (result) => [
      'FUNCTION',
      'LOAD',
      `#!lua name=lib\nredis.register_function('f', function() return ${result} end)`,
    ];
    expect(await diff(logFile(library(1)), logFile(library(2)))).toMatchObject({
      equal: false,
      functions: [{ change: 'changed', name: 'lib' }],
    });
  });

  test('reads two large snapshots on a core each', async () => {
    const padding = rdbBytes(0, 'padding', 0x80, 1, 0, 0, 0, Buffer.alloc(2 ** 24));
    const large = (...records) => snapshotFile('REDIS0010', padding, ...records);
    const a = large(0, 'changed', '1', 0, 'removed', '1', 254, 300, 0, 'same', '1');
    const { summary } = await diff(a, large(0, 'added', '1', 0, 'changed', '2', 254, 300, 0, 'same', '1'));
    expect(summary).toMatchObject({ added: 1, removed: 1, changed: 1, unchanged: 2 });
    const late = "#!lua name=late\nredis.register_function('f',function()end)";
    expect((await diff(a, large(245, late))).functions).toMatchObject([{ name: 'late' }]);
    await expect(diff(a, large(99))).rejects.toThrow(/unknown record/);
    await expect(diff(a, large(2, 'set', 2, 'm', 'm'))).rejects.toMatchObject({ code: 'damaged' });
    await expect(diff(a, snapshotFile('REDIS0010', 245, '#!lua name=early\n', padding))).rejects.toThrow(/library/);
  });

  test('refuses a snapshot that repeats a key', async () => {
    const [sound, repeating] = [
      snapshotFile('REDIS0009', 0, 'a', '1'),
      snapshotFile('REDIS0009', 0, 'a', '1', 0, 'a', '1'),
    ];
    await expect(diff(sound, repeating)).rejects.toThrow(/twice/);
    await expect(diff(repeating, sound)).rejects.toThrow(/twice/);
    await expect(diff(snapshotFile('REDIS0009', 0, 'b', '1'), repeating)).rejects.toThrow(/twice/);
  });
});

describe('the alignment of lists', () => {
  const splices = (a, b) => listSplices(Float64Array.from(a), Float64Array.from(b));
  const range = (from, to) => Array.from({ length: to - from }, (_, index) => from + index);

  test('turns one into the other', () => {
    const list = fc.array(fc.nat(4), { maxLength: 30 });
    const property = fc.property(list, list, (a, b) => {
      const patched = [...a];
      for (const { atA, removed, atB, added } of splices(a, b).reverse())
        patched.splice(atA, removed, ...b.slice(atB, atB + added));
      expect(patched).toEqual(b);
    });
    fc.assert(property, { seed: 1, numRuns: 500 });
  });

  test('follows a queue however far it moved', () => {
    const [earlier, later] = [range(0, 9000), range(3000, 14000)];
    expect(splices(earlier, later)).toEqual([
      { atA: 0, removed: 3000, atB: 0, added: 0 },
      { atA: 9000, removed: 0, atB: 6000, added: 5000 },
    ]);
    expect(splices(later, earlier)).toEqual([
      { atA: 0, removed: 0, atB: 0, added: 3000 },
      { atA: 6000, removed: 5000, atB: 9000, added: 0 },
    ]);
  });
});
