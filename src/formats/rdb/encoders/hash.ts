import { add, type Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { packedBuilderFor } from '../../../encoding/packed/containers.js';
import type { PackedBuilder } from '../../../encoding/packed/listpack-builder.js';
import { NO_EXPIRY } from '../../../encoding/rdb/constants.js';
import { FEATURE, targetHas } from '../../../model/target.js';
import { type Value, ValueVisitor } from '../../../model/value.js';
import type { ValueStats } from '../../../model/value-stats.js';
import { LAYOUT, type RdbType } from '../layouts.js';
import { MAX_FIELD_EXPIRY } from '../values/plain.js';
import type { EncodingContext, TypeEncoder } from './encoder.js';

interface ExpiringField {
  field: Slice;
  value: Slice;
  expireAt: Int64 | undefined;
}

/** Redis keeps 0 for "never" and has only 48 bits, unlike Valkey. The nearest time that it can store stands in. */
const storable = (time: Int64): Int64 => (time < 1 ? 1 : time > MAX_FIELD_EXPIRY ? MAX_FIELD_EXPIRY : time);

export class HashEncoder extends ValueVisitor implements TypeEncoder {
  private readonly builder: PackedBuilder;
  private readonly small: RdbType;
  private layout: RdbType = LAYOUT.hash;
  private earliest: Int64 = 0;
  private expiring: ExpiringField[] = [];

  constructor(private readonly context: EncodingContext) {
    super();
    this.builder = packedBuilderFor(context.target);
    this.small = targetHas(context.target, FEATURE.listpacks) ? LAYOUT.listpackHash : LAYOUT.ziplistHash;
  }

  rdbTypeFor({ length, longest, earliestExpiry }: ValueStats): RdbType {
    const { thresholds, target } = this.context;
    const isSmall = length <= thresholds.hashMaxListpackEntries && longest <= thresholds.hashMaxListpackValue;
    if (earliestExpiry === undefined) return isSmall ? this.small : LAYOUT.hash;
    if (target.family === 'valkey') return LAYOUT.valkeyExpiringHash;
    return isSmall ? LAYOUT.expiringListpackHash : LAYOUT.expiringHash;
  }

  write(value: Value, layout: RdbType, { length, earliestExpiry = 0 }: ValueStats): void {
    const { output } = this.context;
    const isPacked = layout === this.small || layout === LAYOUT.expiringListpackHash;
    this.layout = layout;
    this.earliest = storable(earliestExpiry);
    if (layout === LAYOUT.expiringHash || layout === LAYOUT.expiringListpackHash) output.out.int64LE(this.earliest);
    if (!isPacked) output.length(length);
    value.visit(this);
    if (layout === LAYOUT.expiringListpackHash) this.packByExpiry();
    if (isPacked) output.string(this.builder.finish());
  }

  override hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    const { layout } = this;
    const { output } = this.context;
    if (layout === this.small) {
      this.builder.append(field);
      this.builder.append(value);
    } else if (layout === LAYOUT.expiringListpackHash) {
      this.expiring.push({ field: field.clone(), value: value.clone(), expireAt });
    } else {
      if (layout === LAYOUT.expiringHash) {
        output.length(expireAt === undefined ? 0 : add(add(storable(expireAt), -this.earliest), 1));
      }
      output.string(field);
      output.string(value);
      if (layout === LAYOUT.valkeyExpiringHash) output.out.int64LE(expireAt ?? NO_EXPIRY);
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
