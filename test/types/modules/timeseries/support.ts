// What the tests of time series and of search share.
import { readFileSync } from 'node:fs';
import { gunzipSync } from 'node:zlib';
import { expect } from 'vitest';
import { ToolError } from '../../../../src/base/errors.js';
import { Slice } from '../../../../src/base/slice.js';
import { createEngine } from '../../../../src/commands/create-engine.js';
import { addDataset } from '../../../../src/engine/loading.js';
import { withData } from '../../../../src/pipeline/open-data.js';
import { ModuleReader, ModuleWriter } from '../../../../src/types/modules/module-io.js';
import { fixture } from '../../../support/files.js';
import { Random } from '../../../support/random.js';
import { engineClient } from '../../../support/test-engine.js';

export const recorded = (name) => JSON.parse(gunzipSync(readFileSync(fixture(`modules/${name}`))).toString());

/** A client of an engine that holds a source's data, with the warnings that reading it gave. */
export async function loaded(source, options = {}) {
  const engine = createEngine();
  const warnings = [];
  await withData(source, { ...options, onWarning: (text) => warnings.push(text) }, ({ dataset }) =>
    addDataset(engine, dataset),
  );
  return { ...engineClient(engine), warnings };
}

/** A module's data from its fields: an integer, a string, or `{ double }`. */
export function moduleData(owner, encver, fields) {
  const io = new ModuleWriter().begin({ owner, encver });
  for (const field of fields) {
    if (typeof field === 'string') io.string(Slice.of(field));
    else if (typeof field === 'object') io.double(field.double);
    else io.unsigned(field);
  }
  return io.end();
}

/** The reverse of `moduleData`. */
export function fieldsOf(bytes) {
  const io = new ModuleReader(Slice.of(bytes));
  const readers = { 2: () => io.unsigned(), 4: () => ({ double: io.double() }), 5: () => io.slice().toLatin1() };
  const fields = [];
  while (!io.isAtEnd) fields.push(readers[io.input.reader.peekByte()]());
  return fields;
}

function mutated(field, random) {
  if (random.oneIn(10)) return random.pick([[], [field, field], [0], ['']]);
  if (typeof field === 'object') return [{ double: random.pick([0, -1, NaN, Infinity]) }];
  if (typeof field !== 'string')
    return [random.pick([0, 1, 2, 63, 65, 2 ** 31, 2 ** 40, 2n ** 64n - 1n, BigInt(field) ^ 1n])];
  const at = random.below(Math.min(field.length, 24) + 1);
  return [field.slice(0, at) + (random.oneIn(4) ? '' : String.fromCharCode(random.below(256)) + field.slice(at + 1))];
}

/** Hands `use` the data with a field or two changed. It must succeed or throw a ToolError, and each must happen. */
export function fuzzFields(samples, rounds, use) {
  const random = new Random(1);
  const outcomes = new Set();
  for (let round = 0; round < rounds * Number(process.env.TEST_ROUNDS ?? 1); round++) {
    const bytes = random.pick(samples);
    const { owner, encver } = new ModuleReader(Slice.of(bytes)).id;
    const fields = fieldsOf(bytes);
    for (let left = random.between(1, 2); left > 0; left--) {
      const at = random.below(fields.length);
      fields.splice(at, 1, ...mutated(fields[at] ?? 0, random));
    }
    try {
      use(new ModuleReader(Slice.of(moduleData(owner, encver, fields))));
      outcomes.add('read');
    } catch (error) {
      if (!(error instanceof ToolError)) throw error;
      outcomes.add('refused');
    }
  }
  expect([...outcomes].sort()).toEqual(['read', 'refused']);
}
