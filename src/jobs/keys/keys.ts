import { UsageError } from '../../base/errors.js';
import { type Dataset, describeEntries, forEachEntry } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { targetOr } from '../../model/target.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import { KeyDescriber, type KeyInfo } from '../common/key-describer.js';
import { TopList } from '../common/top-list.js';

type Rank = (entry: Entry, describer: KeyDescriber) => number;

/** The highest rank comes first. */
const RANKS = {
  size: (_, describer) => describer.size,
  length: (_, describer) => describer.length,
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

function inSourceOrder(dataset: Dataset, describer: KeyDescriber): Iterable<KeyInfo> {
  return describeEntries(dataset, (entry) => describer.describe(entry));
}

function byName(dataset: Dataset, describer: KeyDescriber, top: number): KeyInfo[] {
  let kept: KeyInfo[] = [];
  const firstOnes = (): KeyInfo[] => kept.sort((a, b) => a.db - b.db || a.key.compare(b.key)).slice(0, top);
  for (const info of inSourceOrder(dataset, describer)) if (kept.push(info) > 2 * top) kept = firstOnes();
  return firstOnes();
}

/** Ranking needs only sizes, so only the keys that make the list are read in full. */
function* byRank(dataset: Dataset, describer: KeyDescriber, rankOf: Rank, top: number): Iterable<KeyInfo> {
  const best = new TopList<[db: number, locator: number]>(top);
  forEachEntry(dataset, (entry) => {
    describer.measureSize(entry);
    const rank = rankOf(entry, describer);
    if (best.wants(rank)) best.add(rank, [entry.db, entry.locator]);
  });
  for (const [db, locator] of best.items()) yield describer.describe(dataset.entryAt(db, locator));
}

export function listKeys({ dataset, writer }: Data, { sort, top, target }: KeysOptions): Iterable<KeyInfo> {
  if (sort !== undefined && !KEY_ORDERS.includes(sort)) {
    throw new UsageError(`keys are sorted by one of ${KEY_ORDERS.join(', ')}`);
  }
  const describer = new KeyDescriber(targetOr(target, writer));
  if (sort === undefined && top === undefined) return inSourceOrder(dataset, describer);
  if (sort === 'key') return byName(dataset, describer, top ?? Infinity);
  return byRank(dataset, describer, RANKS[sort ?? 'size'], top ?? Infinity);
}
