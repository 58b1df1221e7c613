import { assignDouble, roundTripText } from '../../base/numbers/doubles.js';
import { Slice } from '../../base/slice.js';
import { packedBuilderFor } from '../../encoding/packed/containers.js';
import type { PackedBuilder } from '../../encoding/packed/listpack-builder.js';
import { isInVersion } from '../../encoding/rdb/rdb-type.js';
import { FEATURE, targetHas } from '../../model/target.js';
import type { RdbType, Value } from '../../model/value.js';
import type { ValueStats } from '../../model/value-stats.js';
import type { EncodingContext, TypeEncoder } from '../type-core.js';
import {
  RDB_TYPE_ZSET,
  RDB_TYPE_ZSET_2,
  RDB_TYPE_ZSET_LISTPACK,
  RDB_TYPE_ZSET_ZIPLIST,
  type SortedSetVisitor,
  TEXT_DOUBLE,
} from './rdb-types.js';

export class SortedSetEncoder implements TypeEncoder<SortedSetVisitor>, SortedSetVisitor {
  private readonly builder: PackedBuilder;
  private readonly small: RdbType;
  private readonly large: RdbType;
  private readonly scoreText = new Slice();
  /** A packed value has to be in order, which a visit is not, so its members are gathered first. */
  private readonly members: Slice[] = [];
  private scores: number[] = [];
  private rdbType: RdbType = RDB_TYPE_ZSET_2;

  constructor(private readonly context: EncodingContext) {
    this.builder = packedBuilderFor(context.target);
    this.small = targetHas(context.target, FEATURE.listpacks) ? RDB_TYPE_ZSET_LISTPACK : RDB_TYPE_ZSET_ZIPLIST;
    this.large = isInVersion(RDB_TYPE_ZSET_2, context.target.rdbVersion) ? RDB_TYPE_ZSET_2 : RDB_TYPE_ZSET;
  }

  rdbTypeFor({ length, longest }: ValueStats): RdbType {
    const { zsetMaxListpackEntries, zsetMaxListpackValue } = this.context.thresholds;
    return length <= zsetMaxListpackEntries && longest <= zsetMaxListpackValue ? this.small : this.large;
  }

  write(value: Value<SortedSetVisitor>, rdbType: RdbType, { length }: ValueStats): void {
    this.rdbType = rdbType;
    this.scores = [];
    if (rdbType === this.large) this.context.output.length(length);
    value.visit(this);
    if (rdbType === this.small) this.writePacked();
  }

  scoredMember(member: Slice, score: number): void {
    const { output } = this.context;
    if (this.rdbType === this.small) {
      this.members[this.scores.length] ??= new Slice();
      this.members[this.scores.length].assign(member);
      this.scores.push(score);
      return;
    }
    output.string(member);
    if (this.rdbType === RDB_TYPE_ZSET_2) output.out.doubleLE(score);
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
      builder.append(assignDouble(this.scoreText, scores[index]));
    }
    this.context.output.string(builder.finish());
  }
}
