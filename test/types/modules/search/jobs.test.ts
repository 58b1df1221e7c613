import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { convert, diff, inspect, push, revert, rewrite, startServer } from '../../../../src/index.js';
import { runCli } from '../../../support/cli.js';
import { fixture, logBytes, logFile, scratchFile } from '../../../support/files.js';
import { scratchDir } from '../../../support/scratch.js';
import { expectProbes } from '../probabilistic/support.js';
import { loaded } from '../timeseries/support.js';
import { searchWorkload } from './workload.js';

const file = (name) => fixture(`modules/search/${name}`);
const [DUMP, LOG] = ['dump.rdb', 'history.aof'].map(file);
const outputFile = (name) => join(scratchDir(), name);
const afterBase = (base, ...records) =>
  scratchFile(Buffer.concat([readFileSync(base), logBytes(...records)]), 'appendonly.aof');

test('the snapshot, its log and what jobs write of them give the answers of the server', async () => {
  const probes = readFileSync(file('probes.jsonl'), 'utf8');
  const outputs = ['preamble.aof', 'commands.aof', 'converted.rdb', 'export.jsonl', 'imported.rdb'].map(outputFile);
  await rewrite(LOG, { output: outputs[0], preamble: true });
  await rewrite(LOG, { output: outputs[1], preamble: false });
  await convert(LOG, { output: outputs[2] });
  await convert(DUMP, { output: outputs[3] });
  await convert(outputs[3], { output: outputs[4], target: 'redis-7.4' });
  for (const source of [DUMP, LOG, ...outputs]) {
    await expectProbes(await loaded(source), probes, source);
    expect((await diff(DUMP, source)).equal, source).toBe(true);
  }
});

test('inspect lists indexes and dictionaries', async () => {
  const names = (await inspect(DUMP)).moduleItems.map(({ kind, name }) => `${kind} ${name}`);
  expect(names).toEqual(expect.arrayContaining(['search dictionary dict:1', 'search index idx:9']));
  expect(names).not.toContain('search index idx:5');
});

test('a dropped index is a difference, and is in the patch either way', async () => {
  const sides = ['with-index.rdb', 'index-dropped.rdb'].map(file);
  for (const [a, b] of [sides, sides.toReversed()]) {
    const patch = outputFile('patch.resp');
    expect(runCli(['diff', a, b, '--patch', patch])).toMatchObject({
      status: 1,
      stdout: expect.stringMatching(/[-+] search index i\n/),
    });
    expect((await diff(scratchFile(Buffer.concat([readFileSync(a), readFileSync(patch)])), b)).equal).toBe(true);
  }
});

test('diff shows what changed in an index, and a patch adds to it without dropping it', () => {
  const start = ['FT.CREATE i SCHEMA f TEXT', 'FT.ALIASADD old i'];
  const edits = ['FT.ALIASDEL old', 'FT.ALTER i SCHEMA ADD n NUMERIC', 'FT.ALIASUPDATE new i'];
  const patch = outputFile('patch.resp');
  const { stdout } = runCli(['diff', logFile(...start), logFile(...start, ...edits), '--patch', patch]);
  expect(stdout).toContain('~ search index i\n    + field n: NUMERIC\n    - alias old\n    + alias new\n');
  expect(readFileSync(patch, 'latin1')).toContain(logBytes(...edits).toString());
});

test.each([1, 2, 3, 4])('the patch between two points of random history %i gives the other point', async (seed) => {
  const { call } = await loaded(logFile('PING'));
  // A server logs only what succeeds.
  const commands = [...searchWorkload(seed, 300)].filter((command) => !call(...command)?.error);
  const points = [logBytes(...commands.slice(0, -30)), logBytes(...commands)];
  for (const [a, b] of [points, points.toReversed()]) {
    const patch = outputFile('patch.resp');
    expect((await diff(scratchFile(a), scratchFile(b), { patch, target: 'redis-7.4' })).equal).toBe(false);
    expect((await diff(scratchFile(Buffer.concat([a, readFileSync(patch)])), scratchFile(b))).equal).toBe(true);
  }
});

test("a flush in a log's tail drops the indexes of its base", async () => {
  const { moduleItems } = await inspect(afterBase(DUMP, 'FLUSHALL', 'SET a 1'));
  expect(moduleItems).toEqual([]);
});

test('a logged definition that cannot be read stops the replay', async () => {
  const log = logFile('FT._CREATEIFNX i NOVELTY SCHEMA f TEXT');
  await expect(loaded(log)).rejects.toThrow(/does not know \(Unknown argument `NOVELTY`\)/);
});

test("valkey-search's commands are not taken for RediSearch's", async () => {
  const base = outputFile('base.rdb');
  await convert(logFile('SET a 1'), { output: base, target: 'valkey-9.1' });
  await expect(loaded(afterBase(base, 'FT.CREATE i SCHEMA f TAG'))).rejects.toThrow(/valkey-search/);
});

const INDEX = 'FT.CREATE idx PREFIX 1 doc: SCHEMA title TEXT';

test.each([
  ['doc:=old:', true],
  ['do=go', true],
  ['doc:1=old:1', true],
  ['user:=doc:user:', true],
  ['doc:=doc:old:', false],
  ['user:=old:', false],
])('--rename-prefix %s warns that it changes which keys an index covers: %s', (renaming, warns) => {
  const source = logFile(INDEX, 'HSET doc:1 title a', 'HSET user:1 name b');
  const { status, stderr } = runCli(['convert', source, '--rename-prefix', renaming, '-o', outputFile('out.jsonl')]);
  expect([status, stderr.split('the search index idx keeps its PREFIX doc:').length - 1]).toEqual([0, Number(warns)]);
});

test('revert says which indexes it leaves alone, and push which do not follow the keys', async () => {
  const server = await startServer([], { port: 0, writable: true });
  onTestFinished(() => server.close());
  const warnings = [];
  const onWarning = (warning) => warnings.push(warning);
  await revert(file('with-index.rdb'), file('with-index.rdb'), server.url, { onWarning });
  expect(warnings).toEqual([]);
  await revert(file('with-index.rdb'), file('index-dropped.rdb'), server.url, { onWarning });
  expect(warnings).toEqual([expect.stringContaining('the search index i differs too, and is left as it is')]);
  await push(logFile(INDEX, 'HSET doc:1 title a'), server.url, { renamePrefix: [['doc:', 'old:']], onWarning });
  expect(warnings.filter((warning) => warning.includes('keeps its PREFIX doc:'))).toHaveLength(1);
});
