import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, exec, rewrite } from '../../../../src/index.js';
import { logBytes, scratchFile, snapshotBytes } from '../../../support/files.js';
import { scratchDir } from '../../../support/scratch.js';

const newPath = (name) => join(scratchDir(), name);

describe("the scripts in Redis 6.2's lua aux fields", () => {
  const SCRIPT = 'return 42';
  const SHA = '1fa00e76656cc152ad327c13fe365858fd7be306';
  const snapshot = snapshotBytes('REDIS0009', 0xfa, 'redis-ver', '6.2.14', 0xfe, 0, 0, 'k', 'v', 0xfa, 'lua', SCRIPT);
  const log = (...commands) => scratchFile(Buffer.concat([snapshot, logBytes(...commands)]), 'appendonly.aof');
  const hasScript = (source) => exec(source, ['SCRIPT', 'EXISTS', SHA]);

  test.each([
    ['convert', () => scratchFile(snapshot), (source, output) => convert(source, { output, to: 'rdb' })],
    [
      'a merge',
      () => [scratchFile(snapshot), scratchFile(snapshot)],
      (source, output) => convert(source, { output, to: 'rdb', onConflict: 'last' }),
    ],
    ['rewrite', () => log('SET k w'), (source, output) => rewrite(source, { output })],
    ['rewrite as commands', () => log('SET k w'), (source, output) => rewrite(source, { output, preamble: false })],
  ])('are kept by %s', async (_, make, job) => {
    const output = newPath('out');
    await job(make(), output);
    expect(await hasScript(output)).toEqual([1]);
  });

  test('go with SCRIPT FLUSH', async () => {
    const output = newPath('out');
    await rewrite(log('SCRIPT FLUSH'), { output });
    expect(await hasScript(output)).toEqual([0]);
  });

  test('are reported as bookkeeping for a server that would ignore them', async () => {
    const { losses } = await convert(scratchFile(snapshot), { output: newPath('out.rdb'), target: 'redis-7.0' });
    expect(losses).toMatchObject([{ what: 'cached scripts', isData: false, count: 1 }]);
  });
});
