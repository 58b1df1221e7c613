// RedisBloom's Top-K: a HeavyKeeper sketch, whose buckets each count one item, and a min-heap of the heaviest items.

import type { Slice } from '../../../base/slice.js';
import { murmurHash32 } from '../../../hashing/murmur32.js';
import { requireMemory, valueTooLarge } from '../../../runtime/memory-limits.js';
import { allocateWords } from '../probabilistic/tables.js';

const FINGERPRINT_SEED = 1919;
/** V8 makes a longer array a dictionary, which its heap cannot hold. */
const MAX_K = 2 ** 25;

export interface HeapEntry {
  readonly fingerprint: number;
  readonly count: number;
  /** Of the whole item. */
  readonly length: number;
  /** Only up to its first NUL, since a server saves and replies no more than that. Undefined in an unused place. */
  readonly item: Buffer | undefined;
}

export const UNUSED: HeapEntry = { fingerprint: 0, count: 0, length: 0, item: undefined };

export function upToNul(bytes: Buffer): Buffer {
  const end = bytes.indexOf(0);
  return end < 0 ? bytes : bytes.subarray(0, end);
}

export const fingerprintOf = (item: Slice): number => murmurHash32(item, FINGERPRINT_SEED);

export class TopK {
  /** Whether chance has decided a count since the value was made or loaded. */
  hasDrawn = false;
  /** A server's draws are random. Ours are seeded, so that the same history gives the same file. */
  private randomState = 0x2545f491;

  /** `buckets` has a fingerprint and a count for each, row by row. */
  constructor(
    readonly width: number,
    readonly depth: number,
    readonly decay: number,
    readonly buckets: Uint32Array,
    readonly heap: HeapEntry[],
  ) {}

  static create(k: number, width: number, depth: number, decay: number): TopK {
    if (k > MAX_K) throw valueTooLarge();
    requireMemory(8 * k);
    return new TopK(width, depth, decay, allocateWords(2 * width * depth), new Array(k).fill(UNUSED));
  }

  has(item: Slice): boolean {
    return this.heapIndexOf(item, fingerprintOf(item)) >= 0;
  }

  /** For an item in the heap, a bucket that has fallen below the heap's least count is not believed. */
  count(item: Slice): number {
    const fingerprint = fingerprintOf(item);
    const floor = this.heapIndexOf(item, fingerprint) >= 0 ? this.heap[0].count : 0;
    let highest = 0;
    for (let row = 0; row < this.depth; row++) {
      const at = this.bucketOf(item, row);
      if (this.buckets[at] === fingerprint) highest = Math.max(highest, this.buckets[at + 1]);
    }
    return highest >= floor ? highest : 0;
  }

  /** The items that have a count, highest first. */
  list(): HeapEntry[] {
    return this.heap.filter(({ count }) => count > 0).sort((a, b) => b.count - a.count);
  }

  /** Returns the item that this one drove out of the heap, if any. */
  add(item: Slice, increment: number): Buffer | undefined {
    const { heap } = this;
    const fingerprint = fingerprintOf(item);
    let count = 0;
    for (let row = 0; row < this.depth; row++) {
      count = Math.max(count, this.addToBucket(this.bucketOf(item, row), fingerprint, increment));
    }
    if (count < heap[0].count) return undefined;
    const index = this.heapIndexOf(item, fingerprint);
    const expelled = index < 0 ? heap[0].item : undefined;
    const kept = index < 0 ? upToNul(item.toBuffer()) : heap[index].item;
    this.sink(Math.max(index, 0), { fingerprint, count, length: item.length, item: kept });
    return expelled;
  }

  private bucketOf(item: Slice, row: number): number {
    return 2 * (row * this.width + (murmurHash32(item, row) % this.width));
  }

  /** Returns the item's count in the bucket, or 0 if another item keeps it. */
  private addToBucket(at: number, fingerprint: number, increment: number): number {
    const { buckets } = this;
    let left = increment;
    if (buckets[at] !== fingerprint && buckets[at + 1] > 0) {
      // Each unit of the increment may wear the other item's count down by one. The unit that ends it also counts.
      for (; buckets[at + 1] > 0; buckets[at + 1]--) {
        left -= this.unitsUntilDecay(buckets[at + 1]);
        if (left < 0) return 0;
      }
      left++;
    }
    buckets[at] = fingerprint;
    buckets[at + 1] += left;
    return buckets[at + 1];
  }

  /** Draws how many units it takes to lower a count, when each does so with the probability decay^count. */
  private unitsUntilDecay(count: number): number {
    if (this.decay === 1) return 1;
    this.hasDrawn = true;
    let state = this.randomState;
    state ^= state << 13;
    state ^= state >>> 17;
    state ^= state << 5;
    this.randomState = state;
    return 1 + Math.floor(Math.log((state >>> 0) / 2 ** 32) / Math.log1p(-(this.decay ** count)));
  }

  private heapIndexOf(item: Slice, fingerprint: number): number {
    const { heap } = this;
    for (let index = heap.length - 1; index >= 0; index--) {
      const { fingerprint: other, length, item: kept } = heap[index];
      if (other !== fingerprint || length !== item.length || !kept) continue;
      if (kept.compare(item.bytes, item.start, item.start + kept.length) === 0) return index;
    }
    return -1;
  }

  /** Puts an entry at `start` or below. Which item is expelled later depends on these very rules for ties. */
  private sink(start: number, entry: HeapEntry): void {
    const { heap } = this;
    let index = start;
    for (let child = 2 * index + 1; child < heap.length; child = 2 * index + 1) {
      if (child + 1 < heap.length && heap[child + 1].count < heap[child].count) child++;
      if (index === start ? heap[child].count > entry.count : heap[child].count >= entry.count) break;
      heap[index] = heap[child];
      index = child;
    }
    heap[index] = entry;
  }
}
