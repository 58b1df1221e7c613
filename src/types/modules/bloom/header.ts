// The first chunk of BF.SCANDUMP: a chain without its bitmaps, as packed little-endian numbers.
//
//   chain:        u64 items, u32 filters, u32 options, u32 expansion
//   each filter:  u64 bytes, u64 bits, u64 items, f64 error rate, f64 bits an item, u32 hashes, u64 capacity, u8 n2

import { ByteWriter } from '../../../cursors/byte-writer.js';
import { sumOf } from '../probabilistic/bloom-filters.js';
import { allocate } from '../probabilistic/tables.js';
import { ALL_OPTIONS, BloomChain, type Filter, faultOfFilter } from './chain.js';

const CHAIN_SIZE = 20;
const FILTER_SIZE = 53;

export function writeHeader({ filters, options, expansion }: BloomChain): Buffer {
  const out = new ByteWriter();
  out.int64LE(sumOf(filters, 'items'));
  for (const field of [filters.length, options, expansion]) out.int32LE(field);
  for (const filter of filters) {
    for (const field of [filter.bitmap.length, filter.bits, filter.items]) out.int64LE(field);
    out.doubleLE(filter.errorRate);
    out.doubleLE(filter.bitsPerItem);
    out.int32LE(filter.hashes);
    out.int64LE(filter.capacity);
    out.byte(filter.n2);
  }
  return out.toBuffer();
}

/** A chain with no bit set, or undefined if the header is not valid. */
export function readHeader(header: Buffer): BloomChain | undefined {
  const count = header.length > CHAIN_SIZE ? header.readUInt32LE(8) : 0;
  if (count === 0 || header.length !== CHAIN_SIZE + count * FILTER_SIZE) return undefined;
  const uint64 = (at: number): number => Number(header.readBigUInt64LE(at));
  const described: Omit<Filter, 'bitmap'>[] = [];
  for (let at = CHAIN_SIZE; at < header.length; at += FILTER_SIZE) {
    const filter = {
      capacity: uint64(at + 44),
      items: uint64(at + 16),
      errorRate: header.readDoubleLE(at + 24),
      bitsPerItem: header.readDoubleLE(at + 32),
      hashes: header.readUInt32LE(at + 40),
      bits: uint64(at + 8),
      n2: header[at + 52],
    };
    if (filter.bits !== 8 * uint64(at) || faultOfFilter(filter, uint64(at))) return undefined;
    described.push(filter);
  }
  const [items, options] = [sumOf(described, 'items'), header.readUInt32LE(12)];
  const isCountable = Number.isSafeInteger(items + sumOf(described, 'capacity'));
  if (!isCountable || options > ALL_OPTIONS || items !== uint64(0)) return undefined;
  const filters = described.map((filter) => ({ ...filter, bitmap: allocate(filter.bits / 8) }));
  return new BloomChain(options, header.readUInt32LE(16), filters);
}
