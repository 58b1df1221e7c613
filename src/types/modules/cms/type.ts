import { Slice } from '../../../base/slice.js';
import { arrayOf, integerOf, objectOf, UNSIGNED, wrongLine } from '../../../encoding/json/fields.js';
import type { Printer } from '../../type-definition.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import type { ModuleType } from '../module-type.js';
import { grouped, percentage } from '../probabilistic/display.js';
import { countOf, positiveField, sizedField, UINT32_MAX } from '../probabilistic/fields.js';
import { comparedByParts, type Part } from '../probabilistic/parts.js';
import { bytesOf, copyAsWords } from '../probabilistic/tables.js';
import { CountMinSketch } from './sketch.js';

const STRUCT_SIZE = 32;

function load(io: ModuleReader): CountMinSketch {
  const [width, depth, count] = [positiveField(io, 'the width'), positiveField(io, 'the depth'), io.unsigned()];
  const counters = copyAsWords(sizedField(io, 'the counters', 4 * width * depth));
  return Object.assign(new CountMinSketch(width, depth, counters), { count });
}

function save(io: ModuleWriter, { width, depth, count, counters }: CountMinSketch): void {
  for (const field of [width, depth, count]) io.unsigned(field);
  io.string(bytesOf(counters));
}

function toJson({ width, depth, count, counters }: CountMinSketch): unknown {
  const rows = Array.from({ length: depth }, (_, row) => Array.from(counters.subarray(row * width, (row + 1) * width)));
  return { width, depth, count, counters: rows };
}

function fromJson(json: unknown): CountMinSketch {
  const given = objectOf(json, '"content"', ['width', 'depth', 'count', 'counters']);
  const [width, depth] = [countOf(given.width, 'width'), countOf(given.depth, 'depth')];
  const rows = arrayOf(given.counters, '"counters"').map((row) => arrayOf(row, 'a row of "counters"'));
  if (rows.length !== depth || rows.some((row) => row.length !== width)) {
    throw wrongLine(`"counters" must have ${depth} rows of ${width}`);
  }
  const counters = Uint32Array.from(rows.flat(), (counter) => countOf(counter, 'counters', UINT32_MAX));
  return Object.assign(new CountMinSketch(width, depth, counters), {
    count: integerOf(given.count, '"count"', UNSIGNED),
  });
}

function show({ width, depth, count, counters }: CountMinSketch, printer: Printer): void {
  const used = counters.reduce((sum, counter) => sum + Number(counter > 0), 0);
  printer.facts({
    Width: grouped(width),
    Depth: grouped(depth),
    Count: grouped(count),
    'Counters used': `${grouped(used)} (${percentage(used, counters.length)})`,
    'Highest counter': grouped(counters.reduce((highest, counter) => Math.max(highest, counter))),
  });
}

function sample(items: string): unknown {
  const sketch = new CountMinSketch(5, 2);
  for (const item of items) sketch.increment(Slice.of(item), 3);
  return toJson(sketch);
}

export const CMS_TYPE: ModuleType<CountMinSketch> = {
  owner: 'CMSk-TYPE',
  encvers: [0],
  load,
  encverOf: () => 0,
  save,
  conversion: undefined,
  references: undefined,
  isCopyable: false,
  property: 'content',
  toJson,
  fromJson,
  show,
  ...comparedByParts(({ width, depth, count, counters }: CountMinSketch): Part[] => [
    { part: 'settings', facts: { width, depth } },
    { part: 'counters', facts: { count }, table: bytesOf(counters) },
  ]),
  memoryUsage: ({ counters }) => STRUCT_SIZE + counters.byteLength,
  samples: () => ['', 'a', 'abca'].map(sample),
};
