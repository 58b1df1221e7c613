import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { diff, digest, inspect, repair, verify } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { fixture, scratchFile } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';

const [BEFORE, AFTER] = [fixture('shop/before.rdb'), fixture('shop/after.rdb')];
const REFUSAL = /this is a patch/;

async function patchFile(a = AFTER, b = BEFORE) {
  return (await diff(a, b, { patch: join(scratchDir(), 'undo.resp') })).patch.output;
}

const joined = (...paths) => scratchFile(Buffer.concat(paths.map((path) => readFileSync(path))));

describe('a patch alone', () => {
  test.each([
    'inspect PATCH',
    'keys PATCH',
    'get PATCH user:2',
    'digest PATCH',
    'memory PATCH',
    'convert PATCH -o out.rdb',
    'convert GOOD PATCH -o out.rdb --on-conflict last',
    'split PATCH --by-db -o out',
    'rewrite PATCH --in-place',
    'diff GOOD PATCH',
    'diff PATCH --to 3',
    'serve PATCH --port 0',
    'exec PATCH DBSIZE',
  ])('is no dataset: %s', async (line) => {
    const names = { PATCH: await patchFile(), GOOD: BEFORE };
    const args = line.split(' ').map((word) => names[word] ?? word);
    const { status, stderr } = runCli(args, { cwd: scratchDir(), timeout: 60_000 });
    expect([status, stderr]).toEqual([2, expect.stringMatching(/this is a patch.*redis-tool push/s)]);
  });

  test('is known when it is empty, compressed or piped', async () => {
    const packed = gzipSync(readFileSync(await patchFile()));
    await expect(inspect(await patchFile(BEFORE, BEFORE))).rejects.toThrow(REFUSAL);
    await expect(digest(scratchFile(packed))).rejects.toThrow(REFUSAL);
    expect(runCli(['keys', '-'], { input: packed }).stderr).toMatch(REFUSAL);
  });

  test('is read by log and verify, and is still a patch after a repair', async () => {
    const patch = await patchFile();
    expect(runCli(['log', patch])).toMatchObject({ status: 0, stdout: expect.stringContaining('DEL user:4') });
    for (const replay of [false, true]) expect(await verify(patch, { replay })).toMatchObject({ ok: true });
    const output = join(scratchDir(), 'repaired');
    await repair(scratchFile(readFileSync(patch).subarray(0, -5)), { output });
    await expect(inspect(output)).rejects.toThrow(REFUSAL);
  });
});

test('a snapshot or a log with a patch after it replays', async () => {
  expect((await diff(joined(AFTER, await patchFile()), BEFORE)).equal).toBe(true);
  const log = fixture('redis-6.2/rewritten.aof');
  const patch = (await diff(log, BEFORE, { patch: join(scratchDir(), 'patch'), target: 'redis-7.4' })).patch.output;
  expect((await diff(joined(log, patch), BEFORE)).equal).toBe(true);
});

test('a patch of format 1, which has no mark, still opens and applies', async () => {
  const patch = fixture('patches/format-1.resp');
  expect(await verify(patch)).toMatchObject({ ok: true, commands: 10 });
  expect(runCli(['get', patch, 'orders:count', '--raw']).stdout).toMatch(/^40/);
  expect((await diff(joined(AFTER, patch), BEFORE)).equal).toBe(true);
});
