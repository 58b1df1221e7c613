import type { Int64 } from '../../../bytes/integers.js';
import { Slice } from '../../../bytes/slice.js';
import type { Profile } from '../../../model/profile.js';
import { FEATURE, targetHas } from '../../../model/target.js';
import { type Value, ValueVisitor } from '../../../model/value.js';
import { buildIntset } from '../../packed/intset.js';
import type { PackedBuilder } from '../../packed/listpack-builder.js';
import { LAYOUT, type RdbLayout } from '../layouts.js';
import { packedBuilderFor } from './containers.js';
import type { EncodingContext, TypeEncoder } from './encoder.js';

export class SetEncoder extends ValueVisitor implements TypeEncoder {
  private readonly builder: PackedBuilder;
  private readonly hasListpacks: boolean;
  private readonly intset = new Slice();
  private integers: Int64[] = [];
  private layout: RdbLayout = LAYOUT.set;

  constructor(private readonly context: EncodingContext) {
    super();
    this.builder = packedBuilderFor(context.target);
    this.hasListpacks = targetHas(context.target, FEATURE.listpackListsAndSets);
  }

  layoutFor({ length, longest, allIntegers }: Profile): RdbLayout {
    const { setMaxIntsetEntries, setMaxListpackEntries, setMaxListpackValue } = this.context.thresholds;
    if (allIntegers && length <= setMaxIntsetEntries) return LAYOUT.intset;
    const isSmall = length <= setMaxListpackEntries && longest <= setMaxListpackValue;
    return isSmall && this.hasListpacks ? LAYOUT.listpackSet : LAYOUT.set;
  }

  write(value: Value, layout: RdbLayout, { length }: Profile): void {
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
