import type { Int64 } from '../../base/numbers/integers.js';
import { INTSET_HEADER_SIZE, widthFor } from '../../encoding/packed/intset.js';
import type { Entry } from '../../model/entry.js';
import { FEATURE, targetHas } from '../../model/target.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import type { Value } from '../../model/value.js';
import { hasExpiringElement, ON_EVERY_SERVER, persistElements } from '../common/compatibility.js';
import { MOST_PACKED } from '../common/memory/element-sizes.js';
import type { Footprint } from '../common/memory/footprint.js';
import type { Compatibility, Rewriting, TypeDefinition } from '../type-definition.js';
import { SETS_FAMILY } from './commands/index.js';
import { SET_COMPARING } from './compare.js';
import { measureMember, SET_CORE } from './core.js';
import { MEMBER_EXPIRIES } from './expiries.js';
import { SET_KIND } from './live/kind.js';
import { SET_MERGING } from './merge.js';
import { SET_PRESENTATION } from './presentation.js';
import { RDB_TYPE_SET_INTSET, RDB_TYPE_SET_LISTPACK, type SetVisitor } from './rdb-types.js';

const fitsCommands = (value: Value<SetVisitor>): boolean => !MEMBER_EXPIRIES.mayHaveSome(value);

const rewriting: Rewriting<SetVisitor> = {
  overwrites: false,
  fitsCommands,

  write({ key, value }, batch) {
    if (!fitsCommands(value)) return 'declined';
    value.visit({ setMember: (member) => batch.add(member) && batch.flush('SADD', key) });
    batch.flush('SADD', key);
    return 'written';
  },

  listing: {
    names: ['sadd'],
    accepts: () => true,
    add(args, hasher): undefined {
      for (let at = 2; at < args.length; at++) hasher.addMember(hasher.newMember().bytes(args[at]));
    },
  },
};

const compatibility: Compatibility<SetVisitor> = {
  ...ON_EVERY_SERVER,
  neededFeatures: (value) => (hasExpiringElement(value, SET_CORE, MEMBER_EXPIRIES) ? [FEATURE.fieldExpiry] : []),
  fit(entry, _target, losses): boolean {
    if (persistElements(entry, SET_CORE, MEMBER_EXPIRIES)) losses.lose('the expiries of set members', entry);
    return true;
  },
};

/** A value that a server does not keep as it is stored. */
function estimateByMembers(value: Value<SetVisitor>, footprint: Footprint): void {
  const { model, stats } = footprint;
  let intsetWidth = 0;
  stats.reset(targetHas(model.release, FEATURE.listpackListsAndSets) ? DEFAULT_THRESHOLDS.setMaxListpackEntries : 0);
  value.visit({
    onlyLooks: true,
    setMember(member, expireAt): void {
      measureMember(stats, member, expireAt);
      stats.addElement(member);
      if (stats.allIntegers && stats.length <= MOST_PACKED)
        intsetWidth = Math.max(intsetWidth, widthFor(member.toInt64() as Int64));
    },
  });
  const { length } = stats;
  footprint.encoding = SET_CORE.objectEncoding(value, stats, model.release);
  if (footprint.encoding === 'intset') footprint.addContainer(INTSET_HEADER_SIZE + length * intsetWidth);
  else if (footprint.encoding === 'listpack') footprint.addContainer(stats.packedSize);
  else footprint.addTable(false);
}

function estimateMemory({ value }: Entry<SetVisitor>, footprint: Footprint): void {
  const { setMaxIntsetEntries, setMaxListpackEntries } = DEFAULT_THRESHOLDS;
  const keepsListpack =
    value.encoded?.rdbType === RDB_TYPE_SET_LISTPACK &&
    targetHas(footprint.model.release, FEATURE.listpackListsAndSets);
  const rest = keepsListpack
    ? footprint.unlessKept(value, RDB_TYPE_SET_LISTPACK, setMaxListpackEntries, 1)
    : footprint.unlessKept(value, RDB_TYPE_SET_INTSET, setMaxIntsetEntries, 1);
  if (rest) estimateByMembers(rest, footprint);
}

export const SET_TYPE: TypeDefinition<'set', SetVisitor> = {
  ...SET_CORE,
  kind: SET_KIND,
  commands: [SETS_FAMILY],
  presentation: SET_PRESENTATION,
  comparing: SET_COMPARING,
  merging: SET_MERGING,
  rewriting,
  compatibility,
  estimateMemory,
  samples: () => [['a', 'b'], ['a', 'c'], ['-1', '70000'], Array.from({ length: 600 }, (_, i) => `member ${i}`)],
};
