import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { convert, diff, LossError, split } from '../../../../src/index.js';
import { runCli } from '../../../support/cli.js';
import { fixture, logBytes, logFile, scratchFile } from '../../../support/files.js';
import { scratchDir } from '../../../support/scratch.js';
import { expectProbes, outputsOf } from '../probabilistic/support.js';
import { loaded } from './support.js';
import { seriesWorkload } from './workload.js';

const [DUMP, LOG, RESTARTED, PROBES] = ['dump.rdb', 'history.aof', 'after-restart.rdb', 'probes.jsonl'].map((name) =>
  fixture(`modules/timeseries/${name}`),
);
const WITH_RULE = [
  'TS.CREATE a:raw',
  'TS.CREATE b:sum',
  'TS.CREATERULE a:raw b:sum AGGREGATION sum 10',
  'TS.MADD a:raw 1 1 a:raw 2 2',
];
const outputFile = (name) => join(scratchDir(), name);
const info = (call, key, name) => call('TS.INFO', key).find((_, at, all) => all[at - 1] === name);

test('the snapshot, its log and what jobs write of them give the answers of the server', async () => {
  const probes = readFileSync(PROBES, 'utf8');
  const [preamble, commands, converted, edited] = await outputsOf(LOG, DUMP);
  for (const source of [DUMP, LOG, preamble, commands, converted])
    await expectProbes(await loaded(source), probes, source);
  // Without its bytes, a series is cut into chunks anew.
  await expectProbes(await loaded(edited), probes.replace(/.*TS\.INFO.*\n/g, ''));
  for (const other of [LOG, RESTARTED, edited]) expect((await diff(DUMP, other)).equal, other).toBe(true);
});

test.each([
  ['a renamed source', ['RENAME a:raw c', 'TS.ADD c 11 5'], 'b:sum', [[0, '3']]],
  ['a renamed destination', ['RENAME b:sum c', 'TS.ADD a:raw 11 5'], 'c', [[0, '3']]],
  ['a destination that is made anew', ['DEL b:sum', 'TS.CREATE b:sum', 'TS.ADD a:raw 11 5'], 'b:sum', []],
  ['a copy of the source', ['COPY a:raw c', 'TS.ADD c 11 5'], 'b:sum', []],
])('a rule in a replay, with %s', async (_, commands, key, samples) => {
  const { call } = await loaded(logFile(...WITH_RULE, ...commands));
  expect(call('TS.RANGE', key, '-', '+')).toEqual(samples);
});

test('a rule follows --rename-prefix', async () => {
  const output = outputFile('renamed.rdb');
  expect(
    runCli(['convert', logFile(...WITH_RULE), '-o', output, '--rename-prefix', 'b:=c:', '--target', 'redis-8.8'])
      .status,
  ).toBe(0);
  const { call } = await loaded(output);
  call('TS.ADD', 'a:raw', 11, 5);
  expect(call('TS.RANGE', 'c:sum', '-', '+')).toEqual([[0, '3']]);
  expect(readFileSync(output, 'latin1')).not.toContain('b:sum');
});

test('parting a rule from its destination is a loss', async () => {
  await expect(convert(DUMP, { output: outputFile('some.rdb'), match: ['ts:*'] })).rejects.toThrow(LossError);
  await expect(split(DUMP, { output: outputFile('shards'), shards: 4 })).rejects.toThrow(/compaction rules/);
});

test('a series whose line of JSONL is given another key stores that name', async () => {
  const [jsonl, output] = [outputFile('a.jsonl'), outputFile('b.rdb')];
  await convert(logFile('TS.ADD former 1 1'), { output: jsonl });
  writeFileSync(jsonl, readFileSync(jsonl, 'utf8').replace('"key":"former"', '"key":"latter"'));
  await convert(jsonl, { output, target: 'redis-8.8' });
  expect(readFileSync(output, 'latin1').match(/former|latter/g)).toEqual(['latter', 'latter']);
});

test('a server before Redis 8.6 gets its encoding, and loses NaN', async () => {
  const output = outputFile('old.rdb');
  await expect(convert(DUMP, { output, target: 'redis-8.2' })).rejects.toThrow(/NaN samples/);
  await convert(DUMP, { output, target: 'redis-8.2', allowLoss: true });
  const [before, after] = await Promise.all(
    [DUMP, output].map(async (file) => (await loaded(file)).call('TS.RANGE', 'ts:nan', '-', '+')),
  );
  expect(after.length).toBeLessThan(before.length);
  expect(after).toEqual(before.filter(([, value]) => value !== 'NaN'));
});

test('increments by the clock keep their total, spare the known samples, and are reported', async () => {
  const log = logFile(
    'TS.ADD n 5 1 RETENTION 9000',
    'ts.incrby n 2',
    'ts.incrby n 3',
    '#TS:2',
    'ts.decrby n 1',
    'TS.ADD n 2500 9',
  );
  const { call, warnings } = await loaded(log);
  expect(call('TS.RANGE', 'n', '-', '+').join(' ')).toBe('5,1 6,6 2000,5 2500,9');
  expect(warnings.join()).toMatch(/TS\.INCRBY .* no replay can be exact/);
  expect((await loaded(logFile('ts.incrby n 2 TIMESTAMP 7'))).warnings.join()).not.toMatch(/exact/);
});

test("a replay takes the module's defaults and compaction policy from --config", async () => {
  const config = scratchFile('ts-duplicate-policy sum\nts-retention-policy 5000\nts-compaction-policy max:1s:1h\n');
  const log = logFile('TS.ADD s 1 1', 'TS.ADD s 1 2', 'TS.ADD s 1500 0');
  const { call, warnings } = await loaded(log, { config });
  expect(call('TS.RANGE', 's_MAX_1000', '-', '+')).toEqual([[0, '3']]);
  expect([info(call, 's', 'retentionTime'), info(call, 's_MAX_1000', 'retentionTime')]).toEqual([5000, 3_600_000]);
  expect(warnings).toEqual([]);
  expect((await loaded(log)).warnings.join()).toContain('ts-duplicate-policy block');
});

test('diff shows samples, and its patch edits only those', () => {
  const start = ['TS.CREATE s', 'TS.MADD s 1 1 s 2 2 s 3 3 s 4 4'];
  const patch = outputFile('patch.resp');
  const edits = ['TS.ADD s 2 7.5 ON_DUPLICATE LAST', 'TS.ADD s 9 9 ON_DUPLICATE LAST', 'TS.DEL s 1 1'];
  const { stdout } = runCli(['diff', logFile(...start), logFile(...start, ...edits), '--patch', patch]);
  expect(stdout).toContain('    - sample 1: 1\n    ~ sample 2: 2 -> 7.5\n    + sample 9: 9\n');
  expect(readFileSync(patch, 'latin1')).toContain(logBytes(...edits).toString());
});

test.each([1, 2, 3, 4])('the patch between two points of random history %i gives the other point', async (seed) => {
  const commands = [...seriesWorkload(seed, 260)];
  const points = [logBytes(...commands.slice(0, 220)), logBytes(...commands)];
  for (const [a, b] of [points, points.toReversed()]) {
    const patch = outputFile('patch.resp');
    expect((await diff(scratchFile(a), scratchFile(b), { patch, target: 'redis-8.8' })).equal).toBe(false);
    const patched = scratchFile(Buffer.concat([a, readFileSync(patch)]));
    expect((await diff(patched, scratchFile(b))).equal).toBe(true);
  }
});
