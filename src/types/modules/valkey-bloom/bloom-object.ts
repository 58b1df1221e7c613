// valkey-bloom's scalable Bloom filter. It is unconfirmed: no file of a real server has been seen.

import { nearestLog } from '../../../base/numbers/logarithm.js';
import type { Slice } from '../../../base/slice.js';
import { sipHashOfSlice } from '../../../hashing/siphash.js';
import { Word64 } from '../../../hashing/word64.js';
import type { AddOutcome, BloomFilter, ScalableBloom } from '../probabilistic/bloom-filters.js';
import { allocate } from '../probabilistic/tables.js';

export const SEED_SIZE = 32;
/** The seed of every filter on a server whose `bloom-use-random-seed` is off. */
export const FIXED_SEED = Buffer.from('590ff522ea7811daa714d8093b3e7bd91d898a733e988887307f97cd28073383', 'hex');
const MIN_NORMAL_DOUBLE = 2 ** -1022;
/** Probes are taken modulo the prime 2^64 - 59. */
const PRIME_GAP = 59;

export interface BloomSettings {
  errorRate: number;
  tighteningRatio: number;
  /** 0 if it does not scale. */
  expansion: number;
  isSeedRandom: boolean;
  seed: Buffer;
}

/** The error rate of the filter at `index`, or 0 if that is too small to have. The power is taken by squaring. */
export function errorRateAt({ errorRate, tighteningRatio }: BloomSettings, index: number): number {
  let power = 1;
  for (let rest = index, square = tighteningRatio; rest > 0; rest >>>= 1, square *= square)
    if (rest & 1) power *= square;
  return errorRate * power > MIN_NORMAL_DOUBLE ? errorRate * power : 0;
}

export function bitmapSize(capacity: number, errorRate: number): number {
  return Math.ceil((capacity * nearestLog(errorRate)) / (-8 * (Math.LN2 * Math.LN2)));
}

const first = new Word64();
const second = new Word64();
const sum = new Word64();
const reduced = new Word64();

/** Whether all of the hashed item's bits were set. With `shouldSet`, they are afterwards. */
function testBits({ bitmap, bits, hashes }: BloomFilter, shouldSet: boolean): boolean {
  sum.set(first.high, first.low);
  for (let i = 0; i < hashes; i++, sum.add(second.high, second.low)) {
    const isBeyondPrime = sum.high === -1 && sum.low < 0 && sum.low >= -PRIME_GAP;
    const probe = i === 1 ? second : i > 1 && isBeyondPrime ? reduced.set(0, sum.low + PRIME_GAP) : sum;
    const bit = probe.remainder(bits);
    const at = Math.floor(bit / 8);
    if (shouldSet) bitmap[at] |= 1 << (bit & 7);
    else if ((bitmap[at] & (1 << (bit & 7))) === 0) return false;
  }
  return true;
}

export class BloomObject implements ScalableBloom {
  constructor(
    readonly settings: BloomSettings,
    readonly filters: BloomFilter[],
  ) {}

  static create(settings: BloomSettings, capacity: number): BloomObject {
    const bloom = new BloomObject(settings, []);
    bloom.addFilter(capacity, settings.errorRate);
    return bloom;
  }

  get isScaling(): boolean {
    return this.settings.expansion > 0;
  }

  has(item: Slice): boolean {
    const a = sipHashOfSlice(item, this.settings.seed, 0);
    first.set(a.high, a.low);
    const b = sipHashOfSlice(item, this.settings.seed, SEED_SIZE / 2);
    second.set(b.high, b.low);
    return this.filters.some((filter) => testBits(filter, false));
  }

  add(item: Slice): AddOutcome {
    if (this.has(item)) return 'present';
    const { filters, settings } = this;
    let last = filters[filters.length - 1];
    if (last.items >= last.capacity) {
      const errorRate = errorRateAt(settings, filters.length);
      if (!this.isScaling || errorRate === 0) return 'full';
      last = this.addFilter(last.capacity * settings.expansion, errorRate);
    }
    testBits(last, true);
    last.items++;
    return 'added';
  }

  private addFilter(capacity: number, errorRate: number): BloomFilter {
    const bitmap = allocate(bitmapSize(capacity, errorRate));
    const bits = 8 * bitmap.length;
    const hashes = Math.max(Math.round((bits / capacity) * Math.LN2), 1);
    const filter = { capacity, items: 0, errorRate, hashes, bits, bitmap };
    this.filters.push(filter);
    return filter;
  }
}
