import { dragonflyExpiry, redisExpiry, relativeExpiries, valkeyExpiry } from '../../encoding/rdb/expiries.js';
import { listed } from '../../encoding/rdb/part-names.js';
import {
  afterEarliestExpiry,
  countedFraming,
  defineRdbType,
  listpackExFraming,
  openGroups,
  ownFraming,
  packedFraming,
  USUAL,
  type ValueReader,
  VENDOR_ONLY,
} from '../../encoding/rdb/rdb-type.js';
import type { Container } from '../../encoding/rdb/workspace.js';
import { VALUE_SHAPE } from '../../wasm/constants.js';
import {
  readPackedInlineTemplateHash,
  readPackedTemplateHash,
  readPlainInlineTemplateHash,
  readPlainTemplateHash,
} from './templates.js';
import type { HashVisitor } from './visitor.js';

const readHash: ValueReader<HashVisitor> = (input, visitor) => {
  const count = input.length();
  const { first, second } = input.work;
  for (let i = 0; i < count; i++) {
    if (visitor) visitor.hashField(input.string(first), input.string(second));
    else {
      input.skipString();
      input.skipString();
    }
  }
  return count;
};

function packedHashReader(container: Container): ValueReader<HashVisitor> {
  return (input, visitor) => {
    const { first, second, [container]: elements } = input.work;
    const count = openGroups(input, visitor, elements, 2);
    if (visitor) for (let i = 0; i < count; i++) visitor.hashField(elements.next(first), elements.next(second));
    return count;
  };
}

function redisExpiringHashReader(expiries: 'absolute' | 'relative'): ValueReader<HashVisitor> {
  return (input, visitor) => {
    const nextExpiry = expiries === 'relative' ? relativeExpiries(input) : () => redisExpiry(input.uint64());
    const count = input.length();
    for (let i = 0; i < count; i++) {
      const expireAt = nextExpiry();
      const field = input.string(input.work.first);
      const value = input.string(input.work.second);
      visitor?.hashField(field, value, expireAt);
    }
    return count;
  };
}

const readValkeyExpiringHash: ValueReader<HashVisitor> = (input, visitor) => {
  const count = input.length();
  for (let i = 0; i < count; i++) {
    const field = input.string(input.work.first);
    const value = input.string(input.work.second);
    const expireAt = valkeyExpiry(input.int64());
    visitor?.hashField(field, value, expireAt);
  }
  return count;
};

const readExpiringListpackHashBody: ValueReader<HashVisitor> = (input, visitor) => {
  const { first, second, listpack } = input.work;
  const count = openGroups(input, visitor, listpack, 3);
  for (let i = 0; visitor && i < count; i++) {
    visitor.hashField(listpack.next(first), listpack.next(second), redisExpiry(listpack.nextInteger()));
  }
  return count;
};

const readExpiringListpackHash: ValueReader<HashVisitor> = (input, visitor) => {
  // The earliest expiry, which is only a hint.
  input.int64();
  return readExpiringListpackHashBody(input, visitor);
};

const readDragonflyHash: ValueReader<HashVisitor> = (input, visitor) => {
  const count = input.length();
  const { first, second, container } = input.work;
  for (let i = 0; i < count; i++) {
    const field = input.string(first);
    const value = input.string(second);
    const expireAt = dragonflyExpiry(input.string(container));
    visitor?.hashField(field, value, expireAt);
  }
  return count;
};

const HASH = { ...USUAL, type: 'hash' } as const;
const PAIR = ['field', 'value'];

export const RDB_TYPE_HASH = defineRdbType({
  ...HASH,
  code: 4,
  since: 1,
  ...countedFraming('hashtable', ...PAIR),
  read: readHash,
  shape: VALUE_SHAPE.stringPairs,
});
export const RDB_TYPE_HASH_ZIPMAP = defineRdbType({
  ...HASH,
  code: 9,
  since: 2,
  ...packedFraming('zipmap', ...PAIR),
  read: packedHashReader('zipmap'),
});
export const RDB_TYPE_HASH_ZIPLIST = defineRdbType({
  ...HASH,
  code: 13,
  since: 4,
  ...packedFraming('ziplist', ...PAIR),
  read: packedHashReader('ziplist'),
  shape: VALUE_SHAPE.ziplistPairs,
});
export const RDB_TYPE_HASH_LISTPACK = defineRdbType({
  ...HASH,
  code: 16,
  since: 10,
  ...packedFraming('listpack', ...PAIR),
  read: packedHashReader('listpack'),
  shape: VALUE_SHAPE.listpackPairs,
});

