// KeyDB writes two aux fields after a key for each member that expires: its name, and its time.

import { DamageError } from '../../../base/errors.js';
import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import type { ByteReader } from '../../../cursors/byte-reader.js';
import { ByteWriter } from '../../../cursors/byte-writer.js';
import { KEYDB_VERSION, NO_EXPIRY, RDB_OPCODE_AUX } from '../../../encoding/rdb/constants.js';
import { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import { RdbOutput } from '../../../encoding/rdb/rdb-output.js';
import { RdbValue } from '../../../encoding/rdb/rdb-value.js';
import { type EncodedValue, type Value, type ValueType, ValueVisitor } from '../../../model/value.js';
import { LAYOUT, type RdbType } from '../layouts.js';
import { skipValue } from '../skipping.js';

export const KEYDB_FIELD = { member: 'keydb-subexpire-key', time: 'keydb-subexpire-when' } as const;

const auxStart = (name: string): Slice => Slice.of(String.fromCharCode(RDB_OPCODE_AUX, name.length) + name);
const MEMBER_START = auxStart(KEYDB_FIELD.member);
const TIME_START = auxStart(KEYDB_FIELD.time);

/** By member, as latin1. */
type Expiries = ReadonlyMap<string, Int64>;

/** The layout that a value of each type gets if expiries follow it. */
const EXPIRING_LAYOUTS: Partial<Record<ValueType, RdbType>> = {
  set: LAYOUT.valkeyExpiringSet,
  hash: LAYOUT.valkeyExpiringHash,
  zset: LAYOUT.keydbExpiringZset,
};

/** Whether expiries can follow such a key. */
export function mayPrecedeMemberExpiries(rdbVersion: number, type: ValueType): boolean {
  return rdbVersion === KEYDB_VERSION && type in EXPIRING_LAYOUTS;
}

/** Whether the expiries that follow such a key become part of its value. */
export function keepsMemberExpiries(rdbVersion: number, type: ValueType): boolean {
  return mayPrecedeMemberExpiries(rdbVersion, type) && type !== 'zset';
}

/** Writes a value's elements in its expiring layout. Valkey's have a time after each. */
class ExpiryWriter extends ValueVisitor {
  constructor(
    private readonly output: RdbOutput,
    private readonly expiries: Expiries,
  ) {
    super();
  }

  override setMember(member: Slice): void {
    this.output.string(member);
    this.writeExpiry(member);
  }

  override hashField(field: Slice, value: Slice): void {
    this.output.string(field);
    this.output.string(value);
    this.writeExpiry(field);
  }

  override scoredMember(member: Slice, score: number): void {
    this.output.string(member);
    this.output.out.doubleLE(score);
  }

  private writeExpiry(member: Slice): void {
    this.output.out.int64LE(this.expiries.get(member.toLatin1()) ?? NO_EXPIRY);
  }
}

/** A hash, set or sorted set of `length` members, in its expiring layout. */
export function withMemberExpiries(value: Value, length: number, expiries: Expiries): EncodedValue {
  const output = new RdbOutput(new ByteWriter());
  output.length(length);
  value.visit(new ExpiryWriter(output, expiries));
  return new RdbValue().over(EXPIRING_LAYOUTS[value.type] as RdbType, output.out.contents(new Slice()));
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
  withExpiries(value: Value, layout: RdbType): Value | undefined {
    const { ahead } = this;
    ahead.reader.recycle();
    ahead.reader.seek(this.reader.offset);
    skipValue(ahead, layout);
    if (!this.skipOver(MEMBER_START)) return undefined;
    const expiries = this.readExpiries();
    ahead.reader.seek(this.reader.offset);
    const length = layout.read(ahead, undefined);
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
