import { roundTripText } from '../../../base/numbers/doubles.js';
import { Slice } from '../../../base/slice.js';
import { packedBuilderFor } from '../../../encoding/packed/containers.js';
import type { PackedBuilder } from '../../../encoding/packed/listpack-builder.js';
import { FEATURE, targetHas } from '../../../model/target.js';
import { type Value, ValueVisitor } from '../../../model/value.js';
import type { ValueStats } from '../../../model/value-stats.js';
import { LAYOUT, type RdbType, versionHas } from '../layouts.js';
import { TEXT_DOUBLE } from '../values/plain.js';
import type { EncodingContext, TypeEncoder } from './encoder.js';

export class SortedSetEncoder extends ValueVisitor implements TypeEncoder {
  private readonly builder: PackedBuilder;
  private readonly small: RdbType;
  private readonly large: RdbType;
  private readonly scoreText = new Slice();
  /** A packed value has to be in order, which a visit is not, so its members are gathered first. */
  private readonly members: Slice[] = [];
  private scores: number[] = [];
  private layout: RdbType = LAYOUT.zset;

  constructor(private readonly context: EncodingContext) {
    super();
    this.builder = packedBuilderFor(context.target);
    this.small = targetHas(context.target, FEATURE.listpacks) ? LAYOUT.listpackZset : LAYOUT.ziplistZset;
    this.large = versionHas(context.target.rdbVersion, LAYOUT.zset) ? LAYOUT.zset : LAYOUT.zsetWithText;
  }

  rdbTypeFor({ length, longest }: ValueStats): RdbType {
    const { zsetMaxListpackEntries, zsetMaxListpackValue } = this.context.thresholds;
    return length <= zsetMaxListpackEntries && longest <= zsetMaxListpackValue ? this.small : this.large;
  }

  write(value: Value, layout: RdbType, { length }: ValueStats): void {
    this.layout = layout;
    this.scores = [];
    if (layout === this.large) this.context.output.length(length);
    value.visit(this);
    if (layout === this.small) this.writePacked();
  }

  override scoredMember(member: Slice, score: number): void {
    const { output } = this.context;
    if (this.layout === this.small) {
      this.members[this.scores.length] ??= new Slice();
      this.members[this.scores.length].assign(member);
      this.scores.push(score);
      return;
    }
    output.string(member);
    if (this.layout === LAYOUT.zset) output.out.doubleLE(score);
    else this.writeTextScore(score);
  }

  private writeTextScore(score: number): void {
    const { out } = this.context.output;
    if (!Number.isFinite(score)) {
      out.byte(score > 0 ? TEXT_DOUBLE.infinity : TEXT_DOUBLE.negativeInfinity);
      return;
    }
    const text = roundTripText(score);
    out.byte(text.length);
    out.latin1(text);
  }

  private writePacked(): void {
    const { members, scores, builder } = this;
    const order = scores.map((_, index) => index);
    // Equal infinities differ by NaN, which also falls through to the members.
    order.sort((a, b) => scores[a] - scores[b] || members[a].compare(members[b]));
    for (const index of order) {
      builder.append(members[index]);
      builder.append(this.scoreText.assignLatin1(roundTripText(scores[index])));
    }
    this.context.output.string(builder.finish());
  }
}
