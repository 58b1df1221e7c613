import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { diff, digest, inspect, rewrite, verify } from '../../../src/index.js';
import { EXPECTED, fixture } from '../../support/files.js';
import { scratchDir } from '../../support/scratch.js';

describe.each(Object.entries(EXPECTED))('%s', (name, expected) => {
  const source = fixture(name);

  test('is valid, and holds what a real server held', async () => {
    expect(await verify(source, { replay: true })).toMatchObject({ status: 'sound', problem: undefined });
    if (expected.keys !== undefined) expect((await inspect(source)).keys).toBe(expected.keys);
    if (expected.digest) expect(await digest(source)).toBe(expected.digest);
  });

  test.each([true, false])('keeps its data through a rewrite with preamble %s', async (preamble) => {
    const output = join(scratchDir(), 'out');
    await rewrite(source, { output, preamble, check: false });
    expect((await diff(source, output)).keys).toEqual([]);
    if (expected.digest) expect(await digest(output)).toBe(expected.digest);
  });
});
