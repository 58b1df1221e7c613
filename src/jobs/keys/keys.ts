import { UsageError, type Warn } from '../../base/errors.js';
import { warnerFor } from '../../io/input/source.js';
import { type Dataset, describeEntries, forEachEntry } from '../../model/dataset.js';
import { blankEntry, type Entry } from '../../model/entry.js';
import { targetOr } from '../../model/target.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import { type Streaming, streaming } from '../../pipeline/streaming.js';
import { STRING_CORE } from '../../types/string/core.js';
import { type BorrowedRow, blankStringRow, visitRows } from '../common/borrowed-rows.js';
import { KeyDescriber, type KeyInfo } from '../common/key-describer.js';
import { TopList } from '../common/top-list.js';

/** Stands for any string that has not been through the engine, and so has no encoding of its own. */
const STORED_STRING = blankEntry().value;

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

type Describer<Row> = { describe(entry: Entry): Row } & KeyDescriber;

function inSourceOrder<Row extends KeyInfo>(dataset: Dataset, describer: Describer<Row>): Iterable<Row> {
  return describeEntries(dataset, (entry) => describer.describe(entry));
}

function byName<Row extends KeyInfo>(dataset: Dataset, describer: Describer<Row>, top: number): Row[] {
  let kept: Row[] = [];
  const firstOnes = (): Row[] => kept.sort((a, b) => a.db - b.db || a.key.compare(b.key)).slice(0, top);
  for (const info of inSourceOrder(dataset, describer)) if (kept.push(info) > 2 * top) kept = firstOnes();
  return firstOnes();
}

/** Ranking needs only sizes, so only the keys that make the list are read in full. */
function* byRank<Row extends KeyInfo>(
  dataset: Dataset,
  describer: Describer<Row>,
  rankOf: Rank,
  top: number,
): Iterable<Row> {
  const best = new TopList<[db: number, locator: number]>(top);
  forEachEntry(dataset, (entry) => {
    describer.measureSize(entry);
    const rank = rankOf(entry, describer);
    if (best.wants(rank)) best.add(rank, [entry.db, entry.locator]);
  });
  for (const [db, locator] of best.items()) yield describer.describe(dataset.entryAt(db, locator));
}

/** Like `byRank`, for a stream, which keeps only the present key. So each candidate is read in full at once. */
function byRankInOnePass<Row extends KeyInfo>(
  dataset: Dataset,
  describer: Describer<Row>,
  rankOf: Rank,
  top: number,
): Row[] {
  const best = new TopList<Row>(top);
  forEachEntry(dataset, (entry) => {
    describer.measureSize(entry);
    const rank = rankOf(entry, describer);
    if (best.wants(rank)) best.add(rank, describer.describe(dataset.entryAt(entry.db, entry.locator)));
  });
  return best.items();
}

/** The options with which to open the source. To rank all keys takes little memory only if they can be read again. */
export function forListing<Options extends KeysOptions>(options: Options, how: Streaming = 'listing'): Options {
  const ranksAll = options.top === undefined && options.sort !== undefined && options.sort !== 'key';
  return ranksAll ? options : streaming(options, how);
}

export function describeInOrder<Row extends KeyInfo>(
  { dataset, source }: Data,
  { sort, top, onWarning }: KeysOptions,
  describer: Describer<Row>,
): Iterable<Row> {
  if (sort !== undefined && !KEY_ORDERS.includes(sort)) {
    throw new UsageError(`keys are sorted by one of ${KEY_ORDERS.join(', ')}`);
  }
  if (sort === undefined && top === undefined) return inSourceOrder(dataset, describer);
  if (sort === 'key') return byName(dataset, describer, top ?? Infinity);
  const rank = source.parts[0].stream ? byRankInOnePass : byRank;
  const rows = rank(dataset, describer, RANKS[sort ?? 'size'], top ?? Infinity);
  return sort === 'idle' || sort === 'frequency' ? warnIfUnrecorded(rows, sort, warnerFor(source, onWarning)) : rows;
}

/** The highest rank comes first, so if the first row lacks the figure, all do. */
function* warnIfUnrecorded<Row extends KeyInfo>(
  rows: Iterable<Row>,
  field: 'idle' | 'frequency',
  warn: Warn,
): Iterable<Row> {
  const [what, policy] = field === 'idle' ? ['idle times', 'LRU'] : ['access counters', 'LFU'];
  let isFirst = true;
  for (const row of rows) {
    if (isFirst && row[field] === undefined) {
      warn(`it has no ${what} to sort by: a server saves them only under an ${policy} maxmemory-policy`);
    }
    isFirst = false;
    yield row;
  }
}

export function listKeys(data: Data, options: KeysOptions): Iterable<KeyInfo> {
  return describeInOrder(data, options, new KeyDescriber(targetOr(options.target, data.writer)));
}

/** Like `listKeys`, but quicker, since a row is borrowed. */
export function visitKeys(data: Data, options: KeysOptions, visit: (row: BorrowedRow<KeyInfo>) => void): void {
  if (options.sort !== undefined || options.top !== undefined) {
    for (const row of listKeys(data, options)) visit(row);
    return;
  }
  const target = targetOr(options.target, data.writer);
  const describer = new KeyDescriber(target);
  const { stats } = describer;
  const row = { ...blankStringRow(), storedEncoding: '', size: 0 };
  visitRows(data.dataset, row, {
    describe: (entry) => visit(describer.describe(entry)),
    describeString(content, storedSize): void {
      const isStoredInteger = typeof content === 'number';
      stats.length = row.length;
      stats.allIntegers = isStoredInteger || content.toInt64() !== undefined;
      row.encoding = STRING_CORE.objectEncoding(STORED_STRING, stats, target);
      row.storedEncoding = isStoredInteger ? 'int' : 'raw';
      row.size = row.key.length + storedSize;
      visit(row);
    },
  });
}
