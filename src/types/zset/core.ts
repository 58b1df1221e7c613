import { DamageError } from '../../base/errors.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import { encodingOn, isStoredPacked, staysPacked } from '../common/encodings.js';
import type { TypeCore } from '../type-core.js';
import { SortedSetEncoder } from './encoder.js';
import { type SortedSetVisitor, ZSET_RDB_TYPES } from './rdb-types.js';
export interface ScoredMember {
  member: Buffer;
  score: number;
}

declare module '../../model/value.js' {
  interface ValueContents {
    /** In order of score. */
    zset: ScoredMember[];
  }
}

export const ZSET_CORE: TypeCore<'zset', SortedSetVisitor> = {
  name: 'zset',
  unit: ['member', 'members'],
  mayBeEmpty: false,
  rdbTypes: ZSET_RDB_TYPES,
  measure: (value, stats) => value.visit({ scoredMember: (member) => stats.count(member) }),

  check(value, context): void {
    const mustAscend = isStoredPacked(value);
    let previous = -Infinity;
    value.visit({
      onlyLooks: true,
      scoredMember(member, score): void {
        context.name(member);
        if (!mustAscend) return;
        if (score < previous) throw new DamageError('a packed sorted set is out of order');
        previous = score;
      },
    });
  },

  objectEncoding(value, stats, target): string {
    const { zsetMaxListpackEntries, zsetMaxListpackValue } = DEFAULT_THRESHOLDS;
    const isPacked = staysPacked(value, stats, zsetMaxListpackEntries, zsetMaxListpackValue);
    return encodingOn(target, value.encoding ?? (isPacked ? 'listpack' : 'skiplist'));
  },

  expiries: undefined,
  createEncoder: (context) => new SortedSetEncoder(context),
};
