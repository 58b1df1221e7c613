import { utimesSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { entries, get, inspect, load } from '../../src/index.js';
import { logBytes, logFile, scratchFile, snapshotBytes, snapshotFile } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

async function strings(source, options) {
  const found = {};
  for await (const { db, key, value } of entries(source, options)) found[db ? `${db}:${key}` : key] = String(value);
  return found;
}

function logDirectory(...parts) {
  const dir = scratchDir();
  for (const [index, part] of parts.entries()) writeFileSync(join(dir, `part ${index}`), part);
  const lines = parts.map((_, index) => `file "part ${index}" seq ${index + 1} type i\n`);
  writeFileSync(join(dir, 'log.manifest'), `# a comment\nfile gone seq 1 type h\n${lines.join('')}`);
  return dir;
}

describe('a replay', () => {
  test('passes over a command that fails, and says so', async () => {
    const warnings = [];
    const log = logFile('SET a x', 'INCR a', 'SET b 2');
    expect(await strings(log, { onWarning: (text) => warnings.push(text) })).toEqual({ a: 'x', b: '2' });
    expect(warnings).toEqual([expect.stringMatching(/#2, INCR \(ERR value is not an integer/)]);
  });

  test('lets nothing expire until a clock is chosen', async () => {
    const log = logFile('SET a 1', 'PEXPIREAT a 1000', 'INCR a', 'SET b 1 PXAT 1000', 'PERSIST b');
    expect(await strings(log)).toEqual({ a: '2', b: '1' });
    expect(await strings(log, { clock: 'now' })).toEqual({ b: '1' });
  });

  test('drops expired fields under a chosen clock, and a hash that has none left', async () => {
    const log = logFile(
      'HSET h a 1 b 2',
      'HPEXPIREAT h 1000 FIELDS 1 a',
      'HSET gone a 1',
      'HPEXPIREAT gone 1000 FIELDS 1 a',
    );
    expect((await get(log, 'h', { clock: 'now' })).value).toEqual([
      { field: Buffer.from('b'), value: Buffer.from('2') },
    ]);
    expect(await get(log, 'gone', { clock: 'now' })).toBeUndefined();
  });

  test('is loaded for commands without what has expired by a chosen clock', async () => {
    const log = logFile('HSET h a 1 b 2', 'HPEXPIREAT h 1000 FIELDS 1 a', 'SET gone 1 PXAT 1000', 'SET kept 1');
    const { call } = await load(log, { clock: 'now' });
    expect([call('DBSIZE'), call('HLEN', 'h'), call('EXISTS', 'kept')]).toEqual([2, 1, 1]);
  });

  test('refuses a base that repeats a key', async () => {
    const log = Buffer.concat([snapshotBytes('REDIS0009', 0, 'a', '1', 0, 'a', '2'), logBytes('INCR a')]);
    await expect(strings(scratchFile(log))).rejects.toThrow(/occurs twice/);
  });

  test('counts relative times from the latest timestamp, or else from the modification time', async () => {
    expect((await get(logFile('#TS:1700000000', 'SET a 1 EX 10'), 'a')).expireAt).toBe(1700000010000);
    const undated = logFile('SET a 1 EX 10');
    utimesSync(undated, 1600000000, 1600000000);
    expect((await get(undated, 'a')).expireAt).toBe(1600000010000);
  });

  test('stops at an unknown command unless it is skipped', async () => {
    const log = logFile('SET a 1', 'MULTI', 'ACME.SET j $ 1', 'SET b 2', 'EXEC');
    await expect(strings(log)).rejects.toMatchObject({
      place: { command: 'ACME.SET', offset: 42 },
      hint: /--skip-command/,
    });
    expect(await strings(log, { skipCommands: ['acme.set'] })).toEqual({ a: '1', b: '2' });
  });

  test('of a log cut at any length fails, or with leave gives whole commands and transactions', async () => {
    const steps = [['SET a 1'], ['#TS:1700000000'], ['MULTI', 'SET a 2', 'SET b 2', 'EXEC'], ['SET c 3']].map((step) =>
      logBytes(...step),
    );
    const states = [{}, { a: '1' }, { a: '1' }, { a: '2', b: '2' }, { a: '2', b: '2', c: '3' }];
    const whole = Buffer.concat(steps);
    const ends = steps.map((_, index) => Buffer.concat(steps.slice(0, index + 1)).length);
    for (let length = 1; length <= whole.length; length++) {
      const path = scratchFile(whole.subarray(0, length));
      expect(await strings(path, { allowTruncated: true })).toEqual(states[ends.filter((end) => end <= length).length]);
      if (!ends.includes(length)) await expect(strings(path)).rejects.toMatchObject({ code: 'truncated' });
    }
  });

  test('starts each part in database 0, and lets only the last be cut off', async () => {
    const first = logBytes('SELECT 2', 'SET a 1');
    expect(await strings(logDirectory(first, '', logBytes('SET b 2')))).toEqual({ '2:a': '1', b: '2' });
    await expect(strings(logDirectory(first.subarray(0, -1), ''), { allowTruncated: true })).rejects.toThrow(
      /not its last/,
    );
  });

  test('finds commands after a snapshot that does not announce them', async () => {
    const joined = scratchFile(
      Buffer.concat([snapshotBytes('REDIS0009', 0, 'a', '1'), logBytes('INCR a')]),
      'dump.rdb',
    );
    expect(await strings(joined)).toEqual({ a: '2' });
  });

  test("runs the commands that Valkey puts among a snapshot's keys", async () => {
    expect(await strings(snapshotFile('VALKEY081', 254, 1, 0, 'a', '1', 242, logBytes('INCR a'), 0, 'b', '5'))).toEqual(
      { '1:a': '2', '1:b': '5' },
    );
  });

  test('keeps a transaction that is larger than the read window intact', async () => {
    const values = Array.from({ length: 40 }, (_, index) => String(index % 10).repeat(50_000));
    const log = logFile('MULTI', ...values.map((value, index) => ['SET', `k${index}`, value]), 'EXEC');
    expect(Object.values(await strings(log))).toEqual(values);
  });

  test.each([
    [['SET a 1'], 'redis-2.6'],
    [['SET a 1 PXAT 4102444800000'], 'redis-6.2'],
    [['XADD s 1-1 f v'], 'redis-5.0'],
    [['#TS:1700000000', 'SET a 1'], 'redis-7.0'],
    [['HSET h f v', 'HPEXPIREAT h 4102444800000 FIELDS 1 f'], 'redis-7.4'],
    [['SET a 1', 'DELIFEQ a 1'], 'valkey-9.0'],
  ])('takes %j to be from %s', async (records, target) => {
    expect((await inspect(logFile(...records))).target).toBe(target);
  });
});

describe('part of a log', () => {
  const log = () =>
    logFile(
      '#TS:1700000000',
      'SET a 1',
      'SELECT 1',
      'MULTI',
      'SET b 2',
      '#TS:1700000005',
      'SET c 3',
      'EXEC',
      'FLUSHALL',
    );

  test.each([
    [{ before: 7 }, { a: '1', '1:b': '2', '1:c': '3' }],
    [{ before: 6 }, { a: '1' }],
    [{ until: 1700000004 }, { a: '1' }],
    [{ until: '2023-11-14T22:13:25Z' }, {}],
    [
      {
        skip: [
          [1, 4],
          [7, 7],
        ],
      },
      { '1:c': '3' },
    ],
  ])('%j', async (options, state) => expect(await strings(log(), options)).toEqual(state));

  test.each([
    [{ until: 1600000000 }, /log begins at 2023-11-14T22:13:20Z/],
    [{ before: 20 }, /only 7 commands/],
    [{ skipCommands: ['select'] }, /cannot be skipped/],
    [{ until: '03/04/2026' }, /not a time/],
    [{ until: '2026-02-30' }, /not a time/],
  ])('%j is refused', (options, message) => expect(strings(log(), options)).rejects.toThrow(message));

  test('cannot be chosen by time without timestamps', () =>
    expect(strings(logFile('SET a 1'), { until: 1700000000 })).rejects.toThrow(/no timestamps/));
});
