import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { dragonflyExpiry, redisExpiry, relativeExpiries, valkeyExpiry } from '../../encoding/rdb/expiries.js';
import {
  afterEarliestExpiry,
  countedFraming,
  defineRdbType,
  listpackExFraming,
  openGroups,
  packedFraming,
  USUAL,
  type ValueReader,
  VENDOR_ONLY,
} from '../../encoding/rdb/rdb-type.js';
import type { Container } from '../../encoding/rdb/workspace.js';
import type { Visitor } from '../../model/value.js';
import { VALUE_SHAPE } from '../../wasm/constants.js';
export interface SetMember {
  member: Buffer;
  expireAt?: Int64;
}

export interface SetVisitor extends Visitor {
  setMember(member: Slice, expireAt?: Int64): void;
}

const readSet: ValueReader<SetVisitor> = (input, visitor) => {
  const count = input.length();
  for (let i = 0; i < count; i++) {
    if (visitor) visitor.setMember(input.string(input.work.first));
    else input.skipString();
  }
  return count;
};

function packedSetReader(container: Container): ValueReader<SetVisitor> {
  return (input, visitor) => {
    const members = input.work[container];
    const count = openGroups(input, visitor, members, 1);
    if (visitor) for (let i = 0; i < count; i++) visitor.setMember(members.next(input.work.first));
    return count;
  };
}

const readExpiringListpackSet: ValueReader<SetVisitor> = (input, visitor) => {
  const { first, listpack } = input.work;
  input.int64();
  const count = openGroups(input, visitor, listpack, 2);
  for (let i = 0; visitor && i < count; i++) {
    visitor.setMember(listpack.next(first), redisExpiry(listpack.nextInteger()));
  }
  return count;
};

const readRedisExpiringSet: ValueReader<SetVisitor> = (input, visitor) => {
  const nextExpiry = relativeExpiries(input);
  const count = input.length();
  for (let i = 0; i < count; i++) {
    const expireAt = nextExpiry();
    const member = input.string(input.work.first);
    visitor?.setMember(member, expireAt);
  }
  return count;
};

const readValkeyExpiringSet: ValueReader<SetVisitor> = (input, visitor) => {
  const count = input.length();
  for (let i = 0; i < count; i++) {
    const member = input.string(input.work.first);
    const expireAt = valkeyExpiry(input.int64());
    visitor?.setMember(member, expireAt);
  }
  return count;
};

const readDragonflySet: ValueReader<SetVisitor> = (input, visitor) => {
  const count = input.length();
  for (let i = 0; i < count; i++) {
    const member = input.string(input.work.first);
    const expireAt = dragonflyExpiry(input.string(input.work.second));
    visitor?.setMember(member, expireAt);
  }
  return count;
};

const SET = { ...USUAL, type: 'set' } as const;

export const RDB_TYPE_SET = defineRdbType({
  ...SET,
  code: 2,
  since: 1,
  ...countedFraming('hashtable', 'member'),
  read: readSet,
  shape: VALUE_SHAPE.distinctStrings,
});
export const RDB_TYPE_SET_INTSET = defineRdbType({
  ...SET,
  code: 11,
  since: 2,
  ...packedFraming('intset', 'member'),
  read: packedSetReader('intset'),
  mayBeEmpty: undefined,
  shape: VALUE_SHAPE.intset,
});
export const RDB_TYPE_SET_LISTPACK = defineRdbType({
  ...SET,
  code: 20,
  since: 11,
  ...packedFraming('listpack', 'member'),
  read: packedSetReader('listpack'),
  shape: VALUE_SHAPE.distinctListpack,
});

// No release has settled the names of these.
export const RDB_TYPE_SET_LISTPACK_EX = defineRdbType({
  ...SET,
  code: 34,
  since: 17,
  ...afterEarliestExpiry(listpackExFraming('member')),
  read: readExpiringListpackSet,
  hasExpiries: true,
  mustBeCopied: true,
});
export const RDB_TYPE_SET_METADATA = defineRdbType({
  ...SET,
  code: 35,
  since: 17,
  ...afterEarliestExpiry(countedFraming('hashtable', 'relative expiry', 'member')),
  read: readRedisExpiringSet,
  hasExpiries: true,
  mustBeCopied: true,
});
export const RDB_TYPE_VALKEY_SET_WITH_EXPIRY = defineRdbType({
  ...SET,
  code: 24,
  since: 82,
  ...countedFraming('hashtable', 'member', 'member expiry'),
  read: readValkeyExpiringSet,
  hasExpiries: true,
  mustBeCopied: true,
});
export const RDB_TYPE_DRAGONFLY_SET = defineRdbType({
  ...SET,
  code: 32,
  since: VENDOR_ONLY,
  ...countedFraming('hashtable', 'member', 'expiry'),
  read: readDragonflySet,
  hasExpiries: true,
  mustBeCopied: true,
});

export const SET_RDB_TYPES = [
  RDB_TYPE_SET,
  RDB_TYPE_SET_INTSET,
  RDB_TYPE_SET_LISTPACK,
  RDB_TYPE_SET_LISTPACK_EX,
  RDB_TYPE_SET_METADATA,
  RDB_TYPE_VALKEY_SET_WITH_EXPIRY,
  RDB_TYPE_DRAGONFLY_SET,
];
