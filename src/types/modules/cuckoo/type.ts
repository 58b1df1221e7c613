import { Slice } from '../../../base/slice.js';
import { arrayOf, bufferOf, objectOf, wrongLine } from '../../../encoding/json/fields.js';
import type { Printer } from '../../type-definition.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import type { ModuleType } from '../module-type.js';
import { grouped, numberColumn, percentage } from '../probabilistic/display.js';
import { countOf, MAX_COUNT, positiveField, sizedField } from '../probabilistic/fields.js';
import { comparedByParts, ordinal, type Part } from '../probabilistic/parts.js';
import { asBase64, totalSize } from '../probabilistic/tables.js';
import { CuckooFilter, type CuckooSettings, isPowerOfTwo, MAX_FILTERS } from './cuckoo-filter.js';

/** The encoding version that added the settings, the deletes, and each filter's number of buckets. */
const ENCVER = 4;
const DEFAULT_SETTINGS: CuckooSettings = { bucketSize: 2, maxIterations: 20, expansion: 1 };
const MAX_SETTING = 0xffff;
const STRUCT_SIZE = { chain: 40, filter: 16 } as const;

function loadSettings(io: ModuleReader): CuckooSettings {
  const bucketSize = positiveField(io, 'the bucket size', MAX_SETTING);
  const maxIterations = io.number('the most iterations', MAX_SETTING);
  const expansion = io.number('the expansion', MAX_SETTING);
  if (expansion !== 0 && !isPowerOfTwo(expansion)) throw io.damage(`the expansion ${expansion} is no power of two`);
  return { bucketSize, maxIterations, expansion };
}

function load(io: ModuleReader, encver: number): CuckooFilter {
  const count = positiveField(io, 'the number of filters', MAX_FILTERS);
  const firstBuckets = io.number('the number of buckets');
  const items = io.number('the number of items', MAX_COUNT);
  const deletes = encver === ENCVER ? io.number('the number of deletes', MAX_COUNT) : 0;
  const settings = encver === ENCVER ? loadSettings(io) : DEFAULT_SETTINGS;
  const filters = Array.from({ length: count }, (_, index) => {
    const buckets = encver === ENCVER ? io.number("a filter's number of buckets") : firstBuckets;
    if (!isPowerOfTwo(buckets) || (index === 0 && buckets !== firstBuckets)) {
      throw io.damage(`filter ${index + 1} has ${buckets} buckets, and the header gives ${firstBuckets} for the first`);
    }
    return sizedField(io, `the slots of filter ${index + 1}`, buckets * settings.bucketSize).toBuffer();
  });
  return Object.assign(new CuckooFilter(settings, filters), { items, deletes });
}

function save(io: ModuleWriter, { filters, buckets, items, deletes, settings }: CuckooFilter): void {
  const { bucketSize, maxIterations, expansion } = settings;
  for (const field of [filters.length, buckets, items, deletes, bucketSize, maxIterations, expansion])
    io.unsigned(field);
  for (const slots of filters) {
    io.unsigned(slots.length / bucketSize);
    io.string(slots);
  }
}

function toJson({ items, deletes, settings, filters }: CuckooFilter): unknown {
  const { bucketSize, maxIterations, expansion } = settings;
  return { items, deletes, bucketSize, maxIterations, expansion, filters: filters.map(asBase64) };
}

function fromJson(json: unknown): CuckooFilter {
  const given = objectOf(json, '"content"', [
    'items',
    'deletes',
    'bucketSize',
    'maxIterations',
    'expansion',
    'filters',
  ]);
  const [items, deletes, bucketSize, maxIterations, expansion] = [
    'items',
    'deletes',
    'bucketSize',
    'maxIterations',
    'expansion',
  ].map((name) => countOf(given[name], name));
  const filters = arrayOf(given.filters, '"filters"').map((slots) => bufferOf(slots, 'a filter'));
  if (filters.length === 0 || filters.some((slots) => slots.length % bucketSize !== 0)) {
    throw wrongLine('"filters" must have at least one filter, and each a whole number of buckets');
  }
  return Object.assign(new CuckooFilter({ bucketSize, maxIterations, expansion }, filters), { items, deletes });
}

function countUsed(slots: Buffer): number {
  let count = 0;
  for (let at = 0; at < slots.length; at++) count += Number(slots[at] !== 0);
  return count;
}

function show({ items, deletes, settings, filters }: CuckooFilter, printer: Printer): void {
  printer.facts({
    Items: grouped(items),
    Deletes: grouped(deletes),
    'Bucket size': String(settings.bucketSize),
    'Max iterations': String(settings.maxIterations),
    Expansion: settings.expansion === 0 ? 'none, it does not grow' : String(settings.expansion),
  });
  printer.line();
  printer.table<{ index: number; slots: number; used: number }>(
    [
      numberColumn('FILTER', ({ index }) => index + 1),
      numberColumn('BUCKETS', ({ slots }) => slots / settings.bucketSize),
      numberColumn('SLOTS USED', ({ used }) => used),
      numberColumn('FULL', ({ used, slots }) => percentage(used, slots)),
    ],
    filters.map((slots, index) => ({ index, slots: slots.length, used: countUsed(slots) })),
  );
}

function partsOf({ items, deletes, settings, filters }: CuckooFilter): Part[] {
  const { bucketSize, maxIterations, expansion } = settings;
  return [
    { part: 'settings', facts: { bucketSize, maxIterations, expansion } },
    { part: 'counts', facts: { items, deletes } },
    ...filters.map((table, index) => ({
      part: 'filter',
      name: ordinal(index),
      facts: { buckets: table.length / bucketSize },
      table,
    })),
  ];
}

function sample(items: string): unknown {
  const filter = CuckooFilter.create(4, DEFAULT_SETTINGS);
  for (const item of items) filter.add(Slice.of(item));
  return toJson(filter);
}

export const CUCKOO_TYPE: ModuleType<CuckooFilter> = {
  owner: 'MBbloomCF',
  encvers: [0, 1, 2, 3, ENCVER],
  load,
  encverOf: () => ENCVER,
  save,
  conversion: undefined,
  references: undefined,
  isCopyable: false,
  property: 'content',
  toJson,
  fromJson,
  show,
  ...comparedByParts(partsOf),
  memoryUsage: ({ filters }) => STRUCT_SIZE.chain + STRUCT_SIZE.filter * filters.length + totalSize(filters),
  samples: () => ['', 'a', 'abcdefg'].map(sample),
};
