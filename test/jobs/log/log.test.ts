import { readFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { Slice } from '../../../src/base/slice.js';
import { createEngine } from '../../../src/commands/create-engine.js';
import { Client } from '../../../src/engine/client.js';
import { log, logStats } from '../../../src/index.js';
import { FrequentNames } from '../../../src/jobs/log/frequent-names.js';
import { runCli } from '../../support/cli.js';
import { encodeCommands } from '../../support/connection.js';
import { fixture, logBytes, logFile, scratchFile } from '../../support/files.js';

const INCIDENT = fixture('incident/appendonlydir');
const HISTORY = fixture('redis-7.4/history');

async function records(source, filters) {
  const all = [];
  for await (const record of log(source, filters)) all.push(record);
  return all;
}

const numbers = async (source, filters) => (await records(source, filters)).map(({ number }) => number ?? 'base');

describe('the commands of a log', () => {
  test('are numbered without gaps, and lie at their offsets', async () => {
    const all = await records(HISTORY);
    const bytes = readFileSync(all[0].file);
    const isInPlace = ({ offset, command, args }) => {
      const encoded = encodeCommands([[command, ...args.map((word) => word.toString('latin1'))]]).toString('latin1');
      return bytes.toString('latin1', offset, offset + encoded.length).toUpperCase() === encoded.toUpperCase();
    };
    expect(all.length).toBeGreaterThan(1000);
    expect(all.map(({ number }) => number)).toEqual(all.map((_, index) => index + 1));
    expect(all.filter((record) => !isInPlace(record))).toEqual([]);
  });

  test.each([
    [{ command: ['FlushAll', 'rename'] }, [7, 13]],
    [{ db: [1] }, [10, 11, 13]],
    [{ since: '2026-12-21T15:30:03Z', until: '2026-12-21T15:30:04Z' }, [12, 13, 14, 15]],
    [{ numbers: [[2, 6]], before: 6, skip: [[3, 3]], skipCommands: ['sadd'] }, [2, 5]],
    [{ key: ['user:2'] }, ['base', 3, 13, 17]],
    [{ key: ['user:2'], command: ['hset'] }, [3, 17]],
    [{ key: ['user:4'] }, [14]],
  ])('are chosen by %j', async (filters, expected) => expect(await numbers(INCIDENT, filters)).toEqual(expected));

  test.each([
    [logBytes('SET a 1'), { since: 1700000000 }, /no timestamps/],
    [logBytes('SET a 1'), { until: 1700000000 }, /no timestamps/],
    [readFileSync(fixture('shop/after.rdb')), {}, /not a log/],
  ])('are refused where they cannot be told (%#)', (bytes, filters, message) =>
    expect(log(scratchFile(bytes), filters).next()).rejects.toThrow(message),
  );

  test('are printed up to damage, with status 2', () => {
    const { status, stdout, stderr } = runCli([
      'log',
      scratchFile(logBytes('JSON.SET "\\x1b" $ 1', 'SET b 2').subarray(0, -1)),
    ]);
    expect(stdout.split('\n')[1]).toBe('1       0  -      0  JSON.SET "\\x1b" $ 1');
    expect([status, stderr]).toEqual([2, expect.stringContaining('ends inside a command')]);
  });
});

describe("a key's history", () => {
  const commands = [
    'MSET a k b 2',
    'MSET a 1 k 2',
    'SUNIONSTORE k x y',
    'SORT x STORE k',
    'EVAL "return 1" 1 k a',
    'EVAL "return 1" 1 a k',
    'JSON.MSET a $ 1 k $ 2',
    'PUBLISH k hello',
    'COPY k other DB 2',
    'MOVE k 3',
    'SWAPDB 4 5',
    'SWAPDB 4 3',
    'SELECT 3',
    'FLUSHDB',
    'SELECT 4',
    'RENAME a k',
    'FLUSHDB',
    'FLUSHALL',
  ];

  test.each([
    [{ key: ['k'] }, [2, 3, 4, 5, 7, 9, 10, 12, 16, 17, 18]],
    [{ key: ['k'], db: [3] }, [10, 12]],
    [{ key: ['k'], db: [2] }, []],
    [{ key: ['other'], db: [2] }, [9, 18]],
  ])('%j', async (filters, expected) => expect(await numbers(logFile(...commands), filters)).toEqual(expected));

  test("has every command of a real server's log that changes the key", async () => {
    const all = await records(HISTORY);
    const chosen = (await logStats(HISTORY, { top: 2 })).topKeys;
    const client = new Client(createEngine());
    const observer = new Client(client.engine);
    client.engine.clock.replaying = true;
    const state = ({ db, key }) => {
      observer.dbIndex = db;
      observer.reply.out.length = 0;
      for (const name of ['DUMP', 'PEXPIRETIME']) observer.execute([Slice.of(name), Slice.of(key)]);
      return observer.reply.out.toBuffer().toString('latin1');
    };
    const changes = chosen.map(() => []);
    let before = chosen.map(state);
    for (const { number, command, args } of all) {
      client.execute([command, ...args].map((word) => Slice.of(word)));
      const after = chosen.map(state);
      for (const index of chosen.keys()) if (after[index] !== before[index]) changes[index].push(number);
      before = after;
    }
    for (const [index, { db, key }] of chosen.entries()) {
      const glob = Buffer.from(key.toString('latin1').replace(/[\\*?[]/g, '\\$&'), 'latin1');
      expect(changes[index]).not.toEqual([]);
      expect(await numbers(HISTORY, { key: [glob], db: [db] })).toEqual(expect.arrayContaining(changes[index]));
    }
  });
});

describe('statistics', () => {
  test('count the keys that are written, and join periods as the log grows long', async () => {
    const source = logFile(
      '#TS:1700000000',
      'SELECT 1',
      'set a:x:1 1',
      'SET a:x:1 2',
      '#TS:1700000101',
      'SUNIONSTORE a:y b',
      'COPY b c DB 2',
    );
    const stats = await logStats(source, { depth: 2 });
    expect(stats).toMatchObject({ commands: 5, writes: 4, maxError: 0, lastTime: 1700000101000 });
    expect(stats.topCommands[0]).toEqual({ command: 'SET', count: 2 });
    expect(stats.topKeys.map(({ db, key, writes }) => `${db} ${key} ${writes}`)).toEqual([
      '1 a:x:1 2',
      '1 a:y 1',
      '2 c 1',
    ]);
    expect(stats.topPrefixes.map(({ prefix, writes }) => `${prefix} ${writes}`)).toEqual(['a:x: 2', 'a: 1', ' 1']);
    expect(stats.timeline).toHaveLength(21);
    expect(stats.timeline.filter(({ writes }) => writes > 0)).toEqual([
      { from: 1700000000000, seconds: 5, writes: 2 },
      { from: 1700000100000, seconds: 5, writes: 2 },
    ]);
  });

  test('find the common names among more than they can hold, within the stated error', () => {
    const names = new FrequentNames(64);
    for (let index = 0; index < 10_000; index++)
      names.add(Slice.of(index > 5000 && index % 4 === 0 ? 'common' : `rare ${index}`));
    const [{ name, count }] = names.top(1);
    expect(String(name)).toBe('common');
    expect(count).toBeLessThanOrEqual(1249);
    expect(count + names.maxError).toBeGreaterThanOrEqual(1249);
    expect(names.maxError).toBeLessThanOrEqual((2 * 10_000) / 64);
  });
});
