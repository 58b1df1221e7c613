import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

/** What is in src/, from the top down. A file may import from its own layer and from those after it. */
const LAYERS = `cli index library jobs server pipeline io remote commands formats types engine encoding model cursors
  hashing wasm runtime base`.split(/\s+/);
const SOURCE = fileURLToPath(new URL('../src/', import.meta.url));
const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*'(\.[^']*)'/g;

const layerOf = (path) => LAYERS.indexOf(path.split(/[/.]/)[0]);

function upwardImports(path, code) {
  return [...code.matchAll(RELATIVE_IMPORT)]
    .map(([, specifier]) => posix.join(posix.dirname(path), specifier))
    .filter((imported) => layerOf(imported) < layerOf(path))
    .map((imported) => `${path} imports ${imported}`);
}

const files = readdirSync(SOURCE, { recursive: true }).filter((path) => path.endsWith('.ts'));

test('every file is in a layer', () => {
  expect(files.filter((path) => layerOf(path) < 0)).toEqual([]);
});

test('no import points up the layers', () => {
  expect(files.flatMap((path) => upwardImports(path, readFileSync(SOURCE + path, 'utf8')))).toEqual([]);
});

test.each([
  ["import type { A } from '../jobs/a.js';", 1],
  ["export { a } from '../index.js';", 1],
  ["await import('../cli/a.js');", 1],
  ["import '../../test/a.js';", 1],
  ["import { a } from '../base/errors.js'; import { b } from './b.js';", 0],
])('in the engine, %s counts as %i', (code, count) => {
  expect(upwardImports('engine/file.ts', code)).toHaveLength(count);
});