// With expiries of fields.
export const RDB_TYPE_HASH_METADATA_PRE_GA = defineRdbType({
  ...HASH,
  code: 22,
  since: 12,
  ...countedFraming('hashtable', 'field expiry', ...PAIR),
  read: redisExpiringHashReader('absolute'),
  hasExpiries: true,
});
export const RDB_TYPE_HASH_LISTPACK_EX_PRE_GA = defineRdbType({
  ...HASH,
  code: 23,
  since: 12,
  ...listpackExFraming(...PAIR),
  read: readExpiringListpackHashBody,
  hasExpiries: true,
});
export const RDB_TYPE_HASH_METADATA = defineRdbType({
  ...HASH,
  code: 24,
  since: 12,
  ...afterEarliestExpiry(countedFraming('hashtable', 'relative expiry', ...PAIR)),
  read: redisExpiringHashReader('relative'),
  shape: VALUE_SHAPE.pairsAfterExpiries,
  hasExpiries: true,
});
export const RDB_TYPE_HASH_LISTPACK_EX = defineRdbType({
  ...HASH,
  code: 25,
  since: 12,
  ...afterEarliestExpiry(listpackExFraming(...PAIR)),
  read: readExpiringListpackHash,
  shape: VALUE_SHAPE.expiringListpack,
  hasExpiries: true,
});
/** Valkey's. */
export const RDB_TYPE_HASH_2 = defineRdbType({
  ...HASH,
  code: 22,
  since: 80,
  ...countedFraming('hashtable', ...PAIR, 'field expiry'),
  read: readValkeyExpiringHash,
  shape: VALUE_SHAPE.pairsBeforeExpiries,
  hasExpiries: true,
});
export const RDB_TYPE_DRAGONFLY_HASH = defineRdbType({
  ...HASH,
  code: 31,
  since: VENDOR_ONLY,
  ...countedFraming('hashtable', ...PAIR, 'expiry'),
  read: readDragonflyHash,
  hasExpiries: true,
});

// With field names that several hashes share. Those that name the template by its ID mean something only in their file.
export const RDB_TYPE_HASH_TMPL_LP = defineRdbType({
  ...HASH,
  code: 29,
  since: 15,
  ...ownFraming('template-listpack'),
  read: readPackedInlineTemplateHash,
});
export const RDB_TYPE_HASH_TMPL_LP_REF = defineRdbType({
  ...HASH,
  code: 30,
  since: 15,
  ...ownFraming('template-listpack', () => listed('listpack')),
  read: readPackedTemplateHash,
  selfContained: false,
});
export const RDB_TYPE_HASH_TMPL_ARRAY = defineRdbType({
  ...HASH,
  code: 31,
  since: 15,
  ...ownFraming('template-array'),
  read: readPlainInlineTemplateHash,
});
export const RDB_TYPE_HASH_TMPL_ARRAY_REF = defineRdbType({
  ...HASH,
  code: 32,
  since: 15,
  ...ownFraming('template-array'),
  read: readPlainTemplateHash,
  selfContained: false,
});

export const HASH_RDB_TYPES = [
  RDB_TYPE_HASH,
  RDB_TYPE_HASH_ZIPMAP,
  RDB_TYPE_HASH_ZIPLIST,
  RDB_TYPE_HASH_LISTPACK,
  RDB_TYPE_HASH_METADATA_PRE_GA,
  RDB_TYPE_HASH_LISTPACK_EX_PRE_GA,
  RDB_TYPE_HASH_METADATA,
  RDB_TYPE_HASH_LISTPACK_EX,
  RDB_TYPE_HASH_2,
  RDB_TYPE_DRAGONFLY_HASH,
  RDB_TYPE_HASH_TMPL_LP,
  RDB_TYPE_HASH_TMPL_LP_REF,
  RDB_TYPE_HASH_TMPL_ARRAY,
  RDB_TYPE_HASH_TMPL_ARRAY_REF,
];
