import { FEATURE, type Target, targetHas } from '../../model/target.js';
import type { BackLengthRule } from './listpack.js';
import { ListpackBuilder, type PackedBuilder } from './listpack-builder.js';
import { ZiplistBuilder } from './ziplist.js';

export function backLengthRule(target: Target): BackLengthRule {
  return targetHas(target, FEATURE.shortBackLengths) ? 'newer' : 'older';
}

/** A builder of the container in which the target keeps small collections. */
export function packedBuilderFor(target: Target): PackedBuilder {
  return targetHas(target, FEATURE.listpacks) ? new ListpackBuilder(backLengthRule(target)) : new ZiplistBuilder();
}
