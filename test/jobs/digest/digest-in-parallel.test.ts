import { availableParallelism } from 'node:os';
import { expect, test } from 'vitest';
import { digest } from '../../../src/index.js';
import { digestInParallel } from '../../../src/jobs/digest/digest-in-parallel.js';
import { withSource } from '../../../src/pipeline/open-source.js';
import { rdbBytes, scratchFile } from '../../support/files.js';
import { manyKeys } from '../../support/key-records.js';
import { largeSnapshot } from '../../support/large-snapshot.js';
import { Random } from '../../support/random.js';

/** A filter keeps the job on one thread. */
const ON_ONE_THREAD = { exclude: ['none'] };

test.runIf(availableParallelism() > 1)('two threads give the digest that one gives', async () => {
  const path = scratchFile(largeSnapshot(...manyKeys(new Random(1), 3000)));
  const shared = await withSource(path, {}, ({ parts }) => digestInParallel(parts[0], () => {}));
  expect(shared).toBe(await digest(path, ON_ONE_THREAD));
});

test.each([
  ['the key occurs twice', () => largeSnapshot(rdbBytes(0, 'key:0', 'again'))],
  ['the member or field a occurs twice', () => largeSnapshot(rdbBytes(2, 'set', 2, 'a', 'a'))],
  ['checksum', () => largeSnapshot().fill(1, 2 ** 24, 2 ** 24 + 1)],
  ['library', () => largeSnapshot(rdbBytes(245, '#!lua name=a\nnot lua'))],
])('they skip no check: %s', async (message, bytes) => {
  await expect(digest(scratchFile(bytes()))).rejects.toThrow(message);
});
