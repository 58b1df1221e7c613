import { UsageError } from '../../base/errors.js';
import { type Dataset, describeEntries, forEachEntry } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { targetOr } from '../../model/target.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import { streaming } from '../../pipeline/streaming.js';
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

/** Like `byRank`, for a stream, which keeps only the present key. So each candidate is read in full at once. */
function byRankInOnePass(dataset: Dataset, describer: KeyDescriber, rankOf: Rank, top: number): KeyInfo[] {
  const best = new TopList<KeyInfo>(top);
  forEachEntry(dataset, (entry) => {
    describer.measureSize(entry);
    const rank = rankOf(entry, describer);
    if (best.wants(rank)) best.add(rank, describer.describe(dataset.entryAt(entry.db, entry.locator)));
  });
  return best.items();
}

/** The options with which to open the source. To rank all keys takes little memory only if they can be read again. */
export function forListing<Options extends KeysOptions>(options: Options): Options {
  const ranksAll = options.top === undefined && options.sort !== undefined && options.sort !== 'key';
  return ranksAll ? options : streaming(options, 'listing');
}

export function listKeys({ dataset, writer, source }: Data, { sort, top, target }: KeysOptions): Iterable<KeyInfo> {
  if (sort !== undefined && !KEY_ORDERS.includes(sort)) {
    throw new UsageError(`keys are sorted by one of ${KEY_ORDERS.join(', ')}`);
  }
  const describer = new KeyDescriber(targetOr(target, writer));
  if (sort === undefined && top === undefined) return inSourceOrder(dataset, describer);
  if (sort === 'key') return byName(dataset, describer, top ?? Infinity);
  const rank = source.parts[0].stream ? byRankInOnePass : byRank;
  return rank(dataset, describer, RANKS[sort ?? 'size'], top ?? Infinity);
}
