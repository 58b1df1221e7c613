import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { Slice } from '../../../src/base/slice.js';
import { createEngine } from '../../../src/commands/create-engine.js';
import { convert, diff, inspect, log, rewrite, verify } from '../../../src/index.js';
import { runCli } from '../../support/cli.js';
import { logBytes, logFile, scratchFile } from '../../support/files.js';
import { Random } from '../../support/random.js';
import { scratchDir } from '../../support/scratch.js';
import { WORKLOADS } from '../../support/workloads/index.js';

// The module's commands are ordinary ones under other names, so a configuration can tell what any log of them holds.
const DISGUISES = { 'ACME.APPEND': 'APPEND', 'ACME.UNION': 'SUNIONSTORE', 'ACME.MOVE': 'LMOVE' };
const COMMANDS = createEngine().commands;
const config = () =>
  scratchFile(
    Object.entries(DISGUISES)
      .map(([name, real]) => `rename-command ${real} ${name}\n`)
      .join(''),
    'redis.conf',
  );

async function rewritten(source, options = {}) {
  const output = join(scratchDir(), 'out');
  const warnings = [];
  const result = await rewrite(source, { output, onWarning: (text) => warnings.push(text), ...options });
  return { output, result, warnings };
}

async function commandsIn(source) {
  const found = [];
  for await (const { command, args } of log(source)) found.push([command, ...args].join(' '));
  return found;
}

async function expectSameOnServerWithModule(source, output) {
  const { keys, functions } = await diff(source, output, { config: config() });
  expect({ keys, functions }).toEqual({ keys: [], functions: [] });
}

function anyCommand(random, withFlushes) {
  const group = random.below(12);
  const key = (type) => `${type}:g${group % 3}:${random.below(5)}`;
  if (random.oneIn(60)) {
    return random.pick([
      ['ACME.APPEND', key('string'), 'x'],
      ['ACME.UNION', key('set'), key('set'), key('set')],
      ['ACME.MOVE', key('list'), key('list'), 'LEFT', 'RIGHT'],
    ]);
  }
  if (withFlushes && random.oneIn(400)) return random.pick([['FLUSHDB'], ['SWAPDB', 0, 1]]);
  const words = random.pick(WORKLOADS)(random);
  const isLeftOut = /^(EVAL|FCALL|SORT|FLUSH|SWAPDB|P?EXPIRE$|MOVE|APPEND|SUNIONSTORE|LMOVE)/.test(words[0]);
  if (isLeftOut || !COMMANDS.resolve(words.map((word) => Slice.of(String(word))))) return ['SELECT', random.below(2)];
  return words.map((word) => (typeof word === 'string' ? word.replace(/^([a-z]+):(\d)/, `$1:g${group}:$2`) : word));
}

describe("an unknown module's commands", () => {
  test.each([
    [1, false, false],
    [2, true, false],
    [3, true, true],
    [4, false, true],
  ])('leave the same data in a rewrite (seed %i, flushes %s, preamble %s)', async (seed, withFlushes, preamble) => {
    const random = new Random(seed);
    const commands = Array.from({ length: 2500 }, () => anyCommand(random, withFlushes));
    const source = logFile(...commands);
    const { output, result } = await rewritten(source, { preamble, target: 'redis-8.8' });
    await expectSameOnServerWithModule(source, output);
    expect(result.carried).toBeGreaterThan(20);
    expect(result.carried).toBeLessThan(commands.length / 2);
    expect((await verify(output)).status).toBe('sound');
  });

  test('keep their order and database, and the rest is compacted', async () => {
    const source = logFile(
      'SET a 1',
      'SET b 1',
      'SELECT 3',
      'SET a 2',
      'ACME.APPEND a x',
      'INCR b',
      'INCR b',
      'RENAME a c',
      'SELECT 0',
      'SET b 2',
    );
    const { output, warnings } = await rewritten(source);
    expect(await commandsIn(output)).toEqual([
      ...['SELECT 0', 'SET a 1', 'SET b 2', 'SELECT 3', 'SET a 2', 'SET b 2'],
      ...['SELECT 3', 'ACME.APPEND a x', 'RENAME a c'],
    ]);
    expect(warnings).toEqual([expect.stringMatching(/carried over as they are.*ACME.APPEND \(1\).*does not name/)]);
  });

  test.each([
    ['a script on their key', [['EVAL', "redis.call('SET', 'b', redis.call('GET', KEYS[1]))", 1, 'a']]],
    ['a script that reaches their key', [['EVAL', "redis.call('SET', KEYS[1], redis.call('GET', 'a'))", 1, 'b']]],
    ['a script that counts keys', [['EVAL', "redis.call('SET', KEYS[1], redis.call('DBSIZE'))", 1, 'b']]],
    ['a script that was cached earlier', [['EVALSHA', '61636018f4e6b5817b89791bbed242f93fa089e3', 1, 'a']]],
    ['SORT with a pattern', ['RPUSH l a', ['SORT', 'l', 'BY', 'nosort', 'GET', '*', 'STORE', 'b']]],
    ['a flush', ['SET b 1', 'FLUSHALL', 'SET b 2', 'ACME.APPEND a 3']],
    ['a transaction', ['MULTI', 'ACME.APPEND a 3', 'SET b 2', 'EXEC']],
  ])('stay right with %s', async (_, commands) => {
    const source = logFile(['EVAL', "return redis.call('INCR', KEYS[1])", 1, 'n'], 'ACME.APPEND a 1', ...commands);
    await expectSameOnServerWithModule(source, (await rewritten(source)).output);
  });

  test("go into a directory's incremental file, also in place", async () => {
    const dir = join(scratchDir(), 'appendonlydir');
    await convert(logFile('SET a 1'), { output: dir, to: 'aof-dir', target: 'redis-7.4' });
    const tail = logBytes('SET b 1', 'ACME.APPEND a 2', 'SET b 2');
    writeFileSync(join(dir, 'appendonly.aof.1.incr.aof'), tail);
    expect(runCli(['rewrite', dir, '--in-place']).status).toBe(0);
    expect(readFileSync(join(dir, 'appendonly.aof.2.incr.aof'))).toEqual(logBytes('SELECT 0', 'ACME.APPEND a 2'));
    await expectSameOnServerWithModule(logFile('SET a 12', 'SET b 2'), dir);
  });

  test("include valkey-search's, whose names are RediSearch's", async () => {
    const dir = join(scratchDir(), 'appendonlydir');
    await convert(logFile('SET a 1'), { output: dir, to: 'aof-dir', target: 'valkey-9.1' });
    const create = 'FT.CREATE docs SCHEMA v VECTOR HNSW 6 TYPE FLOAT32 DIM 2 DISTANCE_METRIC L2';
    writeFileSync(join(dir, 'appendonly.aof.1.incr.aof'), logBytes(create, 'SET a 2'));
    expect(await commandsIn((await rewritten(dir)).output)).toEqual(['SELECT 0', create]);
  });

  test('still stop a job that needs their values, and a rewrite with a filter', async () => {
    const source = logFile('SET a 1', 'ACME.APPEND a 2');
    const refusal = { code: 'unsupported', hint: expect.stringContaining('only `rewrite` can keep them') };
    await expect(inspect(source)).rejects.toMatchObject(refusal);
    await expect(rewritten(source, { match: ['a'] })).rejects.toMatchObject({ code: 'unsupported' });
    await expect(rewritten(logFile('ACME.APPEND a 2', 'NOSUCH a'))).rejects.toThrow(/NOSUCH/);
  });
});
