// The sizes of hash tables. Where a size depends on the server's random hash seed, it is the expected one.
import { CACHE_LINE, POINTER } from './allocator.js';
import { STRUCT } from './server-model.js';

const SMALLEST_TABLE = 4;

const powerOfTwoFrom = (least: number): number => (least <= 1 ? 1 : 2 ** (32 - Math.clz32(least - 1)));

/** The buckets of a `dict` that was sized for so many entries. */
const bucketCount = (entries: number): number => Math.max(SMALLEST_TABLE, powerOfTwoFrom(entries));

const bucketsInUse = (entries: number, buckets: number): number => buckets * (1 - Math.exp(-entries / buckets));

/** In a `dict` without values, the last member of each chain needs no entry. This is the size of the others' entries. */
export function memberEntriesSize(members: number): number {
  return Math.round(members - bucketsInUse(members, bucketCount(members))) * STRUCT.memberEntry;
}

/**
 * The buckets of a `dict` that has just been filled. If it was sized for too few entries it has doubled. Each later entry
 * moves one bucket out of the former table, which stays until it is empty.
 */
export function dictBucketsSize(entries: number, sizedFor = entries): number {
  const buckets = bucketCount(entries);
  const former = buckets / 2;
  const isRehashing = bucketCount(sizedFor) < buckets && entries - former < bucketsInUse(former, former);
  return (buckets + (isRehashing ? former : 0)) * POINTER;
}

/** What is left of a `dict`'s first table, if it was enlarged for all its entries when it had `early` of them. */
export function formerBucketsSize(entries: number, early: number): number {
  const former = bucketCount(early - 1);
  return former < bucketCount(entries) && entries - early < bucketsInUse(early, former) ? former * POINTER : 0;
}

const BUCKET_SLOTS = 7;
/** A `hashtable` is sized to hold at most this many entries for each bucket. */
const GREATEST_LOAD = 32 / 5;
/** Longer chains are too rare to matter. */
const LONGEST_CHAIN = 40;

/** The buckets of Valkey's `hashtable`. Each is a cache line, and a full one gives its last slot to a link to a child. */
export function hashtableBucketsSize(entries: number, sizedFor = entries): number {
  if (entries === 0) return 0;
  const ahead = powerOfTwoFrom(Math.ceil(sizedFor / GREATEST_LOAD));
  const buckets = Math.max(ahead, powerOfTwoFrom(Math.ceil(entries / BUCKET_SLOTS)));
  const former = buckets / 2;
  const isRehashing = ahead < buckets && entries - former * BUCKET_SLOTS <= former;
  if (buckets === 1) return CACHE_LINE;
  // The length of a chain is binomially distributed.
  let chance = (1 - 1 / buckets) ** entries;
  let children = 0;
  for (let length = 1; length <= Math.min(entries, LONGEST_CHAIN); length++) {
    chance *= (entries - length + 1) / (length * (buckets - 1));
    if (length > BUCKET_SLOTS) children += chance * Math.ceil((length - BUCKET_SLOTS) / (BUCKET_SLOTS - 1));
  }
  return Math.round((buckets * (1 + children) + (isRehashing ? former : 0)) * CACHE_LINE);
}
