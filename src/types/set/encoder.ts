import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { packedBuilderFor } from '../../encoding/packed/containers.js';
import { buildIntset } from '../../encoding/packed/intset.js';
import type { PackedBuilder } from '../../encoding/packed/listpack-builder.js';
import { FEATURE, targetHas } from '../../model/target.js';
import type { RdbType, Value } from '../../model/value.js';
import type { ValueStats } from '../../model/value-stats.js';
import type { EncodingContext, TypeEncoder } from '../type-core.js';
import { RDB_TYPE_SET, RDB_TYPE_SET_INTSET, RDB_TYPE_SET_LISTPACK, type SetVisitor } from './rdb-types.js';

export class SetEncoder implements TypeEncoder<SetVisitor>, SetVisitor {
  private readonly builder: PackedBuilder;
  private readonly hasListpacks: boolean;
  private readonly intset = new Slice();
  private integers: Int64[] = [];
  private rdbType: RdbType = RDB_TYPE_SET;

  constructor(private readonly context: EncodingContext) {
    this.builder = packedBuilderFor(context.target);
    this.hasListpacks = targetHas(context.target, FEATURE.listpackListsAndSets);
  }

  rdbTypeFor({ length, longest, allIntegers }: ValueStats): RdbType {
    const { setMaxIntsetEntries, setMaxListpackEntries, setMaxListpackValue } = this.context.thresholds;
    if (allIntegers && length <= setMaxIntsetEntries) return RDB_TYPE_SET_INTSET;
    const isSmall = length <= setMaxListpackEntries && longest <= setMaxListpackValue;
    return isSmall && this.hasListpacks ? RDB_TYPE_SET_LISTPACK : RDB_TYPE_SET;
  }

  write(value: Value<SetVisitor>, rdbType: RdbType, { length }: ValueStats): void {
    const { output } = this.context;
    this.rdbType = rdbType;
    this.integers = [];
    if (rdbType === RDB_TYPE_SET) output.length(length);
    value.visit(this);
    if (rdbType === RDB_TYPE_SET_LISTPACK) output.string(this.builder.finish());
    if (rdbType === RDB_TYPE_SET_INTSET) {
      output.string(
        buildIntset(
          this.integers.sort((a, b) => (a < b ? -1 : 1)),
          this.intset,
        ),
      );
    }
  }

  setMember(member: Slice): void {
    if (this.rdbType === RDB_TYPE_SET) this.context.output.string(member);
    else if (this.rdbType === RDB_TYPE_SET_INTSET) this.integers.push(member.toInt64() as Int64);
    else this.builder.append(member);
  }
}
