import { assignDouble } from '../../base/numbers/doubles.js';
import { Slice } from '../../base/slice.js';
import { doubleArg } from '../../engine/arguments.js';
import { ON_EVERY_SERVER } from '../common/compatibility.js';
import type { Compatibility, Rewriting, TypeDefinition } from '../type-definition.js';
import { SORTED_SETS_FAMILY } from './commands/index.js';
import { fingerprintMember, ZSET_COMPARING } from './compare.js';
import { ZSET_CORE } from './core.js';
import { GEO_FAMILY } from './geo/commands/index.js';
import { SORTED_SET_KIND } from './live/sorted-set.js';
import { estimateSortedSet } from './memory.js';
import { ZSET_MERGING } from './merge.js';
import { ZSET_PRESENTATION } from './presentation.js';
import { RDB_TYPE_KEYDB_ZSET, type SortedSetVisitor } from './rdb-types.js';

const scoreText = new Slice();

const rewriting: Rewriting<SortedSetVisitor> = {
  overwrites: false,
  fitsCommands: () => true,

  write({ key, value }, batch) {
    value.visit({
      // As in a server's own rewrite, a large sorted set is not written by rank.
      takesAnyOrder: true,
      scoredMember: (member, score) => batch.add(assignDouble(scoreText, score), member) && batch.flush('ZADD', key),
    });
    batch.flush('ZADD', key);
    return 'written';
  },

  listing: {
    names: ['zadd'],
    accepts: (args) => args.length % 2 === 0,
    add(args, hasher): undefined {
      for (let at = 2; at < args.length; at += 2) fingerprintMember(hasher, args[at + 1], doubleArg(args[at]));
    },
  },
};

const compatibility: Compatibility<SortedSetVisitor> = {
  ...ON_EVERY_SERVER,
  fit(entry, _target, losses): boolean {
    if (entry.value.encoded?.rdbType === RDB_TYPE_KEYDB_ZSET) losses.lose('the expiries of sorted set members', entry);
    return true;
  },
};

const scored = (...scores: (number | string)[]): unknown =>
  scores.map((score, i) => ({ member: `member ${i}`, score }));

export const ZSET_TYPE: TypeDefinition<'zset', SortedSetVisitor> = {
  ...ZSET_CORE,
  kind: SORTED_SET_KIND,
  commands: [SORTED_SETS_FAMILY, GEO_FAMILY],
  presentation: ZSET_PRESENTATION,
  comparing: ZSET_COMPARING,
  merging: ZSET_MERGING,
  rewriting,
  compatibility,
  estimateMemory: estimateSortedSet,
  samples: () => [
    scored(1, 2),
    scored(1, 2.5),
    scored('-inf', 0.1, 1e300),
    scored(...Array.from({ length: 200 }, (_, i) => i)),
  ],
};
