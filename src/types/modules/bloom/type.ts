import { Slice } from '../../../base/slice.js';
import { arrayOf, bufferOf, mistyped, objectOf } from '../../../encoding/json/fields.js';
import type { ModuleReader, ModuleWriter } from '../module-io.js';
import type { ModuleType } from '../module-type.js';
import { showFilters, sumOf } from '../probabilistic/bloom-filters.js';
import { booleanOf, countOf, doubleOf, MAX_COUNT, UINT32_MAX } from '../probabilistic/fields.js';
import { comparedByParts, ordinal, type Part } from '../probabilistic/parts.js';
import { asBase64, totalSize } from '../probabilistic/tables.js';
import {
  ALL_OPTIONS,
  BloomChain,
  bitsPerItemFor,
  type Filter,
  faultOfFilter,
  hashesFor,
  OPTION,
  usedBits,
} from './chain.js';

/** The first encoding version that has each field. */
const SINCE = { bits: 1, options: 2, expansion: 4 } as const;
const OLD_EXPANSION = 2;
const MIN_FILTER_FIELDS = 6;
const STRUCT_SIZE = { chain: 32, filter: 64 } as const;

function loadFilter(io: ModuleReader, encver: number): Filter {
  const capacity = io.number("a filter's capacity");
  const errorRate = io.double();
  const hashes = io.number('the number of hashes');
  const bitsPerItem = io.double();
  const bits = encver >= SINCE.bits ? io.number('the number of bits') : Math.floor(capacity * bitsPerItem);
  const n2 = encver >= SINCE.bits ? io.number("a filter's power of two", 63) : 0;
  const bitmap = io.buffer();
  const filter = { capacity, items: io.number("a filter's items"), errorRate, bitsPerItem, hashes, bits, n2, bitmap };
  const fault = faultOfFilter(filter, bitmap.length);
  if (fault) throw io.damage(fault);
  return filter;
}

function load(io: ModuleReader, encver: number): BloomChain {
  const items = io.number('the number of items', MAX_COUNT);
  const count = io.count('the number of filters', MIN_FILTER_FIELDS);
  if (count === 0) throw io.damage('it has no filter');
  const options = encver >= SINCE.options ? io.number('the word of options', ALL_OPTIONS) : 0;
  const expansion = encver >= SINCE.expansion ? io.number('the expansion', UINT32_MAX) : OLD_EXPANSION;
  const filters = Array.from({ length: count }, () => loadFilter(io, encver));
  const held = sumOf(filters, 'items');
  if (held !== items) throw io.damage(`it counts ${items} items, and its filters ${held}`);
  return new BloomChain(options, expansion, filters);
}

function save(io: ModuleWriter, { filters, options, expansion }: BloomChain): void {
  for (const field of [sumOf(filters, 'items'), filters.length, options, expansion]) io.unsigned(field);
  for (const filter of filters) {
    io.unsigned(filter.capacity);
    io.double(filter.errorRate);
    io.unsigned(filter.hashes);
    io.double(filter.bitsPerItem);
    io.unsigned(filter.bits);
    io.unsigned(filter.n2);
    io.string(filter.bitmap);
    io.unsigned(filter.items);
  }
}

function toJson(chain: BloomChain): unknown {
  return {
    scaling: chain.isScaling,
    expansion: chain.expansion,
    hashWidth: chain.hashWidth,
    rounded: (chain.options & OPTION.noRound) === 0,
    filters: chain.filters.map(({ capacity, items, errorRate, bits, n2, bitmap }) => ({
      capacity,
      items,
      errorRate,
      bits,
      ...(n2 > 0 && { n2 }),
      bitmap: asBase64(bitmap),
    })),
  };
}

function filterFromJson(json: unknown): Filter {
  const filter = objectOf(json, 'a filter', ['capacity', 'items', 'errorRate', 'bits', 'n2', 'bitmap']);
  const errorRate = doubleOf(filter.errorRate, 'errorRate');
  if (!(errorRate > 0 && errorRate < 1)) throw mistyped(filter.errorRate, '"errorRate"', 'between 0 and 1');
  const bitsPerItem = bitsPerItemFor(errorRate);
  return {
    capacity: countOf(filter.capacity, 'capacity'),
    items: countOf(filter.items, 'items'),
    errorRate,
    bitsPerItem,
    hashes: hashesFor(bitsPerItem),
    bits: countOf(filter.bits, 'bits'),
    n2: countOf(filter.n2 ?? 0, 'n2'),
    bitmap: bufferOf(filter.bitmap, '"bitmap"'),
  };
}

function fromJson(json: unknown): BloomChain {
  const chain = objectOf(json, '"content"', ['scaling', 'expansion', 'hashWidth', 'rounded', 'filters']);
  if (chain.hashWidth !== 32 && chain.hashWidth !== 64) throw mistyped(chain.hashWidth, '"hashWidth"', '32 or 64');
  const options =
    (booleanOf(chain.scaling, 'scaling') ? 0 : OPTION.noScaling) |
    (booleanOf(chain.rounded, 'rounded') ? 0 : OPTION.noRound) |
    (chain.hashWidth === 64 ? OPTION.force64 : 0);
  const filters = arrayOf(chain.filters, '"filters"').map(filterFromJson);
  return new BloomChain(options, countOf(chain.expansion, 'expansion'), filters);
}

/** The bits an item are left out: they follow from the error rate, but for a last digit that the C library decides. */
function partsOf({ filters, options, expansion }: BloomChain): Part[] {
  return [
    { part: 'settings', facts: { options, expansion } },
    ...filters.map((filter, index) => {
      const { items, capacity, errorRate, hashes, bitmap } = filter;
      const facts = { items, capacity, errorRate, hashes, bits: usedBits(filter) };
      return { part: 'filter', name: ordinal(index), facts, table: bitmap };
    }),
  ];
}

function sample(items: string): unknown {
  const chain = BloomChain.create(2, 0.01, 2, true);
  for (const item of items) chain.add(Slice.of(item));
  return toJson(chain);
}

export const BLOOM_TYPE: ModuleType<BloomChain> = {
  owner: 'MBbloom--',
  encvers: [0, 1, 2, 3, 4],
  load,
  encverOf: () => SINCE.expansion,
  save,
  conversion: undefined,
  references: undefined,
  isCopyable: false,
  property: 'content',
  toJson,
  fromJson,
  show({ filters, isScaling, expansion }, printer): void {
    const shown = filters.map((filter) => ({ ...filter, bits: usedBits(filter) }));
    showFilters(shown, isScaling ? expansion : undefined, printer);
  },
  ...comparedByParts(partsOf),
  memoryUsage: ({ bitmaps }) => STRUCT_SIZE.chain + STRUCT_SIZE.filter * bitmaps.length + totalSize(bitmaps),
  samples: () => ['', 'a', 'abcde'].map(sample),
};
