// RedisBloom's count-min sketch: rows of 32-bit counters, of which an item has one in each row.

import { add, fitsInt64, INT64_MAX, type Int64, narrow } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { murmurHash32 } from '../../../hashing/murmur32.js';
import { UINT32_MAX } from '../probabilistic/fields.js';
import { allocateWords } from '../probabilistic/tables.js';

export interface WeightedSketch {
  sketch: CountMinSketch;
  weight: Int64;
}

/** The sum of each source's `term` times its weight, or undefined if any step overflows a signed 64-bit integer. */
function weightedSum(sources: readonly WeightedSketch[], term: (sketch: CountMinSketch) => Int64): Int64 | undefined {
  let sum: Int64 = 0;
  for (const { sketch, weight } of sources) {
    const value = term(sketch);
    const rough = Number(value) * Number(weight);
    const product = Number.isSafeInteger(rough) ? rough : narrow(BigInt(value) * BigInt(weight));
    sum = add(sum, product);
    if (!fitsInt64(product) || !fitsInt64(sum)) return undefined;
  }
  return sum;
}

export class CountMinSketch {
  /** The sum of all increments, as an unsigned 64-bit number. */
  count: Int64 = 0;

  constructor(
    readonly width: number,
    readonly depth: number,
    public counters: Uint32Array = allocateWords(width * depth),
  ) {}

  query(item: Slice): number {
    let least = UINT32_MAX;
    for (let row = 0; row < this.depth; row++) least = Math.min(least, this.counters[this.indexOf(item, row)]);
    return least;
  }

  /** Returns the item's new estimate. Counters stop at their greatest value. */
  increment(item: Slice, amount: Int64): number {
    const { counters } = this;
    const step = Math.min(Number(amount), UINT32_MAX);
    let least = UINT32_MAX;
    for (let row = 0; row < this.depth; row++) {
      const index = this.indexOf(item, row);
      counters[index] = Math.min(counters[index] + step, UINT32_MAX);
      least = Math.min(least, counters[index]);
    }
    const count = add(this.count, amount);
    this.count = typeof count === 'bigint' && count > INT64_MAX ? narrow(BigInt.asUintN(64, count)) : count;
    return least;
  }

  /** Becomes the weighted sum of sketches of its own shape. If that is out of range, it returns false unchanged. */
  merge(sources: readonly WeightedSketch[]): boolean {
    const count = weightedSum(sources, (sketch) => sketch.count);
    if (count === undefined || count < 0) return false;
    const merged = allocateWords(this.counters.length);
    let index = 0;
    const counter = (sketch: CountMinSketch): number => sketch.counters[index];
    for (; index < merged.length; index++) {
      const sum = weightedSum(sources, counter);
      if (sum === undefined || sum < 0 || sum > UINT32_MAX) return false;
      merged[index] = sum as number;
    }
    this.counters = merged;
    this.count = count;
    return true;
  }

  private indexOf(item: Slice, row: number): number {
    return row * this.width + (murmurHash32(item, row) % this.width);
  }
}
