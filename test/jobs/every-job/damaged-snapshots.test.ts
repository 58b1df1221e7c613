import { readFileSync, writeFileSync } from 'node:fs';
import { describe, expect, test } from 'vitest';
import { diff, digest, inspect, ToolError, verify } from '../../../src/index.js';
import { EXPECTED, fixture, scratchFile } from '../../support/files.js';

const VALID = fixture('shop/before.rdb');
const BYTES = readFileSync(VALID);
const CHECKSUM_LENGTH = 8;

/** The job's answer, or undefined if it refused in the way that a user should see. */
async function answerOrRefusal(job) {
  try {
    return await job();
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    expect(error.place.file ?? error.place.key).toBeDefined();
    return undefined;
  }
}

function* oneByteChanges(bytes, flips) {
  for (let at = 0; at < bytes.length; at++) {
    for (const flip of flips) yield [at, Buffer.from(bytes).fill(bytes[at] ^ flip, at, at + 1)];
  }
}

describe('a damaged snapshot', () => {
  test('is refused when cut at any length', async () => {
    const path = scratchFile('');
    for (let length = 0; length < BYTES.length; length++) {
      writeFileSync(path, BYTES.subarray(0, length));
      expect((await verify(path)).status, `cut at ${length}`).toBe('damaged');
      expect(await answerOrRefusal(() => digest(path)), `cut at ${length}`).toBeUndefined();
      expect(await answerOrRefusal(() => inspect(path)), `cut at ${length}`).toBeUndefined();
    }
  });

  test('is refused, or still gives the right answer, with any one byte changed', async () => {
    const path = scratchFile('');
    for (const [at, changed] of oneByteChanges(BYTES, [0x01, 0xff])) {
      writeFileSync(path, changed);
      expect((await verify(path)).ok, `byte ${at}`).toBe(false);
      expect([undefined, EXPECTED['shop/before.rdb'].digest], `byte ${at}`).toContain(
        await answerOrRefusal(() => digest(path)),
      );
      expect([undefined, true], `byte ${at}`).toContain((await answerOrRefusal(() => diff(VALID, path)))?.equal);
    }
  });

  test('that has no checksum never crashes a job, and is readable whenever it verifies', async () => {
    const path = scratchFile('');
    const unchecked = Buffer.from(BYTES).fill(0, BYTES.length - CHECKSUM_LENGTH);
    for (const [at, changed] of oneByteChanges(unchecked, [0x84])) {
      writeFileSync(path, changed);
      const { ok } = await verify(path);
      const answer = await answerOrRefusal(() => diff(VALID, path));
      if (ok) expect(answer, `byte ${at}`).toBeDefined();
    }
  });
});
