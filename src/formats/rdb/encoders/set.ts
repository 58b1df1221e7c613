import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import { packedBuilderFor } from '../../../encoding/packed/containers.js';
import { buildIntset } from '../../../encoding/packed/intset.js';
import type { PackedBuilder } from '../../../encoding/packed/listpack-builder.js';
import { FEATURE, targetHas } from '../../../model/target.js';
import { type Value, ValueVisitor } from '../../../model/value.js';
import type { ValueStats } from '../../../model/value-stats.js';
import { LAYOUT, type RdbType } from '../layouts.js';
import type { EncodingContext, TypeEncoder } from './encoder.js';

export class SetEncoder extends ValueVisitor implements TypeEncoder {
  private readonly builder: PackedBuilder;
  private readonly hasListpacks: boolean;
  private readonly intset = new Slice();
  private integers: Int64[] = [];
  private layout: RdbType = LAYOUT.set;

  constructor(private readonly context: EncodingContext) {
    super();
    this.builder = packedBuilderFor(context.target);
    this.hasListpacks = targetHas(context.target, FEATURE.listpackListsAndSets);
  }

  rdbTypeFor({ length, longest, allIntegers }: ValueStats): RdbType {
    const { setMaxIntsetEntries, setMaxListpackEntries, setMaxListpackValue } = this.context.thresholds;
    if (allIntegers && length <= setMaxIntsetEntries) return LAYOUT.intset;
    const isSmall = length <= setMaxListpackEntries && longest <= setMaxListpackValue;
    return isSmall && this.hasListpacks ? LAYOUT.listpackSet : LAYOUT.set;
  }

  write(value: Value, layout: RdbType, { length }: ValueStats): void {
    const { output } = this.context;
    this.layout = layout;
    this.integers = [];
    if (layout === LAYOUT.set) output.length(length);
    value.visit(this);
    if (layout === LAYOUT.listpackSet) output.string(this.builder.finish());
    if (layout === LAYOUT.intset) {
      output.string(
        buildIntset(
          this.integers.sort((a, b) => (a < b ? -1 : 1)),
          this.intset,
        ),
      );
    }
  }

  override setMember(member: Slice): void {
    if (this.layout === LAYOUT.set) this.context.output.string(member);
    else if (this.layout === LAYOUT.intset) this.integers.push(member.toInt64() as Int64);
    else this.builder.append(member);
  }
}
