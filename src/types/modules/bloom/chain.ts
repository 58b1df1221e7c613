// RedisBloom's scalable Bloom filter: a chain of filters, each larger and stricter than the one before it.

import { nearestLog } from '../../../base/numbers/logarithm.js';
import type { Slice } from '../../../base/slice.js';
import { murmurHash32 } from '../../../hashing/murmur32.js';
import { murmurHash64 } from '../../../hashing/murmur64.js';
import { Word64 } from '../../../hashing/word64.js';
import type { AddOutcome, BloomFilter, ScalableBloom } from '../probabilistic/bloom-filters.js';
import { allocate } from '../probabilistic/tables.js';

export const OPTION = { noRound: 1, entriesAreBits: 2, force64: 4, noScaling: 8 } as const;
export const ALL_OPTIONS = 15;

/** The server's constants have only 15 digits, and the sizes of filters depend on that. */
// biome-ignore lint/suspicious/noApproximativeNumericConstant: see above
const LN2 = 0.693147180559945;
const LN2_SQUARED = 0.480453013918201;
const TIGHTENING_RATIO = 0.5;
const SEED_32 = 0x9747b28c;
const SEED_64 = { high: 0xc6a4a793, low: 0x5bd1e995 } as const;

export interface Filter extends BloomFilter {
  bitsPerItem: number;
  /** Unless it is 0, the filter uses 2^n2 bits. */
  n2: number;
}

export const bitsPerItemFor = (errorRate: number): number => -nearestLog(errorRate) / LN2_SQUARED;
export const hashesFor = (bitsPerItem: number): number => Math.ceil(LN2 * bitsPerItem);
export const usedBits = ({ n2, bits }: Pick<Filter, 'n2' | 'bits'>): number => (n2 > 0 ? 2 ** n2 : bits);

/** An item's first probe, and the distance to each next one. */
const first = new Word64();
const stride = new Word64();
const probe = new Word64();

/** Whether all of the hashed item's bits were set. With `shouldSet`, they are afterwards. */
function testBits(filter: Filter, shouldSet: boolean): boolean {
  const { bitmap, hashes } = filter;
  const bits = usedBits(filter);
  probe.set(first.high, first.low);
  for (let i = 0; i < hashes; i++, probe.add(stride.high, stride.low)) {
    const bit = probe.remainder(bits);
    const at = Math.floor(bit / 8);
    if (shouldSet) bitmap[at] |= 1 << (bit & 7);
    else if ((bitmap[at] & (1 << (bit & 7))) === 0) return false;
  }
  return true;
}

export class BloomChain implements ScalableBloom {
  constructor(
    readonly options: number,
    readonly expansion: number,
    readonly filters: Filter[],
  ) {}

  static create(capacity: number, errorRate: number, expansion: number, isScaling: boolean): BloomChain {
    const chain = new BloomChain(OPTION.noRound | OPTION.force64 | (isScaling ? 0 : OPTION.noScaling), expansion, []);
    chain.addFilter(capacity, isScaling ? errorRate * TIGHTENING_RATIO : errorRate);
    return chain;
  }

  get isScaling(): boolean {
    return (this.options & OPTION.noScaling) === 0;
  }

  get hashWidth(): number {
    return this.options & OPTION.force64 ? 64 : 32;
  }

  get bitmaps(): Buffer[] {
    return this.filters.map(({ bitmap }) => bitmap);
  }

  has(item: Slice): boolean {
    this.hash(item);
    const { filters } = this;
    for (let i = filters.length - 1; i >= 0; i--) if (testBits(filters[i], false)) return true;
    return false;
  }

  add(item: Slice): AddOutcome {
    if (this.has(item)) return 'present';
    const { filters } = this;
    let last = filters[filters.length - 1];
    if (last.items >= last.capacity) {
      if (!this.isScaling || !this.addFilter(last.capacity * this.expansion, last.errorRate * TIGHTENING_RATIO)) {
        return 'full';
      }
      last = filters[filters.length - 1];
    }
    testBits(last, true);
    last.items++;
    return 'added';
  }

  private hash(item: Slice): void {
    if (this.options & OPTION.force64) {
      const a = murmurHash64(item, SEED_64.low, SEED_64.high);
      first.set(a.high, a.low);
      const b = murmurHash64(item, first.low, first.high);
      stride.set(b.high, b.low);
    } else {
      first.set(0, murmurHash32(item, SEED_32) | 0);
      stride.set(0, murmurHash32(item, first.low) | 0);
    }
  }

  /** Returns false if no such filter can exist. */
  private addFilter(wanted: number, errorRate: number): boolean {
    if (wanted === 0 || errorRate === 0) return false;
    const bitsPerItem = bitsPerItemFor(errorRate);
    const needed = wanted * bitsPerItem;
    // Old chains round each filter up to a power of two, and let it take more items for that.
    const n2 = this.options & OPTION.noRound ? 0 : Math.max(Math.floor(Math.log2(needed)) + 1, 1);
    const capacity = n2 > 0 ? wanted + Math.floor(Math.floor(2 ** n2 - needed) / bitsPerItem) : wanted;
    const bits = 64 * Math.ceil(usedBits({ n2, bits: Math.max(Math.floor(needed), 1) }) / 64);
    const hashes = hashesFor(bitsPerItem);
    this.filters.push({ capacity, items: 0, errorRate, bitsPerItem, hashes, bits, n2, bitmap: allocate(bits / 8) });
    return true;
  }
}

/** Why no server would have made a filter whose bitmap has `size` bytes, if so. */
export function faultOfFilter(filter: Omit<Filter, 'bitmap'>, size: number): string | undefined {
  const { errorRate, bitsPerItem, hashes } = filter;
  if (!(errorRate > 0 && errorRate < 1)) return `a filter has the error rate ${errorRate}`;
  if (!(Math.abs(bitsPerItem * LN2_SQUARED + Math.log(errorRate)) < 1e-6) || hashes !== hashesFor(bitsPerItem)) {
    return `${hashes} hashes and ${bitsPerItem} bits an item do not suit the error rate ${errorRate}`;
  }
  const bits = Math.max(usedBits(filter), filter.bits);
  // Old releases round to bytes, and newer ones to words of 8.
  return bits > 0 && bits <= 8 * size && 8 * size < bits + 64
    ? undefined
    : `a filter of ${bits} bits has ${size} bytes`;
}
