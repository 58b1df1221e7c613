// Every registered type is reverted from each of its samples to the next. Only `serve` holds them all.
import { expect, onTestFinished, test } from 'vitest';
import { diff, push, revert, startServer } from '../../../src/index.js';
import { loadModules } from '../../../src/types/modules/load.js';
import { ALL_TYPES } from '../../../src/types/registry.js';
import { scratchFile } from '../../support/files.js';
import { scratchPath } from '../../support/live-servers.js';

const CASES = [
  ...ALL_TYPES.filter(({ name, kind }) => kind || name === 'string').map(({ name, samples }) => [
    name,
    name,
    samples(),
  ]),
  ...loadModules()
    .flatMap(({ types }) => types)
    .map(({ owner, property, samples }) => [
      owner,
      'module',
      samples().map((sample) => ({ owner, [property]: sample })),
    ]),
];

test.each(CASES)('%s', async (_, type, samples) => {
  // The first key is added, and the last deleted.
  const [good, bad] = [1, 0].map((first) => {
    const lines = samples.map((value, at) => `${JSON.stringify({ key: `sample:${first + at}`, type, value })}\n`);
    return scratchFile(lines.join(''), 'samples.jsonl');
  });
  const { url, close } = await startServer(bad, { port: 0, writable: true, target: 'redis-8.8' });
  onTestFinished(() => close());
  const saveUndo = scratchPath('undo.resp');
  const options = { apply: true, saveUndo, target: 'redis-8.8' };
  expect(await revert(good, bad, url, options)).toMatchObject({ reverted: samples.length + 1, conflicts: 0 });
  expect((await diff(good, url)).keys).toEqual([]);
  expect(await revert(good, bad, url, options)).toMatchObject({ reverted: 0, conflicts: 0 });
  await push(saveUndo, url, { target: 'redis-8.8' });
  expect((await diff(bad, url)).keys).toEqual([]);
});
