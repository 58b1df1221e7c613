// RedisBloom's cuckoo filter. A slot is one byte: an item's fingerprint, or 0 if it is free. Nothing in it is random.

import type { Slice } from '../../../base/slice.js';
import { murmurHash64 } from '../../../hashing/murmur64.js';
import { allocate } from '../probabilistic/tables.js';

export const MAX_FILTERS = 0xffff;
const FREE = 0;
const NO_SLOT = -1;
const BUCKET_MULTIPLIER = 0x5bd1e995;
/** Deleting compacts the filters once the deletes exceed this share of the items. */
const COMPACTING_SHARE = 0.1;

export interface CuckooSettings {
  bucketSize: number;
  maxIterations: number;
  /** 0 if it does not grow. */
  expansion: number;
}

export function roundUpToPowerOfTwo(value: number): number {
  let power = Math.min(value, 1);
  while (power < value) power *= 2;
  return power;
}

export const isPowerOfTwo = (value: number): boolean => value > 0 && value === roundUpToPowerOfTwo(value);

/** The other of a fingerprint's two places. A filter has a power of two of buckets, so only the low bits matter. */
const otherPlace = (place: number, fingerprint: number): number => place ^ Math.imul(fingerprint, BUCKET_MULTIPLIER);

/** The item that was hashed last. */
let place = 0;
let fingerprint = 0;

function hash(item: Slice): void {
  const word = murmurHash64(item, 0);
  place = word.low;
  fingerprint = word.remainder(255) + 1;
}

export class CuckooFilter {
  items = 0;
  deletes = 0;

  /** `filters` holds each one's slots, oldest first. */
  constructor(
    readonly settings: CuckooSettings,
    readonly filters: Buffer[],
  ) {}

  static create(capacity: number, settings: CuckooSettings): CuckooFilter {
    const { bucketSize } = settings;
    const buckets = roundUpToPowerOfTwo(Math.max(Math.floor(capacity / bucketSize), 1));
    const expansion = roundUpToPowerOfTwo(settings.expansion);
    return new CuckooFilter({ ...settings, expansion }, [allocate(buckets * bucketSize)]);
  }

  /** Of the first filter. */
  get buckets(): number {
    return this.filters[0].length / this.settings.bucketSize;
  }

  has(item: Slice): boolean {
    hash(item);
    return this.filters.some((slots) => this.findEither(slots, place, fingerprint, fingerprint) !== NO_SLOT);
  }

  /** As on a server, a slot counts twice where an item's two buckets are the same. */
  count(item: Slice): number {
    hash(item);
    let count = 0;
    for (const slots of this.filters) {
      for (const each of [place, otherPlace(place, fingerprint)]) {
        const start = this.bucketStart(slots, each);
        for (let at = start; at < start + this.settings.bucketSize; at++) count += Number(slots[at] === fingerprint);
      }
    }
    return count;
  }

  /** Returns false if there is no room. */
  add(item: Slice): boolean {
    hash(item);
    if (!this.replaceNewest(FREE, fingerprint) && !this.kickIn()) {
      const { filters, settings } = this;
      if (settings.expansion === 0 || filters.length === MAX_FILTERS) return false;
      this.grow();
      this.replaceNewest(FREE, fingerprint);
    }
    this.items++;
    return true;
  }

  delete(item: Slice): boolean {
    hash(item);
    if (!this.replaceNewest(fingerprint, FREE)) return false;
    this.items = Math.max(this.items - 1, 0);
    this.deletes++;
    if (this.filters.length > 1 && this.deletes > this.items * COMPACTING_SHARE) this.compact('while it helps');
    return true;
  }

  grow(): void {
    const { filters } = this;
    filters.push(allocate(filters[0].length * this.settings.expansion ** filters.length));
  }

  /** Moves fingerprints to older filters, and drops the newest for as long as they become empty. */
  compact(extent: 'all filters' | 'while it helps'): void {
    const { filters } = this;
    for (let index = filters.length - 1; index > 0; index--) {
      const isEmptied = this.moveToOlder(index);
      if (isEmptied && index === filters.length - 1) filters.pop();
      if (!isEmptied && extent === 'while it helps') break;
    }
    this.deletes = 0;
  }

  private bucketStart(slots: Buffer, anyPlace: number): number {
    const { bucketSize } = this.settings;
    return ((anyPlace & (slots.length / bucketSize - 1)) >>> 0) * bucketSize;
  }

  private find(slots: Buffer, anyPlace: number, content: number): number {
    const start = this.bucketStart(slots, anyPlace);
    for (let at = start; at < start + this.settings.bucketSize; at++) if (slots[at] === content) return at;
    return NO_SLOT;
  }

  /** The first slot that holds `content` in either bucket of `owner`, a fingerprint. */
  private findEither(slots: Buffer, firstPlace: number, owner: number, content: number): number {
    const slot = this.find(slots, firstPlace, content);
    return slot !== NO_SLOT ? slot : this.find(slots, otherPlace(firstPlace, owner), content);
  }

  /** Changes one of the hashed item's slots, in the newest filter where one holds `before`. */
  private replaceNewest(before: number, after: number): boolean {
    for (let index = this.filters.length - 1; index >= 0; index--) {
      const slots = this.filters[index];
      const slot = this.findEither(slots, place, fingerprint, before);
      if (slot === NO_SLOT) continue;
      slots[slot] = after;
      return true;
    }
    return false;
  }

  /** Makes room for the hashed item in the newest filter by a chain of evictions, or else changes nothing. */
  private kickIn(): boolean {
    const { bucketSize, maxIterations } = this.settings;
    const slots = this.filters[this.filters.length - 1];
    const path: number[] = [];
    let carried = fingerprint;
    const swap = (slot: number): void => {
      const evicted = slots[slot];
      slots[slot] = carried;
      carried = evicted;
    };
    for (let kick = 0, current = place; kick < maxIterations; kick++) {
      path.push(this.bucketStart(slots, current) + (kick % bucketSize));
      swap(path[kick]);
      current = otherPlace(current, carried);
      const free = this.find(slots, current, FREE);
      if (free === NO_SLOT) continue;
      swap(free);
      return true;
    }
    for (const slot of path.reverse()) swap(slot);
    return false;
  }

  /** Returns whether the filter is empty afterwards. */
  private moveToOlder(index: number): boolean {
    const slots = this.filters[index];
    let isEmptied = true;
    for (let slot = 0; slot < slots.length; slot++) {
      const bucket = Math.floor(slot / this.settings.bucketSize);
      for (let older = 0; older < index && slots[slot] !== FREE; older++) {
        const free = this.findEither(this.filters[older], bucket, slots[slot], FREE);
        if (free === NO_SLOT) continue;
        this.filters[older][free] = slots[slot];
        slots[slot] = FREE;
      }
      isEmptied &&= slots[slot] === FREE;
    }
    return isEmptied;
  }
}
