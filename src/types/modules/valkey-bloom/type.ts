import { UnsupportedError, unlessDamaged } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import { arrayOf, bufferOf, mistyped, objectOf, wrongLine } from '../../../encoding/json/fields.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import type { ModuleType } from '../module-type.js';
import { showFilters } from '../probabilistic/bloom-filters.js';
import { booleanOf, countOf, doubleOf, UINT32_MAX } from '../probabilistic/fields.js';
import { comparedByParts, ordinal, type Part } from '../probabilistic/parts.js';
import { asBase64, totalSize } from '../probabilistic/tables.js';
import { BloomObject, FIXED_SEED, SEED_SIZE } from './bloom-object.js';
import { assemble, BITMAP_HEADER_SIZE, storedBitmap } from './stored-form.js';

export const UNCONFIRMED =
  "what redis-tool knows of Valkey's Bloom filters (bloomfltr) is unconfirmed: it was never tested against a real server";

/** Estimates of the server's structures. A filter's includes the header of its bitmap. */
export const STRUCT_SIZE = { object: 48, filter: 208 + BITMAP_HEADER_SIZE } as const;

function readFields(io: ModuleReader): Parameters<typeof assemble> | undefined {
  const count = io.count('the number of filters', 2);
  const expansion = io.number('the expansion', UINT32_MAX);
  const [errorRate, tighteningRatio] = [io.double(), io.double()];
  const isSeedRandom = io.number('the flag for a random seed', 1) === 1;
  const stored = Array.from({ length: count }, (_, index) => {
    const [bitmap, capacity] = [io.buffer(), io.number("a filter's capacity")];
    return { bitmap, capacity, items: index === count - 1 ? io.number("the last filter's items") : capacity };
  });
  return io.isAtEnd ? [{ expansion, errorRate, tighteningRatio, isSeedRandom }, stored] : undefined;
}

/** Other fields than we expect may be those of another release, so only what is wrong within ours counts as damage. */
function load(io: ModuleReader): BloomObject {
  const fields = unlessDamaged(() => readFields(io));
  if (!fields) throw new UnsupportedError('the bloomfltr data does not have the fields that redis-tool expects');
  const bloom = assemble(...fields);
  if (typeof bloom === 'string') throw io.damage(bloom);
  return bloom;
}

function save(io: ModuleWriter, { settings, filters }: BloomObject): void {
  io.unsigned(filters.length);
  io.unsigned(settings.expansion);
  io.double(settings.errorRate);
  io.double(settings.tighteningRatio);
  io.unsigned(Number(settings.isSeedRandom));
  for (const filter of filters) {
    io.string(storedBitmap(filter, settings.seed));
    io.unsigned(filter.capacity);
  }
  io.unsigned(filters[filters.length - 1].items);
}

function toJson({ settings, filters }: BloomObject): unknown {
  const { errorRate, tighteningRatio, expansion, isSeedRandom, seed } = settings;
  return {
    errorRate,
    tighteningRatio,
    expansion,
    randomSeed: isSeedRandom,
    seed: asBase64(seed),
    filters: filters.map(({ capacity, items, hashes, bitmap }) => ({
      capacity,
      items,
      hashes,
      bitmap: asBase64(bitmap),
    })),
  };
}

function fromJson(json: unknown): BloomObject {
  const given = objectOf(json, '"content"', [
    'errorRate',
    'tighteningRatio',
    'expansion',
    'randomSeed',
    'seed',
    'filters',
  ]);
  const seed = bufferOf(given.seed, '"seed"');
  if (seed.length !== SEED_SIZE) throw mistyped(given.seed, '"seed"', `${SEED_SIZE} bytes`);
  const settings = {
    errorRate: doubleOf(given.errorRate, 'errorRate'),
    tighteningRatio: doubleOf(given.tighteningRatio, 'tighteningRatio'),
    expansion: countOf(given.expansion, 'expansion', UINT32_MAX),
    isSeedRandom: booleanOf(given.randomSeed, 'randomSeed'),
  };
  const stored = arrayOf(given.filters, '"filters"').map((each) => {
    const filter = objectOf(each, 'a filter', ['capacity', 'items', 'hashes', 'bitmap']);
    const bits = { bitmap: bufferOf(filter.bitmap, '"bitmap"'), hashes: countOf(filter.hashes, 'hashes', UINT32_MAX) };
    return {
      bitmap: storedBitmap(bits, seed),
      capacity: countOf(filter.capacity, 'capacity'),
      items: countOf(filter.items, 'items'),
    };
  });
  const bloom = assemble(settings, stored);
  if (typeof bloom === 'string') throw wrongLine(`the Bloom filter is invalid: ${bloom}`);
  return bloom;
}

function partsOf({ settings, filters }: BloomObject): Part[] {
  const { errorRate, tighteningRatio, expansion, isSeedRandom, seed } = settings;
  const facts = { errorRate, tighteningRatio, expansion, randomSeed: String(isSeedRandom), seed: seed.toString('hex') };
  return [
    { part: 'settings', facts },
    ...filters.map(({ items, capacity, hashes, bitmap }, index) => ({
      part: 'filter',
      name: ordinal(index),
      facts: { items, capacity, hashes },
      table: bitmap,
    })),
  ];
}

function sample(items: string): unknown {
  const settings = { errorRate: 0.01, tighteningRatio: 0.5, expansion: 2, isSeedRandom: false, seed: FIXED_SEED };
  const bloom = BloomObject.create(settings, 2);
  for (const item of items) bloom.add(Slice.of(item));
  return toJson(bloom);
}

export const VALKEY_BLOOM_TYPE: ModuleType<BloomObject> = {
  owner: 'bloomfltr',
  encvers: [1],
  load,
  encverOf: () => 1,
  save,
  conversion: undefined,
  references: undefined,
  isCopyable: true,
  property: 'content',
  toJson,
  fromJson,
  show({ filters, isScaling, settings }, printer): void {
    showFilters(filters, isScaling ? settings.expansion : undefined, printer);
    printer.line();
    printer.line(printer.dim(`Note: ${UNCONFIRMED}.`));
  },
  ...comparedByParts(partsOf),
  memoryUsage: ({ filters }) =>
    STRUCT_SIZE.object + STRUCT_SIZE.filter * filters.length + totalSize(filters.map(({ bitmap }) => bitmap)),
  samples: () => ['', 'a', 'abcde'].map(sample),
};
