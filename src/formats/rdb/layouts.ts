import { KEYDB_VERSION } from '../../encoding/rdb/constants.js';
import { dialectOf } from '../../encoding/rdb/header.js';
import type { ValueReader } from '../../encoding/rdb/value-reader.js';
import type { Layout, Value, ValueType } from '../../model/value.js';
import { readArray } from './values/array.js';
import { readModuleValue, readRateLimiter, readRoaringBitmap, readUntaggedModuleValue } from './values/opaque.js';
import * as packed from './values/packed.js';
import * as plain from './values/plain.js';
import { STREAM_GENERATION, streamReader } from './values/stream.js';
import * as template from './values/template-hash.js';
import * as vendor from './values/vendor.js';

export interface RdbType extends Layout {
  /** The RDB version that introduced it, which also tells its dialect. */
  readonly since: number;
  readonly read: ValueReader;
}

/** In place of a version, for a layout that no release of Redis or Valkey has. */
const VENDOR_ONLY = 0;

const all: RdbType[] = [];

function layout(since: number, code: number, type: ValueType, encoding: string, read: ValueReader): RdbType {
  const selfContained = read !== template.readPackedTemplateHash && read !== template.readPlainTemplateHash;
  all.push({ id: all.length, code, type, encoding, selfContained, since, read });
  return all[all.length - 1];
}

/** Every way in which a value can be stored: first RDB version, type byte, type, encoding and reader. */
export const LAYOUT = {
  string: layout(1, 0, 'string', 'string', plain.readString),
  list: layout(1, 1, 'list', 'linkedlist', plain.readList),
  set: layout(1, 2, 'set', 'hashtable', plain.readSet),
  zsetWithText: layout(1, 3, 'zset', 'skiplist', plain.sortedSetReader('text')),
  hash: layout(1, 4, 'hash', 'hashtable', plain.readHash),
  zset: layout(8, 5, 'zset', 'skiplist', plain.sortedSetReader('binary')),
  untaggedModule: layout(8, 6, 'module', 'module', readUntaggedModuleValue),
  module: layout(8, 7, 'module', 'module', readModuleValue),
  zipmapHash: layout(2, 9, 'hash', 'zipmap', packed.packedHashReader('zipmap')),
  ziplistList: layout(2, 10, 'list', 'ziplist', packed.packedListReader('ziplist')),
  intset: layout(2, 11, 'set', 'intset', packed.packedSetReader('intset')),
  ziplistZset: layout(2, 12, 'zset', 'ziplist', packed.packedSortedSetReader('ziplist')),
  ziplistHash: layout(4, 13, 'hash', 'ziplist', packed.packedHashReader('ziplist')),
  ziplistQuicklist: layout(7, 14, 'list', 'quicklist', packed.readZiplistQuicklist),
  stream1: layout(9, 15, 'stream', 'stream', streamReader(STREAM_GENERATION.original)),
  listpackHash: layout(10, 16, 'hash', 'listpack', packed.packedHashReader('listpack')),
  listpackZset: layout(10, 17, 'zset', 'listpack', packed.packedSortedSetReader('listpack')),
  listpackQuicklist: layout(10, 18, 'list', 'quicklist', packed.readListpackQuicklist),
  stream2: layout(10, 19, 'stream', 'stream', streamReader(STREAM_GENERATION.counters)),
  listpackSet: layout(11, 20, 'set', 'listpack', packed.packedSetReader('listpack')),
  stream3: layout(11, 21, 'stream', 'stream', streamReader(STREAM_GENERATION.activeTimes)),

  expiringHashPreGa: layout(12, 22, 'hash', 'hashtable', plain.redisExpiringHashReader('absolute')),
  expiringListpackHashPreGa: layout(12, 23, 'hash', 'listpackex', packed.readExpiringListpackHashBody),
  expiringHash: layout(12, 24, 'hash', 'hashtable', plain.redisExpiringHashReader('relative')),
  expiringListpackHash: layout(12, 25, 'hash', 'listpackex', packed.readExpiringListpackHash),
  stream4: layout(13, 26, 'stream', 'stream', streamReader(STREAM_GENERATION.idempotence)),
  stream5: layout(14, 27, 'stream', 'stream', streamReader(STREAM_GENERATION.released)),
  array: layout(14, 28, 'array', 'sliced-array', readArray),
  packedInlineTemplateHash: layout(15, 29, 'hash', 'template-listpack', template.readPackedInlineTemplateHash),
  packedTemplateHash: layout(15, 30, 'hash', 'template-listpack', template.readPackedTemplateHash),
  plainInlineTemplateHash: layout(15, 31, 'hash', 'template-array', template.readPlainInlineTemplateHash),
  plainTemplateHash: layout(15, 32, 'hash', 'template-array', template.readPlainTemplateHash),
  roaringBitmap: layout(17, 33, 'bitmap', 'roaring', readRoaringBitmap),
  expiringListpackSet: layout(17, 34, 'set', 'listpackex', packed.readExpiringListpackSet),
  expiringSet: layout(17, 35, 'set', 'hashtable', plain.readRedisExpiringSet),
  rateLimiter: layout(17, 36, 'gcra', 'gcra', readRateLimiter),

  valkeyExpiringHash: layout(80, 22, 'hash', 'hashtable', plain.readValkeyExpiringHash),
  pathHash: layout(81, 23, 'pathhash', 'pathhash', plain.readPathHash),
  valkeyExpiringSet: layout(82, 24, 'set', 'hashtable', plain.readValkeyExpiringSet),

  dragonflyJson: layout(VENDOR_ONLY, 30, 'string', 'json', plain.readString),
  dragonflyHash: layout(VENDOR_ONLY, 31, 'hash', 'hashtable', vendor.readDragonflyHash),
  dragonflySet: layout(VENDOR_ONLY, 32, 'set', 'hashtable', vendor.readDragonflySet),
  dragonflyBloom: layout(VENDOR_ONLY, 33, 'module', 'bloom', vendor.bloomFilterReader('whole')),
  dragonflyPiecedBloom: layout(VENDOR_ONLY, 34, 'module', 'bloom', vendor.bloomFilterReader('pieces')),
  keydbScript: layout(VENDOR_ONLY, 64, 'module', 'cron', vendor.readScheduledScript),
  /** No file has this one. It marks a sorted set whose members KeyDB would expire, which no value can carry. */
  keydbExpiringZset: layout(VENDOR_ONLY, 5, 'zset', 'skiplist', plain.sortedSetReader('binary')),
} as const;

