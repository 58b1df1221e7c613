import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { elementSize } from '../../encoding/packed/listpack.js';
import { isInVersion } from '../../encoding/rdb/rdb-type.js';
import type { Entry } from '../../model/entry.js';
import { FEATURE, targetHas } from '../../model/target.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import type { Value } from '../../model/value.js';
import { flaggedStringSize, POINTER, stringSize, TINY_STRING } from '../common/memory/allocator.js';
import { MOST_PACKED } from '../common/memory/element-sizes.js';
import type { Footprint } from '../common/memory/footprint.js';
import { formerBucketsSize } from '../common/memory/tables.js';
import { HASH_CORE, measureField } from './core.js';
import { RDB_TYPE_HASH_LISTPACK, RDB_TYPE_HASH_LISTPACK_EX, RDB_TYPE_HASH_ZIPLIST } from './rdb-types.js';
import type { HashVisitor } from './visitor.js';

/** A time in milliseconds, as an element of a listpack. */
const TIME_SIZE = elementSize(2 ** 40);
/** What a snapshot stores before a `listpackex`. */
const EARLIEST_EXPIRY_SIZE = 8;

/** The largest block in which a field has its value beside it. */
const LARGEST_ENTRY = 128;
/** The most fields that a `vset` keeps in one vector. More go into a tree of buckets, by time. */
const LONGEST_VECTOR = 127;
/** What a field takes in that tree, as measured with expiries a second apart. */
const BUCKETED_FIELD_SIZE = 15;

/** A field that holds its value, or else points to it. */
function addEntry({ model, allocator, stats }: Footprint, field: number, value: number, expires: boolean): void {
  const flagged = flaggedStringSize(field) + (expires ? model.fieldExpiry : 0);
  const whole = (expires ? flagged : stringSize(field)) + flaggedStringSize(value);
  const size = whole <= LARGEST_ENTRY ? whole : flagged + POINTER;
  const block = allocator.block(size);
  stats.addBlock(block, model.tracksSizes ? size : block);
  if (whole > LARGEST_ENTRY) stats.addString(value);
}

function addMstr({ model, allocator, stats }: Footprint, length: number, expires: boolean): void {
  const header = length < TINY_STRING ? 1 : length < 2 ** 16 ? 3 : 9;
  stats.strings += allocator.block((expires ? model.fieldExpiry : 0) + header + length + 1);
}

export function addField(footprint: Footprint, field: Slice, value: Slice, expireAt?: Int64): void {
  const { model, stats } = footprint;
  measureField(stats, field, value, expireAt);
  stats.addPacked(field);
  stats.addPacked(value);
  if (model.fields === 'entry') {
    addEntry(footprint, field.length, value.length, expireAt !== undefined);
    return;
  }
  if (model.fields === 'mstr') addMstr(footprint, field.length, expireAt !== undefined);
  else stats.addString(field.length);
  stats.addString(value.length);
}

/** Valkey's `vset`, which orders the fields that expire, and the pointer to it. */
function addVolatileSet(footprint: Footprint, expiring: number): void {
  footprint.addBlocks(POINTER);
  if (expiring > LONGEST_VECTOR) footprint.addBlocks(expiring * BUCKETED_FIELD_SIZE);
  else if (expiring > 1) footprint.addBlocks(footprint.allocator.block((1 + expiring) * POINTER));
}

/** `short` is how many fields come before the first that is too long for a container. */
function addFieldTable(footprint: Footprint, short: number, expiring: number): void {
  const { model, stats } = footprint;
  const isValkey = model.release.family === 'valkey';
  let sizedFor = stats.length;
  if (expiring > 0) sizedFor = isValkey ? stats.length : 0;
  else if (stats.length <= MOST_PACKED) {
    // A small hash starts to load as a container. Its table is sized for the fields so far, and then once more.
    if (model.sizesHashesAhead) footprint.addBlocks(formerBucketsSize(stats.length, short + 1));
    else sizedFor = Math.max(short, stats.length - short - 1);
  }
  footprint.addTable(model.fields !== 'entry', sizedFor);
  if (isValkey && targetHas(model.release, FEATURE.fieldExpiry)) addVolatileSet(footprint, expiring);
}

function unlessKept(value: Value<HashVisitor>, footprint: Footprint): Value<HashVisitor> | undefined {
  const { container, release, expiringListpack } = footprint.model;
  const limit = DEFAULT_THRESHOLDS.hashMaxListpackEntries;
  if (value.encoded?.rdbType !== RDB_TYPE_HASH_LISTPACK_EX)
    return footprint.unlessKept(
      value,
      container === 'listpack' ? RDB_TYPE_HASH_LISTPACK : RDB_TYPE_HASH_ZIPLIST,
      limit,
      2,
    );
  if (!isInVersion(RDB_TYPE_HASH_LISTPACK_EX, release.rdbVersion)) return value;
  const hash = footprint.unlessKept(value, RDB_TYPE_HASH_LISTPACK_EX, limit, 3, EARLIEST_EXPIRY_SIZE);
  if (!hash) footprint.addStructs(expiringListpack);
  return hash;
}

export function estimateHash(entry: Entry<HashVisitor>, footprint: Footprint): void {
  const { model, stats } = footprint;
  const hash = unlessKept(entry.value, footprint);
  if (!hash) return;
  let expiring = 0;
  let short = 0;
  stats.reset();
  hash.visit({
    onlyLooks: true,
    hashField(field, value, expireAt): void {
      addField(footprint, field, value, expireAt);
      if (expireAt !== undefined) expiring++;
      if (stats.longest <= DEFAULT_THRESHOLDS.hashMaxListpackValue) short++;
    },
  });
  const encoding = HASH_CORE.objectEncoding(hash, stats, model.release);
  footprint.encoding = encoding;
  footprint.isGuess = encoding.startsWith('template');
  if (encoding === 'listpack' || encoding === 'ziplist') footprint.addContainer(stats.packedSize);
  else if (encoding === 'listpackex') {
    // An expiry, or a zero, follows each field.
    footprint.addStructs(model.expiringListpack);
    footprint.addContainer(stats.packedSize + (stats.length - expiring) * elementSize(0) + expiring * TIME_SIZE);
  } else addFieldTable(footprint, short, expiring);
}
