// A large base is checked on a worker while its untouched keys are copied. Nothing may get past that.
import { readdirSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { diff, rewrite } from '../../../src/index.js';
import { logBytes, rdbBytes, scratchFile } from '../../support/files.js';
import { listpack, plain, SAMPLE_VALUES } from '../../support/key-records.js';
import { LARGE_KEYS, largeSnapshot } from '../../support/large-snapshot.js';
import { scratchDir } from '../../support/scratch.js';

const logOf = (base) => scratchFile(Buffer.concat([base, logBytes('SET key:1 new', 'HSET h f v')]), 'appendonly.aof');

test.each([true, false])('all kinds of value are kept, with preamble: %s', async (preamble) => {
  const samples = Object.entries(SAMPLE_VALUES).filter(([, [type]]) => type < 20);
  const source = logOf(largeSnapshot(...samples.map(([name, [type, value]]) => rdbBytes(type, name, value))));
  const output = join(scratchDir(), 'out.aof');
  const { keys } = await rewrite(source, { output, preamble });
  expect(keys).toBe(LARGE_KEYS + samples.length + 1);
  expect((await diff(source, output)).keys).toEqual([]);
});

const brokenListpack = listpack('field', 'a value that is long enough').fill(0xf7, 6, 7);

test.each([
  ['a repeated field', rdbBytes(16, 'bad', plain(listpack('field', 'one', 'field', 'two'))), /occurs twice/],
  ['a broken listpack', rdbBytes(16, 'bad', plain(brokenListpack)), /invalid encoding/],
  ['a repeated key', rdbBytes(0, 'bad', 'one', 0, 'bad', 'two'), /key occurs twice/],
])(
  '%s that no command touches is named, whatever the checksum says, and nothing is written',
  async (_, bad, message) => {
    for (const base of [largeSnapshot(bad), largeSnapshot(bad).fill(1, largeSnapshot(bad).length - 8)]) {
      const dir = scratchDir();
      const error = await rewrite(logOf(base), { output: join(dir, 'out.aof') }).catch((thrown) => thrown);
      expect([error.code, error.message, String(error.place.key)]).toEqual([
        'damaged',
        expect.stringMatching(message),
        'bad',
      ]);
      expect(readdirSync(dir)).toEqual([]);
    }
  },
);

test('a wrong checksum alone is refused too', async () => {
  const base = largeSnapshot();
  const rewriting = rewrite(logOf(base.fill(1, base.length - 8)), { output: join(scratchDir(), 'out.aof') });
  await expect(rewriting).rejects.toThrow(/checksum is wrong/);
});

test('a warning that both threads meet is given once', async () => {
  const warnings = [];
  const source = logOf(largeSnapshot(rdbBytes(2, 'empty', 0)));
  await rewrite(source, { output: join(scratchDir(), 'out.aof'), onWarning: (text) => warnings.push(text) });
  expect(warnings).toEqual([`${source}: keys with an empty collection are left out, as a server leaves them out`]);
});
