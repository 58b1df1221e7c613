import { readdirSync, readFileSync } from 'node:fs';
import { posix } from 'node:path';
import { fileURLToPath } from 'node:url';
import { expect, test } from 'vitest';

/** What is in src/, from the top down. A file may import from its own layer and from those after it. */
const LAYERS = `cli index library jobs server pipeline io remote commands formats decoders types engine encoding model
  cursors hashing wasm runtime base`.split(/\s+/);
const SOURCE = fileURLToPath(new URL('../src/', import.meta.url));
const RELATIVE_IMPORT = /\b(?:from|import)\s*\(?\s*'(\.[^']*)'/g;

const layerOf = (path) => LAYERS.indexOf(path.split(/[/.]/)[0]);

/** The files that `code` imports or re-exports, including type-only and dynamic imports. */
function importsOf(path, code) {
  return [...code.matchAll(RELATIVE_IMPORT)].map(([, specifier]) =>
    posix.join(posix.dirname(path), specifier).replace(/\.js$/, '.ts'),
  );
}

function upwardImports(path, code) {
  return importsOf(path, code)
    .filter((imported) => layerOf(imported) < layerOf(path))
    .map((imported) => `${path} imports ${imported}`);
}

/** Given each file's code by its path, the chains of imports that lead back to where they began. */
function importCycles(sources) {
  const cycles = [];
  const finished = new Set();
  function visit(path, chain) {
    if (chain.includes(path)) cycles.push([...chain.slice(chain.indexOf(path)), path].join(' -> '));
    else if (!finished.has(path)) {
      for (const imported of importsOf(path, sources[path] ?? '')) visit(imported, [...chain, path]);
      finished.add(path);
    }
  }
  for (const path of Object.keys(sources)) visit(path, []);
  return cycles;
}

const files = readdirSync(SOURCE, { recursive: true }).filter((path) => path.endsWith('.ts'));
const sources = Object.fromEntries(files.map((path) => [path, readFileSync(SOURCE + path, 'utf8')]));

test('every file is in a layer', () => {
  expect(files.filter((path) => layerOf(path) < 0)).toEqual([]);
});

test('no import points up the layers', () => {
  expect(files.flatMap((path) => upwardImports(path, sources[path]))).toEqual([]);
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

test('no file imports itself, directly or through others', () => {
  expect(importCycles(sources)).toEqual([]);
});

test.each([
  ["import { a } from '../a.js';", ['a.ts -> b.ts -> x/c.ts -> a.ts']],
  ["import type { B } from '../b.js';", ['b.ts -> x/c.ts -> b.ts']],
  ["export * from '../b.js';", ['b.ts -> x/c.ts -> b.ts']],
  ["await import('./c.js');", ['x/c.ts -> x/c.ts']],
  ["import { d } from '../d.js';", []],
])('at the end of a chain of imports, %s makes the cycles %j', (code, cycles) => {
  const chain = { 'a.ts': "import './b.js'; import './d.js';", 'b.ts': "import './x/c.js';", 'x/c.ts': code };
  expect(importCycles(chain)).toEqual(cycles);
});
