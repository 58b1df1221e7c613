// The main jobs with nothing but Node, so that they can run on any system. Elsewhere, Windows's rules are imposed too.
import { mkdirSync, readdirSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { fileURLToPath } from 'node:url';
import { describe, expect, test } from 'vitest';
import { batchCommandLine } from '../../src/cli/batch-file.js';
import { runCli } from '../support/cli.js';
import { copyOfFixture, fixture, logFile } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

const RULES = fileURLToPath(new URL('../support/windows-rules.cjs', import.meta.url));
const SYSTEMS = [['on this system', {}]];
if (process.platform !== 'win32') SYSTEMS.push(["by Windows's rules", { NODE_OPTIONS: `--require "${RULES}"` }]);

describe.each(SYSTEMS)('%s', (_, variables) => {
  function run(...words) {
    const { status, stdout, stderr } = runCli(words, { env: { ...process.env, ...variables } });
    expect(status, stderr).toBe(0);
    return stdout;
  }

  test('a log is rewritten in place, while it is open', () => {
    const log = logFile('SET a 1', 'INCR a', 'INCR a');
    run('rewrite', log, '--in-place');
    expect(run('log', log)).toMatch(/SET a 3/);
    expect(readdirSync(dirname(log))).toEqual(['appendonly.aof']);
  });

  test('a multi-part log is rewritten in place, and to a new directory', () => {
    const [log, output] = [copyOfFixture('incident/appendonlydir'), join(scratchDir(), 'new')];
    run('rewrite', log, '--in-place');
    run('rewrite', log, '-o', output);
    run('diff', fixture('incident/appendonlydir'), output);
  });

  test('a snapshot is split into a new directory and an empty one', () => {
    const [fresh, empty] = ['fresh', 'empty'].map((name) => join(scratchDir(), name));
    mkdirSync(empty);
    for (const output of [fresh, empty]) run('split', fixture('shop/before.rdb'), '--shards', '2', '-o', output);
    expect(readdirSync(empty)).toEqual(readdirSync(fresh));
  });
});

test('serve runs npm', () => {
  const { status, stdout } = runCli(['serve', '--port', '0', '--', 'npm', '--version']);
  expect([status, stdout]).toEqual([0, expect.stringMatching(/^\d+\.\d+/m)]);
});

test('a batch file is found on the path, and its words are kept from cmd.exe', () => {
  const PATH = scratchDir();
  for (const name of ['npm', 'npm.cmd', 'tool.exe', 'tool.cmd']) writeFileSync(join(PATH, name), '');
  expect(batchCommandLine(['tool'], { PATH })).toBeUndefined();
  const line = batchCommandLine(['npm', 'a&b', 'c"\\'], { PATH });
  expect(line?.split('npm.cmd ')[1]).toBe(String.raw`^^^"a^^^&b^^^" ^^^"c\^^^"\\^^^"`);
});
