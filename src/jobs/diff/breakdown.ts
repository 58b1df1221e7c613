import type { Entry } from '../../model/entry.js';
import { targetName } from '../../model/target.js';
import type { ValueType } from '../../model/value.js';
import type { Data } from '../../pipeline/open-data.js';
import type { ChangeKind } from '../../types/common/changes.js';
import { type Prefix, type PrefixOptions, PrefixTree } from '../common/prefixes/prefix-tree.js';
import { TallyMap } from '../common/prefixes/tally.js';
import { DEFAULT_TOP, TopList } from '../common/top-list.js';
import { type ExpiryPeriod, ExpiryTimeline } from '../memory/expiry-timeline.js';
import { MemoryEstimator, type ModelOptions } from '../memory/memory-estimator.js';
import type { KeyPair, KeyPairs } from './key-pairs.js';
import { hasExpired } from './rules.js';

export interface BreakdownOptions extends PrefixOptions, ModelOptions {
  /** How many of the keys that grew most, and of those that shrank most, to list; 10 by default. */
  top?: number;
}

/** Some keys that differ. */
export interface ChangeTally {
  added: number;
  /** Without those that had `expired` by B's time. */
  removed: number;
  expired: number;
  changed: number;
  /** In bytes of the server's memory, as `memory` estimates them: B's less A's. */
  growth: number;
  /** What the keys that grew have gained, and the others have lost. */
  gained: number;
  lost: number;
}

export interface KeyGrowth {
  change: ChangeKind | 'expired';
  db: number;
  key: Buffer;
  /** B's, unless only A has the key. */
  type: ValueType;
  growth: number;
}

export interface Breakdown {
  summary: ChangeTally & { unchanged: number };
  /** The release whose memory the bytes are of. */
  model: string;
  /** Like `prefixes`, with the most bytes gained and lost first. */
  types: (ChangeTally & { type: ValueType })[];
  prefixes: Prefix<ChangeTally>[];
  /** When the bytes gained will expire, from B's time. */
  expiry: ExpiryPeriod[];
  /** The keys that gained most, and those that lost most. */
  grew: KeyGrowth[];
  shrank: KeyGrowth[];
}

const emptyTally = (): ChangeTally => ({ added: 0, removed: 0, expired: 0, changed: 0, growth: 0, gained: 0, lost: 0 });

/** How much some changes matter: the bytes that moved, and one for each key so that no change is weightless. */
export function changeWeight({ added, removed, expired, changed, gained, lost }: ChangeTally): number {
  return gained + lost + added + removed + expired + changed;
}

function count(tally: ChangeTally, change: KeyGrowth['change'], growth: number): void {
  tally[change]++;
  tally.growth += growth;
  if (growth > 0) tally.gained += growth;
  else tally.lost -= growth;
}

/** Adds up the keys that differ. Both sides are estimated as if on one server, so that an upgrade is no growth. */
export class ChangeAnalysis {
  private readonly estimator: MemoryEstimator;
  private readonly prefixes: PrefixTree<ChangeTally>;
  private readonly types = new TallyMap<ValueType, ChangeTally>(emptyTally);
  private readonly timeline: ExpiryTimeline;
  private readonly grew: TopList<KeyGrowth>;
  private readonly shrank: TopList<KeyGrowth>;

  constructor(
    private readonly a: Data,
    private readonly b: Data,
    { top = DEFAULT_TOP, ...options }: BreakdownOptions,
  ) {
    this.estimator = new MemoryEstimator(b.writer, options);

    this.prefixes = new PrefixTree(options, emptyTally);
    this.timeline = new ExpiryTimeline(b.now);
    this.grew = new TopList(top);
    this.shrank = new TopList(top);
  }

  run(pairs: KeyPairs): Breakdown {
    for (const pair of pairs) this.add(pair);
    const { prefix, approximate, children, ...total } = this.prefixes.finish();
    const types = this.types.entries().map(([type, tally]) => ({ type, ...tally }));
    return {
      summary: { ...total, unchanged: pairs.unchanged },
      model: targetName(this.estimator.model.release),
      types: types.sort((x, y) => changeWeight(y) - changeWeight(x) || x.type.localeCompare(y.type)),
      prefixes: children,
      expiry: this.timeline.periods,
      grew: this.grew.items(),
      shrank: this.shrank.items(),
    };
  }

  private add({ db, inA, inB }: KeyPair): void {
    const before = inA === undefined ? undefined : this.a.dataset.entryAt(db, inA);
    const was = before ? this.estimator.estimate(before) : 0;
    const after = inB === undefined ? undefined : this.b.dataset.entryAt(db, inB);
    const growth = (after ? this.estimator.estimate(after) : 0) - was;
    const { key, value, expireAt } = (after ?? before) as Entry;
    const change = after ? (before ? 'changed' : 'added') : hasExpired(expireAt, this.b.now) ? 'expired' : 'removed';
    const moved = Math.abs(growth);
    count(this.prefixes.place(key, moved + 1), change, growth);
    count(this.types.of(value.type), change, growth);
    if (growth > 0) this.timeline.add(expireAt, growth);
    const list = growth > 0 ? this.grew : this.shrank;
    if (moved > 0 && list.wants(moved)) list.add(moved, { change, db, key: key.toBuffer(), type: value.type, growth });
  }
}
