// What the Bloom filters of RedisBloom and of valkey-bloom have in common.

import type { Slice } from '../../../base/slice.js';
import type { Printer } from '../../type-definition.js';
import { grouped, numberColumn, percentage } from './display.js';

export interface BloomFilter {
  capacity: number;
  items: number;
  errorRate: number;
  hashes: number;
  bits: number;
  bitmap: Buffer;
}

/** `full` if a filter has reached its capacity, and no further one can be added. */
export type AddOutcome = 'added' | 'present' | 'full';

/** A chain of filters, to which a new one is added whenever the last has reached its capacity. */
export interface ScalableBloom {
  readonly filters: readonly BloomFilter[];
  readonly isScaling: boolean;
  has(item: Slice): boolean;
  add(item: Slice): AddOutcome;
}

function countSetBits(bitmap: Buffer): number {
  let count = 0;
  for (let at = 0; at < bitmap.length; at++) for (let rest = bitmap[at]; rest !== 0; rest &= rest - 1) count++;
  return count;
}

/** The items or the capacity of all the filters together. */
export function sumOf(filters: readonly Pick<BloomFilter, 'items' | 'capacity'>[], fact: 'items' | 'capacity'): number {
  return filters.reduce((sum, filter) => sum + filter[fact], 0);
}

/** `expansion` is undefined for a chain that does not scale. */
export function showFilters(filters: readonly BloomFilter[], expansion: number | undefined, printer: Printer): void {
  printer.facts({
    Items: grouped(sumOf(filters, 'items')),
    Capacity: grouped(sumOf(filters, 'capacity')),
    Expansion: expansion === undefined ? 'none, it does not scale' : String(expansion),
  });
  printer.line();
  printer.table<[index: number, BloomFilter]>(
    [
      numberColumn('FILTER', ([index]) => index + 1),
      numberColumn('ITEMS', ([, { items }]) => items),
      numberColumn('CAPACITY', ([, { capacity }]) => capacity),
      numberColumn('ERROR RATE', ([, { errorRate }]) => String(errorRate)),
      numberColumn('HASHES', ([, { hashes }]) => hashes),
      numberColumn('BITS', ([, { bits }]) => bits),
      numberColumn('SET', ([, { bitmap, bits }]) => percentage(countSetBits(bitmap), bits)),
    ],
    filters.entries(),
  );
}
