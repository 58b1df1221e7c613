// KeyDB writes two aux fields after a key for each member that expires: its name, and its time.

import { DamageError } from '../../../base/errors.js';
import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import type { ByteReader } from '../../../cursors/byte-reader.js';
import { KEYDB_VERSION, NO_EXPIRY, RDB_OPCODE_AUX } from '../../../encoding/rdb/constants.js';
import { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import type { RdbOutput } from '../../../encoding/rdb/rdb-output.js';
import { type RdbTypeDefinition, skipValue } from '../../../encoding/rdb/rdb-type.js';
import { encodeValue } from '../../../encoding/rdb/rdb-value.js';
import type { EncodedValue, Value, ValueType } from '../../../model/value.js';
import { RDB_TYPE_HASH_2 } from '../../../types/hash/rdb-types.js';
import type { HashVisitor } from '../../../types/hash/visitor.js';
import { RDB_TYPE_VALKEY_SET_WITH_EXPIRY, type SetVisitor } from '../../../types/set/rdb-types.js';
import { RDB_TYPE_KEYDB_ZSET, type SortedSetVisitor } from '../../../types/zset/rdb-types.js';

export const KEYDB_FIELD = { member: 'keydb-subexpire-key', time: 'keydb-subexpire-when' } as const;

const auxStart = (name: string): Slice => Slice.of(String.fromCharCode(RDB_OPCODE_AUX, name.length) + name);
const MEMBER_START = auxStart(KEYDB_FIELD.member);
const TIME_START = auxStart(KEYDB_FIELD.time);

/** By member, as latin1. */
type Expiries = ReadonlyMap<string, Int64>;

/** The RDB type that a value of each type gets if expiries follow it. */
const EXPIRING_RDB_TYPES: Partial<Record<ValueType, RdbTypeDefinition>> = {
  set: RDB_TYPE_VALKEY_SET_WITH_EXPIRY,
  hash: RDB_TYPE_HASH_2,
  zset: RDB_TYPE_KEYDB_ZSET,
};

/** Whether expiries can follow such a key. */
export function mayPrecedeMemberExpiries(rdbVersion: number, type: ValueType): boolean {
  return rdbVersion === KEYDB_VERSION && type in EXPIRING_RDB_TYPES;
}

/** Whether the expiries that follow such a key become part of its value. */
export function keepsMemberExpiries(rdbVersion: number, type: ValueType): boolean {
  return mayPrecedeMemberExpiries(rdbVersion, type) && type !== 'zset';
}

/** Writes a value's elements in its expiring RDB type. Valkey's have a time after each. */
function expiryWriter(output: RdbOutput, expiries: Expiries): SetVisitor & HashVisitor & SortedSetVisitor {
  const writeExpiry = (member: Slice): void => output.out.int64LE(expiries.get(member.toLatin1()) ?? NO_EXPIRY);
  return {
    setMember(member): void {
      output.string(member);
      writeExpiry(member);
    },
    hashField(field, value): void {
      output.string(field);
      output.string(value);
      writeExpiry(field);
    },
    scoredMember(member, score): void {
      output.string(member);
      output.out.doubleLE(score);
    },
  };
}

/** A hash, set or sorted set of `length` members, in its expiring RDB type. */
export function withMemberExpiries(
  value: Value<SetVisitor & HashVisitor & SortedSetVisitor>,
  length: number,
  expiries: Expiries,
): EncodedValue {
  return encodeValue(EXPIRING_RDB_TYPES[value.type] as RdbTypeDefinition, (output) => {
    output.length(length);
    value.visit(expiryWriter(output, expiries));
  });
}

/** The warning for expiries that no value of the type can carry. */
export function unkeptExpiries(type: ValueType): string {
  return `KeyDB's expiries of the members of a ${type} are not kept: those members stay`;
}

/** Nothing else in a file shows that KeyDB wrote it, so a second cursor looks past each value that can have them. */
export class MemberExpiryReader {
  private readonly ahead: RdbInput;
  private readonly scratch = new Slice();

  constructor(private readonly reader: ByteReader) {
    this.ahead = new RdbInput(reader.fork(reader.offset));
  }

  /** The value at which the reader stands with its members' expiries, or undefined, unconsumed, if it has none. */
  withExpiries(value: Value, rdbType: RdbTypeDefinition): Value | undefined {
    const { ahead } = this;
    ahead.reader.recycle();
    ahead.reader.seek(this.reader.offset);
    skipValue(ahead, rdbType);
    if (!this.skipOver(MEMBER_START)) return undefined;
    const expiries = this.readExpiries();
    ahead.reader.seek(this.reader.offset);
    const length = rdbType.read(ahead, undefined);
    return length === 0 ? undefined : withMemberExpiries(value, length, expiries);
  }

  private readExpiries(): Expiries {
    const { ahead, scratch } = this;
    const expiries = new Map<string, Int64>();
    do {
      const member = ahead.string(scratch).toLatin1();
      const time = this.skipOver(TIME_START) ? ahead.string(scratch).toInt64() : undefined;
      if (time === undefined || time < 0) throw new DamageError("KeyDB's expiry of a member has no valid time");
      expiries.set(member, time);
    } while (this.skipOver(MEMBER_START));
    return expiries;
  }

  private skipOver(expected: Slice): boolean {
    const { reader } = this.ahead;
    if (!reader.has(expected.length) || reader.peekByte() !== RDB_OPCODE_AUX) return false;
    return reader.take(expected.length, this.scratch).equals(expected);
  }
}
