import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { FEATURE, targetHas } from '../../model/target.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import type { Value } from '../../model/value.js';
import type { ValueStats } from '../../model/value-stats.js';
import { isStoredPacked, staysPacked } from '../common/encodings.js';
import type { TypeCore } from '../type-core.js';
import { SetEncoder } from './encoder.js';
import { MEMBER_EXPIRIES } from './expiries.js';
import { SET_RDB_TYPES, type SetMember, type SetVisitor } from './rdb-types.js';

declare module '../../model/value.js' {
  interface ValueContents {
    set: SetMember[];
  }
}

export function measureMember(stats: ValueStats, member: Slice, expireAt: Int64 | undefined): void {
  stats.count(member, expireAt);
  stats.allIntegers &&= member.toInt64() !== undefined;
}

function encodingAfterLoading(value: Value<SetVisitor>, stats: ValueStats): string {
  const { setMaxIntsetEntries, setMaxListpackEntries, setMaxListpackValue } = DEFAULT_THRESHOLDS;
  if (stats.allIntegers && stats.length <= setMaxIntsetEntries && !isStoredPacked(value)) return 'intset';
  return staysPacked(value, stats, setMaxListpackEntries, setMaxListpackValue) ? 'listpack' : 'hashtable';
}

export const SET_CORE: TypeCore<'set', SetVisitor> = {
  name: 'set',
  unit: ['member', 'members'],
  mayBeEmpty: false,
  rdbTypes: SET_RDB_TYPES,
  measure: (value, stats) => value.visit({ setMember: (member, expireAt) => measureMember(stats, member, expireAt) }),

  check(value, context): void {
    // Opening an intset checks that its members ascend.
    if (value.encoded?.storedAs === 'intset') value.encoded.skip();
    else value.visit({ onlyLooks: true, setMember: (member) => context.name(member) });
  },

  objectEncoding(value, stats, target): string {
    const encoding = value.encoding ?? encodingAfterLoading(value, stats);
    return encoding === 'listpack' && !targetHas(target, FEATURE.listpackListsAndSets) ? 'hashtable' : encoding;
  },

  expiries: MEMBER_EXPIRIES,
  createEncoder: (context) => new SetEncoder(context),
};
