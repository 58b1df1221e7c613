import { UsageError } from '../errors.js';
import { type Dataset, describeEntries, forEachEntry } from '../model/dataset.js';
import type { Entry } from '../model/entry.js';
import { targetOr } from '../model/target.js';
import type { Data, ReadOptions } from '../sources/open-data.js';
import { KeyGauge, type KeyInfo } from './key-gauge.js';
import { TopList } from './top-list.js';

type Rank = (entry: Entry, gauge: KeyGauge) => number;

/** The highest rank comes first. */
const RANKS = {
  size: (_, gauge) => gauge.size,
  length: (_, gauge) => gauge.length,
  expiry: ({ expireAt }) => -Number(expireAt ?? Infinity),
  idle: ({ idle }) => idle ?? -1,
  frequency: ({ frequency }) => frequency ?? -1,
} as const satisfies Record<string, Rank>;

export type KeyOrder = 'key' | keyof typeof RANKS;
export const KEY_ORDERS = ['key', ...Object.keys(RANKS)] as readonly KeyOrder[];

export interface KeysOptions extends ReadOptions {
  /** `key` ascends, `expiry` has the soonest first, and the others the largest. By default, the source's own order. */
  sort?: KeyOrder;
  /** Only the first so many, by `size` unless `sort` says otherwise. */
  top?: number;
  /** The server whose encodings are reported, such as `redis-7.4`. By default the source's writer. */
  target?: string;
}

function inSourceOrder(dataset: Dataset, gauge: KeyGauge): Iterable<KeyInfo> {
  return describeEntries(dataset, (entry) => gauge.describe(entry));
}

function byName(dataset: Dataset, gauge: KeyGauge, top: number): KeyInfo[] {
  let kept: KeyInfo[] = [];
  const firstOnes = (): KeyInfo[] => kept.sort((a, b) => a.db - b.db || a.key.compare(b.key)).slice(0, top);
  for (const info of inSourceOrder(dataset, gauge)) if (kept.push(info) > 2 * top) kept = firstOnes();
  return firstOnes();
}

/** Ranking needs only a skim, so only the keys that make the list are read in full. */
function* byRank(dataset: Dataset, gauge: KeyGauge, rankOf: Rank, top: number): Iterable<KeyInfo> {
  const best = new TopList<[db: number, locator: number]>(top);
  forEachEntry(dataset, (entry) => {
    gauge.skim(entry);
    const rank = rankOf(entry, gauge);
    if (best.wants(rank)) best.add(rank, [entry.db, entry.locator]);
  });
  for (const [db, locator] of best.items()) yield gauge.describe(dataset.entryAt(db, locator));
}

export function listKeys({ dataset, writer }: Data, { sort, top, target }: KeysOptions): Iterable<KeyInfo> {
  if (sort !== undefined && !KEY_ORDERS.includes(sort)) {
    throw new UsageError(`keys are sorted by one of ${KEY_ORDERS.join(', ')}`);
  }
  const gauge = new KeyGauge(targetOr(target, writer));
  if (sort === undefined && top === undefined) return inSourceOrder(dataset, gauge);
  if (sort === 'key') return byName(dataset, gauge, top ?? Infinity);
  return byRank(dataset, gauge, RANKS[sort ?? 'size'], top ?? Infinity);
}