export function rdbTypeById(id: number): RdbType {
  return all[id];
}

/** The type bytes up to this one mean the same in every dialect. */
export const LAST_COMMON_CODE = 21;
/** From this version on, the type bytes are not settled: a layout counts only under a header that has it. */
const FIRST_UNSETTLED_VERSION = 16;
/** Builds with the rate limiter give it the next free type byte. */
const RATE_LIMITER_CODES: Readonly<Record<number, number>> = { 14: 29, 16: 33 };

/** The layout of each type byte under a header's version. Like servers, it takes types newer than the header. */
export function rdbTypesByCode(version: number): (RdbType | undefined)[] {
  const table: (RdbType | undefined)[] = new Array(256).fill(undefined);
  const isValkey = dialectOf(version) === 'valkey';
  for (const candidate of all.filter((known) => !isVendorOnly(known))) {
    const isSameDialect = dialectOf(candidate.since) === dialectOf(version);
    const isSettled = isValkey || candidate.since < FIRST_UNSETTLED_VERSION || candidate.since <= version;
    if (candidate.code <= LAST_COMMON_CODE || (isSameDialect && isSettled)) table[candidate.code] = candidate;
  }
  if (version in RATE_LIMITER_CODES) table[RATE_LIMITER_CODES[version]] = LAYOUT.rateLimiter;
  if (version === KEYDB_VERSION) table[LAYOUT.keydbScript.code] = LAYOUT.keydbScript;
  return table;
}

/** Whether a server that writes RDB `version` knows the layout. */
export function versionHas(version: number, candidate: RdbType): boolean {
  if (candidate === LAYOUT.rateLimiter && version in RATE_LIMITER_CODES) return true;
  if (isVendorOnly(candidate)) return false;
  const { code, since } = candidate;
  return since <= version && (code <= LAST_COMMON_CODE || dialectOf(since) === dialectOf(version));
}

/** The layout's type byte under a header's version. */
export function codeOf(candidate: RdbType, version: number): number {
  return (candidate === LAYOUT.rateLimiter && RATE_LIMITER_CODES[version]) || candidate.code;
}

const MEMBER_EXPIRY: readonly (Layout | undefined)[] = [
  LAYOUT.expiringSet,
  LAYOUT.expiringListpackSet,
  LAYOUT.valkeyExpiringSet,
  LAYOUT.dragonflySet,
];

/** Whether this is a set whose members can expire, which exists only in RDB form. */
export function hasMemberExpiry(value: Value): boolean {
  return value.type === 'set' && MEMBER_EXPIRY.includes(value.encoded?.layout);
}

/** These have no encoder. */
const STORED_ONLY: readonly ValueType[] = ['module', 'pathhash', 'bitmap', 'gcra'];

export function isStoredOnlyType(type: ValueType): boolean {
  return STORED_ONLY.includes(type);
}

/** The layout that the value must keep wherever it is written, if it cannot be encoded afresh. */
export function fixedRdbTypeOf(value: Value): RdbType | undefined {
  const { encoded } = value;
  return encoded && (isStoredOnlyType(value.type) || hasMemberExpiry(value)) ? all[encoded.layout.id] : undefined;
}

export function isVendorOnly({ since }: RdbType): boolean {
  return since === VENDOR_ONLY;
}

const FIELD_EXPIRY: readonly Layout[] = [
  LAYOUT.expiringHashPreGa,
  LAYOUT.expiringListpackHashPreGa,
  LAYOUT.expiringHash,
  LAYOUT.expiringListpackHash,
  LAYOUT.valkeyExpiringHash,
  LAYOUT.dragonflyHash,
];

/** False where it is certain, without a visit, that none of the value's fields or members expires. */
export function mayHaveExpiringFields(value: Value): boolean {
  if (value.type !== 'hash') return hasMemberExpiry(value);
  return value.encoded ? FIELD_EXPIRY.includes(value.encoded.layout) : value.encoding !== 'listpack';
}
