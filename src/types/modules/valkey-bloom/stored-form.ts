// How valkey-bloom stores a filter, in a snapshot and in BF.LOAD. Numbers are little-endian.
//
//   bitmap:       u8 1, u64 size of the bits in bytes, u32 hashes, the seed, the bits
//   BF.LOAD:      u8 1, u32 expansion, f64 error rate, f64 tightening ratio, u8 whether the seed is random, u64 filters
//   each filter:  u64 size, bitmap, u64 items, u64 capacity

import type { BloomFilter } from '../probabilistic/bloom-filters.js';
import { allocate } from '../probabilistic/tables.js';
import { BloomObject, type BloomSettings, errorRateAt, FIXED_SEED, SEED_SIZE } from './bloom-object.js';

const VERSION = 1;
const SEED_AT = 13;
export const BITMAP_HEADER_SIZE = SEED_AT + SEED_SIZE;
const PAYLOAD_HEADER_SIZE = 30;
/** Well above the 1,074 that the least error rate asks for. */
const MAX_HASHES = 4096;

export interface StoredFilter {
  /** With its header. */
  bitmap: Buffer;
  capacity: number;
  items: number;
}

export function storedBitmap({ bitmap, hashes }: Pick<BloomFilter, 'bitmap' | 'hashes'>, seed: Buffer): Buffer {
  const stored = allocate(BITMAP_HEADER_SIZE + bitmap.length);
  stored[0] = VERSION;
  stored.writeBigUInt64LE(BigInt(bitmap.length), 1);
  stored.writeUInt32LE(hashes, 9);
  seed.copy(stored, SEED_AT);
  bitmap.copy(stored, BITMAP_HEADER_SIZE);
  return stored;
}

const isRate = (value: number): boolean => value > 0 && value < 1;

/** The object that has these filters, whose bitmaps it keeps, or else what is wrong with them. */
export function assemble(given: Omit<BloomSettings, 'seed'>, stored: readonly StoredFilter[]): BloomObject | string {
  if (stored.length === 0) return 'it has no filter';
  if (!isRate(given.errorRate) || !isRate(given.tighteningRatio)) return 'a rate is not between 0 and 1';
  const settings = { ...given, seed: stored[0].bitmap.subarray(SEED_AT, BITMAP_HEADER_SIZE) };
  const filters: BloomFilter[] = [];
  for (const [index, { bitmap, capacity, items }] of stored.entries()) {
    const size = bitmap.length - BITMAP_HEADER_SIZE;
    if (size <= 0 || bitmap[0] !== VERSION || bitmap.readBigUInt64LE(1) !== BigInt(size)) {
      return "a bitmap's header does not suit it";
    }
    const hashes = bitmap.readUInt32LE(9);
    if (hashes === 0 || hashes > MAX_HASHES) return `a filter has ${hashes} hashes`;
    if (!settings.seed.equals(bitmap.subarray(SEED_AT, BITMAP_HEADER_SIZE))) return 'its filters differ in their seeds';
    const leastItems = index < stored.length - 1 ? capacity : 0;
    if (capacity === 0 || !Number.isSafeInteger(capacity) || items < leastItems || items > capacity) {
      return `filter ${index + 1} of ${stored.length} has ${items} items and the capacity ${capacity}`;
    }
    const errorRate = errorRateAt(settings, index);
    filters.push({ capacity, items, errorRate, hashes, bits: 8 * size, bitmap: bitmap.subarray(BITMAP_HEADER_SIZE) });
  }
  if (!settings.isSeedRandom && !settings.seed.equals(FIXED_SEED))
    return 'its seed is neither random nor the fixed one';
  return new BloomObject(settings, filters);
}

/** The object in the argument of BF.LOAD, whose bytes it keeps, or undefined if that is not valid. */
export function readPayload(payload: Buffer): BloomObject | undefined {
  if (payload.length < PAYLOAD_HEADER_SIZE || payload[0] !== VERSION || payload[21] > 1) return undefined;
  const uint64 = (at: number): number => (at + 8 <= payload.length ? Number(payload.readBigUInt64LE(at)) : Infinity);
  const stored: StoredFilter[] = [];
  let at = PAYLOAD_HEADER_SIZE;
  while (at < payload.length) {
    const end = at + 8 + uint64(at);
    stored.push({ bitmap: payload.subarray(at + 8, end), items: uint64(end), capacity: uint64(end + 8) });
    at = end + 16;
  }
  if (at > payload.length || stored.length !== uint64(22)) return undefined;
  const settings = {
    expansion: payload.readUInt32LE(1),
    errorRate: payload.readDoubleLE(5),
    tighteningRatio: payload.readDoubleLE(13),
    isSeedRandom: payload[21] === 1,
  };
  const bloom = assemble(settings, stored);
  return typeof bloom === 'string' ? undefined : bloom;
}
