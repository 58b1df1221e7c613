import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { elementSize } from '../../encoding/packed/listpack.js';
import type { Entry } from '../../model/entry.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import type { Footprint } from '../common/memory/footprint.js';
import { STRUCT } from '../common/memory/server-model.js';
import { HASH_CORE, measureField } from './core.js';
import { RDB_TYPE_HASH_LISTPACK, RDB_TYPE_HASH_ZIPLIST } from './rdb-types.js';
import type { HashVisitor } from './visitor.js';

/** A time in milliseconds, as an element of a listpack. */
const TIME_SIZE = elementSize(2 ** 40);

/** What a field's name takes in a hash table. */
function fieldBlock({ model, allocator }: Footprint, length: number, expires: boolean): number {
  if (!model.hasLeanTables) return allocator.string(length);
  const header = length < 32 ? 1 : length < 2 ** 16 ? 3 : 9;
  return allocator.block((expires ? STRUCT.fieldExpiry : 0) + header + length + 1);
}

export function addField(footprint: Footprint, field: Slice, value: Slice, expireAt?: Int64): void {
  const { stats } = footprint;
  measureField(stats, field, value, expireAt);
  stats.addElement(field, fieldBlock(footprint, field.length, expireAt !== undefined));
  stats.addElement(value);
}

export function estimateHash(entry: Entry<HashVisitor>, footprint: Footprint): void {
  const { model, stats } = footprint;
  const kept = model.container === 'listpack' ? RDB_TYPE_HASH_LISTPACK : RDB_TYPE_HASH_ZIPLIST;
  const hash = footprint.unlessKept(entry.value, kept, DEFAULT_THRESHOLDS.hashMaxListpackEntries, 2);
  if (!hash) return;
  let expiring = 0;
  stats.reset();
  hash.visit({
    onlyLooks: true,
    hashField(field, value, expireAt): void {
      addField(footprint, field, value, expireAt);
      if (expireAt !== undefined) expiring++;
    },
  });
  const encoding = HASH_CORE.objectEncoding(hash, stats, model.release);
  footprint.encoding = encoding;
  if (encoding === 'listpack' || encoding === 'ziplist') footprint.addContainer(stats.packedSize);
  else if (encoding === 'listpackex') {
    // An expiry, or a zero, follows each field.
    footprint.addStructs(STRUCT.expiringListpack);
    footprint.addContainer(stats.packedSize + (stats.length - expiring) * elementSize(0) + expiring * TIME_SIZE);
  } else footprint.addTable();
}
