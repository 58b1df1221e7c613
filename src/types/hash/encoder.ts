import { add, type Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { packedBuilderFor } from '../../encoding/packed/containers.js';
import type { PackedBuilder } from '../../encoding/packed/listpack-builder.js';
import { NO_EXPIRY } from '../../encoding/rdb/constants.js';
import { MAX_FIELD_EXPIRY } from '../../encoding/rdb/expiries.js';
import { FEATURE, targetHas } from '../../model/target.js';
import type { RdbType, Value } from '../../model/value.js';
import type { ValueStats } from '../../model/value-stats.js';
import type { EncodingContext, TypeEncoder } from '../type-core.js';
import {
  RDB_TYPE_HASH,
  RDB_TYPE_HASH_2,
  RDB_TYPE_HASH_LISTPACK,
  RDB_TYPE_HASH_LISTPACK_EX,
  RDB_TYPE_HASH_METADATA,
  RDB_TYPE_HASH_ZIPLIST,
} from './rdb-types.js';
import type { HashVisitor } from './visitor.js';

interface ExpiringField {
  field: Slice;
  value: Slice;
  expireAt: Int64 | undefined;
}

/** Redis keeps 0 for "never" and has only 48 bits, unlike Valkey. The nearest time that it can store stands in. */
const storable = (time: Int64): Int64 => (time < 1 ? 1 : time > MAX_FIELD_EXPIRY ? MAX_FIELD_EXPIRY : time);

export class HashEncoder implements TypeEncoder<HashVisitor>, HashVisitor {
  private readonly builder: PackedBuilder;
  private readonly small: RdbType;
  private rdbType: RdbType = RDB_TYPE_HASH;
  private earliest: Int64 = 0;
  private expiring: ExpiringField[] = [];

  constructor(private readonly context: EncodingContext) {
    this.builder = packedBuilderFor(context.target);
    this.small = targetHas(context.target, FEATURE.listpacks) ? RDB_TYPE_HASH_LISTPACK : RDB_TYPE_HASH_ZIPLIST;
  }

  rdbTypeFor({ length, longest, earliestExpiry }: ValueStats): RdbType {
    const { thresholds, target } = this.context;
    const isSmall = length <= thresholds.hashMaxListpackEntries && longest <= thresholds.hashMaxListpackValue;
    if (earliestExpiry === undefined) return isSmall ? this.small : RDB_TYPE_HASH;
    if (target.family === 'valkey') return RDB_TYPE_HASH_2;
    return isSmall ? RDB_TYPE_HASH_LISTPACK_EX : RDB_TYPE_HASH_METADATA;
  }

  write(value: Value<HashVisitor>, rdbType: RdbType, { length, earliestExpiry = 0 }: ValueStats): void {
    const { output } = this.context;
    const isPacked = rdbType === this.small || rdbType === RDB_TYPE_HASH_LISTPACK_EX;
    this.rdbType = rdbType;
    this.earliest = storable(earliestExpiry);
    if (rdbType === RDB_TYPE_HASH_METADATA || rdbType === RDB_TYPE_HASH_LISTPACK_EX) output.out.int64LE(this.earliest);
    if (!isPacked) output.length(length);
    value.visit(this);
    if (rdbType === RDB_TYPE_HASH_LISTPACK_EX) this.packByExpiry();
    if (isPacked) output.string(this.builder.finish());
  }

  hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    const { rdbType } = this;
    const { output } = this.context;
    if (rdbType === this.small) {
      this.builder.append(field);
      this.builder.append(value);
    } else if (rdbType === RDB_TYPE_HASH_LISTPACK_EX) {
      this.expiring.push({ field: field.clone(), value: value.clone(), expireAt });
    } else {
      if (rdbType === RDB_TYPE_HASH_METADATA) {
        output.length(expireAt === undefined ? 0 : add(add(storable(expireAt), -this.earliest), 1));
      }
      output.string(field);
      output.string(value);
      if (rdbType === RDB_TYPE_HASH_2) output.out.int64LE(expireAt ?? NO_EXPIRY);
    }
  }

  /** A server relies on finding the next field to expire first. */
  private packByExpiry(): void {
    const due = ({ expireAt }: ExpiringField): number => Number(expireAt ?? Number.MAX_VALUE);
    for (const { field, value, expireAt } of this.expiring.sort((a, b) => due(a) - due(b))) {
      this.builder.append(field);
      this.builder.append(value);
      this.builder.append(expireAt === undefined ? 0 : storable(expireAt));
    }
    this.expiring = [];
  }
}
