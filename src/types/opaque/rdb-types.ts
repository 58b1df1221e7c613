// Values whose end we can find but whose meaning we cannot: they are carried byte for byte.

import { DamageError, UnsupportedError } from '../../base/errors.js';
import type { Slice } from '../../base/slice.js';
import { readModuleId } from '../../encoding/rdb/module-id.js';
import { endless, type Names } from '../../encoding/rdb/part-names.js';
import type { RdbInput } from '../../encoding/rdb/rdb-input.js';
import { defineRdbType, ownFraming, USUAL, type ValueReader, VENDOR_ONLY } from '../../encoding/rdb/rdb-type.js';
import type { Visitor } from '../../model/value.js';
import { captured, skipModuleItems } from './module-data.js';
export interface OpaqueVisitor extends Visitor {
  /** The RDB bytes of a value that only its owner, such as a module, understands. */
  opaque(owner: string, encoded: Slice): void;
}

/** What stands for a module's name in a vendor's own value. No module's can be as long. */
export const VENDOR_OWNER = { bloomFilter: 'Dragonfly-Bloom', scheduledScript: 'KeyDB-cron' } as const;

/** `skip` steps over the value and names its owner. The length is the size in the file. */
function opaqueReader(skip: (input: RdbInput) => string): ValueReader<OpaqueVisitor> {
  return (input, visitor) => {
    const { reader, work } = input;
    const start = reader.offset;
    if (visitor) {
      let owner = '';
      const bytes = captured(input, () => {
        owner = skip(input);
      });
      visitor.opaque(owner, work.container.point(bytes, 0, bytes.length));
    } else skip(input);
    return reader.offset - start;
  };
}

const readModuleValue: ValueReader<OpaqueVisitor> = opaqueReader((input) => {
  const name = readModuleId(input).owner;
  skipModuleItems(input);
  return name;
});

const readUntaggedModuleValue: ValueReader<OpaqueVisitor> = (input) => {
  const name = readModuleId(input).owner;
  throw new UnsupportedError(`a value of the module ${name} is in the form of Redis 4.0's release candidates`, {
    hint: 'Only that module can tell where it ends. Load the file into Redis 4.0 to 7.0 with the module, and save it again.',
  });
};

const readRoaringBitmap: ValueReader<OpaqueVisitor> = opaqueReader((input) => {
  input.uint64();
  input.string(input.work.first);
  return 'bitmap';
});

const readRateLimiter: ValueReader<OpaqueVisitor> = opaqueReader((input) => {
  input.uint64();
  return 'gcra';
});

function skipPieces(input: RdbInput): void {
  for (let left = input.length(); left > 0; ) {
    const size = input.length();
    if (size === 0 || size > left) throw new DamageError('the pieces of a Bloom filter do not add up to its size');
    input.reader.skip(size);
    left -= size;
  }
}

/** Options, growth, error rate, three sizes, and then each filter's hash count and bits. */
function bloomFilterReader(bits: 'whole' | 'pieces'): ValueReader<OpaqueVisitor> {
  return opaqueReader((input) => {
    if (input.length() !== 0) throw new DamageError('a Bloom filter has unknown options');
    input.double();
    input.double();
    for (let i = 0; i < 3; i++) input.uint64();
    for (let filters = input.length(); filters > 0; filters--) {
      input.length();
      if (bits === 'whole') input.skipString();
      else skipPieces(input);
    }
    return VENDOR_OWNER.bloomFilter;
  });
}

function skipStrings(input: RdbInput): void {
  for (let count = input.length(); count > 0; count--) input.skipString();
}

/** The script, its start and interval, its keys and its arguments. */
const readScheduledScript: ValueReader<OpaqueVisitor> = opaqueReader((input) => {
  input.skipString();
  input.int64();
  input.int64();
  skipStrings(input);
  skipStrings(input);
  return VENDOR_OWNER.scheduledScript;
});

function* moduleNames(): Names {
  yield 'module ID';
  yield* endless('item kind', 'item');
}

const MODULE = { ...USUAL, type: 'module' } as const;

export const RDB_TYPE_MODULE_PRE_GA = defineRdbType({
  ...MODULE,
  code: 6,
  since: 8,
  ...ownFraming('module'),
  read: readUntaggedModuleValue,
});
export const RDB_TYPE_MODULE_2 = defineRdbType({
  ...MODULE,
  code: 7,
  since: 8,
  ...ownFraming('module', moduleNames),
  read: readModuleValue,
});
export const RDB_TYPE_DRAGONFLY_SBF = defineRdbType({
  ...MODULE,
  code: 33,
  since: VENDOR_ONLY,
  ...ownFraming('bloom'),
  read: bloomFilterReader('whole'),
});
export const RDB_TYPE_DRAGONFLY_SBF2 = defineRdbType({
  ...MODULE,
  code: 34,
  since: VENDOR_ONLY,
  ...ownFraming('bloom'),
  read: bloomFilterReader('pieces'),
});
export const RDB_TYPE_KEYDB_CRON = defineRdbType({
  ...MODULE,
  code: 64,
  since: VENDOR_ONLY,
  ...ownFraming('cron'),
  read: readScheduledScript,
});

export const MODULE_RDB_TYPES = [
  RDB_TYPE_MODULE_PRE_GA,
  RDB_TYPE_MODULE_2,
  RDB_TYPE_DRAGONFLY_SBF,
  RDB_TYPE_DRAGONFLY_SBF2,
  RDB_TYPE_KEYDB_CRON,
];

export const RDB_TYPE_BITMAP = defineRdbType({
  ...USUAL,
  type: 'bitmap',
  code: 33,
  since: 17,
  ...ownFraming('roaring'),
  read: readRoaringBitmap,
});
export const RDB_TYPE_GCRA = defineRdbType({
  ...USUAL,
  type: 'gcra',
  code: 36,
  since: 17,
  ...ownFraming('gcra'),
  read: readRateLimiter,
});
