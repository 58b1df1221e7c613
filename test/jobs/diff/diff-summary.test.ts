import { appendFileSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, diff, memory, rewrite } from '../../../src/index.js';
import { runCli } from '../../support/cli.js';
import { fixture, logBytes, logFile } from '../../support/files.js';
import { scratchDir } from '../../support/scratch.js';

const LATER = 4102444800000;

describe('the summary', () => {
  test('has the growth that the memory reports show', async () => {
    const sides = [fixture('shop/before.rdb'), fixture('shop/after.rdb')];
    const [before, after] = await Promise.all(sides.map((side) => memory(side)));
    const { summary, types, prefixes, grew } = await diff(...sides);
    const memoryOf = (report, type) => report.types.find((row) => row.type === type).memory;
    expect(summary.growth).toBe(after.memory - before.memory);
    for (const { type, growth } of types) expect(growth).toBe(memoryOf(after, type) - memoryOf(before, type));
    expect(prefixes.find(({ prefix }) => `${prefix}` === 'user:')).toMatchObject({ added: 1, removed: 0, changed: 1 });
    expect(`${grew[0].change} ${grew[0].key}`).toBe('added user:4');
  });

  test("counts apart the keys that had expired by B's time", async () => {
    const a = logFile(
      '#TS:1800000000',
      'SET due v PXAT 1800000005000',
      'SET early v PXAT 1800000020000',
      'SET lasting v',
    );
    const { summary, keys } = await diff(a, logFile('#TS:1800000010', 'SELECT 0'));
    expect(summary).toMatchObject({ removed: 2, expired: 1 });
    expect(keys.map(({ key, expired }) => `${key} ${expired}`)).toEqual(['due true', 'early false', 'lasting false']);
  });
});

describe('expiries', () => {
  const side = (shift) =>
    logFile(
      `SET key v PXAT ${LATER + shift}`,
      'HSET field f v',
      `HPEXPIREAT field ${LATER + shift} FIELDS 1 f`,
      `SET gained v ${shift ? `PXAT ${LATER}` : ''}`,
      `SET value ${shift} PXAT ${LATER + shift}`,
    );

  test.each([
    [{}, ['field', 'gained!', 'key!', 'value!']],
    [{ expiryTolerance: 4999 }, ['field', 'gained!', 'key!', 'value!']],
    [{ expiryTolerance: 5000 }, ['gained!', 'value']],
    [{ ignoreExpiry: true }, ['value']],
  ])('with %j leave %j', async (options, expected) => {
    const { keys } = await diff(side(0), side(5000), options);
    expect(keys.map(({ key, expiryChanged }) => `${key}${expiryChanged ? '!' : ''}`)).toEqual(expected);
  });

  test.each([
    ['5s', 2],
    ['4999ms', 4],
    ['0.1m', 2],
  ])('with --expiry-tolerance %s differ in %i keys', (tolerance, changed) => {
    const { stdout } = runCli(['diff', side(0), side(5000), '--expiry-tolerance', tolerance, '--json']);
    expect(JSON.parse(stdout).summary.changed).toBe(changed);
  });
});

describe('two moments of one log', () => {
  const log = () => logFile('#TS:1800000000', 'SET a 1', '#TS:1800000010', 'SET b 1', '#TS:1800000020', 'SET c 1');
  const added = ({ stdout }) => JSON.parse(stdout).keys.map(({ key }) => key);

  test.each([
    [['--from', '#2', '--to', '3'], ['b']],
    [['--from', 'end', '--to', '#3'], ['c']],
    [
      ['--from', '1800000005'],
      ['b', 'c'],
    ],
    [
      ['--to', '2027-01-15T08:00:10Z'],
      ['a', 'b'],
    ],
  ])('%j', (flags, expected) => expect(added(runCli(['diff', log(), '--json', ...flags]))).toEqual(expected));

  test('begin after a base of commands', async () => {
    const dir = join(scratchDir(), 'log');
    await convert(logFile('SET a 1'), { output: dir, to: 'aof-dir', target: 'redis-7.0' });
    await rewrite(dir, { inPlace: true, preamble: false });
    appendFileSync(join(dir, 'appendonly.aof.2.incr.aof'), logBytes('SET b 1'));
    const result = runCli(['diff', dir, '--json', '--to', 'end']);
    expect([added(result), result.stderr]).toEqual([['b'], '']);
  });

  test('can come from standard input', () => {
    expect(added(runCli(['diff', '-', '--json', '--from', '#3'], { input: readFileSync(log()) }))).toEqual(['c']);
  });

  test.each([
    [() => [log()], /either two sources/],
    [() => [log(), log(), '--from', '#1'], /either two sources/],
    [() => [log(), '--from', '#1', '--before', '2'], /take the place/],
    [() => [fixture('shop/after.rdb'), '--from', '#1'], /no history/],
  ])('are refused: %#', (args, message) => {
    expect(runCli(['diff', ...args()])).toMatchObject({ status: 2, stderr: expect.stringMatching(message) });
  });
});
