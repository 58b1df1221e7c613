import { Slice } from '../../base/slice.js';
import { knownSize } from '../../io/input/source.js';
import { type BatchReceiver, drain } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { attributeAt, type KeyBatch } from '../../model/key-batch.js';
import { targetName } from '../../model/target.js';
import type { ValueType } from '../../model/value.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import { isWorthWorker } from '../../runtime/workers.js';
import type { JemallocBuild } from '../../types/common/memory/allocator.js';
import type { ModuleTypeName } from '../../types/modules/names.js';
import { moduleTypeName } from '../../types/modules/names.js';
import { rangeAt } from '../../wasm/ranges.js';
import { type BorrowedRow, blankStringRow, visitRows } from '../common/borrowed-rows.js';
import type { Prefix, PrefixOptions } from '../common/prefixes/prefix-tree.js';
import { TallyMap } from '../common/prefixes/tally.js';
import { DEFAULT_TOP, TopList } from '../common/top-list.js';
import { type ExpiryPeriod, ExpiryTimeline } from './expiry-timeline.js';
import { type KeyGroup, KeyGroups } from './key-groups.js';
import { type KeyMemory, MemoryEstimator, type ModelOptions } from './memory-estimator.js';
import { count, emptyTally, type MemoryTally } from './memory-tally.js';
import { type KeySink, tallyPrefixes, tallyPrefixesInParallel } from './prefix-tallies.js';

export interface MemoryOptions extends ReadOptions, PrefixOptions, ModelOptions {
  /** How many of the biggest, hottest and idlest keys to list; 10 by default. */
  top?: number;
  /** Also total the keys by what this expression captures of their names. */
  groupBy?: RegExp | string;
}

export interface MemoryReport extends MemoryTally {
  source: string;
  /** Where the clock stands, in Unix milliseconds. */
  time: number;
  /** The server that was asked for, and the nearest one that is modelled. */
  target: string;
  model: string;
  jemalloc: JemallocBuild;
  /** The types whose size is a guess, since their layout is not modelled. */
  guessedTypes: ValueType[];
  /** How much `used_memory` would grow by loading these keys, with the tables that find them. */
  total: number;
  databases: (MemoryTally & { db: number })[];
  types: (MemoryTally & { type: ValueType })[];
  /** The keys of the type `module` again, as far as we know their modules. Their sizes are guesses. */
  moduleTypes: (MemoryTally & { type: ModuleTypeName })[];
  prefixes: Prefix<MemoryTally>[];
  /** With `groupBy`, the largest first. */
  groups?: KeyGroup[];
  expiry: ExpiryPeriod[];
  biggest: KeyMemory[];
  /** Empty unless the source was saved under an LFU policy. */
  hottest: KeyMemory[];
  /** Empty unless the source was saved under an LRU policy. */
  idlest: KeyMemory[];
}

class Survey implements BatchReceiver {
  private readonly estimator: MemoryEstimator;
  private readonly timeline: ExpiryTimeline;
  private readonly databases = new TallyMap<number, MemoryTally>(emptyTally);
  private readonly types = new TallyMap<ValueType, MemoryTally>(emptyTally);
  private readonly moduleTypes = new TallyMap<ModuleTypeName, MemoryTally>(emptyTally);
  private readonly groups: KeyGroups | undefined;
  private readonly biggest: TopList<KeyMemory>;
  private readonly hottest: TopList<KeyMemory>;
  private readonly idlest: TopList<KeyMemory>;
  private readonly key = new Slice();
  private allocated = 0;

  constructor(
    private readonly data: Data,
    options: MemoryOptions,
    private readonly toPrefixes: KeySink,
  ) {
    const { top = DEFAULT_TOP, groupBy } = options;
    this.groups = groupBy === undefined ? undefined : new KeyGroups(groupBy);
    this.estimator = new MemoryEstimator(data.writer, options);
    this.timeline = new ExpiryTimeline(data.now);
    this.biggest = new TopList(top);
    this.hottest = new TopList(top);
    this.idlest = new TopList(top);
  }

  add(entry: Entry): void {
    const { expireAt, idle, frequency } = entry;
    const memory = this.estimator.estimate(entry);
    this.tally(entry.db, entry.key, entry.value.type, memory, expireAt);
    const moduleType = moduleTypeName(entry.value.owner);
    if (moduleType) count(this.moduleTypes.of(moduleType), memory, expireAt !== undefined);
    this.offer(this.biggest, memory, entry);
    if (frequency !== undefined) this.offer(this.hottest, frequency, entry);
    if (idle !== undefined) this.offer(this.idlest, idle, entry);
  }

  addBatch(batch: KeyBatch): void {
    for (let i = 0; i < batch.count; i++) if (!this.addSimple(batch, i)) this.add(batch.entry(i));
  }

  report({ keys, memory, expiringKeys, expiringMemory, children }: Prefix<MemoryTally>): MemoryReport {
    const { estimator, data } = this;
    const databases = this.databases.entries().map(([db, tally]) => ({ db, ...tally }));
    const types = this.types.entries().map(([type, tally]) => ({ type, ...tally }));
    const moduleTypes = this.moduleTypes.entries().map(([type, tally]) => ({ type, ...tally }));
    return {
      source: data.source.name,
      time: data.now,
      target: targetName(estimator.target),
      model: targetName(estimator.model.release),
      jemalloc: estimator.jemalloc,
      guessedTypes: [...estimator.guessedTypes].sort(),
      keys,
      memory,
      expiringKeys,
      expiringMemory,
      total: databases.reduce((sum, db) => sum + estimator.databaseOverhead(db.keys, db.expiringKeys), this.allocated),
      databases: databases.sort((a, b) => a.db - b.db),
      types: types.sort((a, b) => b.memory - a.memory),
      moduleTypes: moduleTypes.sort((a, b) => b.memory - a.memory),
      prefixes: children,
      ...(this.groups && { groups: this.groups.groups() }),
      expiry: this.timeline.periods,
      biggest: this.biggest.items(),
      hottest: this.hottest.items(),
      idlest: this.idlest.items(),
    };
  }

  /** Most keys hold a simple string and get on no list, and so need no entry. For any other it returns false. */
  private addSimple(batch: KeyBatch, index: number): boolean {
    const content = batch.simpleString(index);
    if (content === undefined) return false;
    const key = rangeAt(batch.keys, index, this.key);
    const idle = attributeAt(batch.idleTimes, index);
    const frequency = attributeAt(batch.frequencies, index);
    const expireAt = attributeAt(batch.expiries, index);
    const hasStatistics = idle !== undefined || frequency !== undefined;
    const memory = this.estimator.estimateSimple(key.length, content, hasStatistics, expireAt !== undefined);
    if (this.biggest.wants(memory) || (idle !== undefined && this.idlest.wants(idle))) return false;
    if (frequency !== undefined && this.hottest.wants(frequency)) return false;
    this.tally(batch.db, key, 'string', memory, expireAt);
    return true;
  }

  private tally(db: number, key: Slice, type: ValueType, memory: number, expireAt: Entry['expireAt']): void {
    const expires = expireAt !== undefined;
    this.allocated += this.estimator.allocated;
    this.toPrefixes(key, memory, expires);
    count(this.databases.of(db), memory, expires);
    count(this.types.of(type), memory, expires);
    if (this.groups) count(this.groups.of(key), memory, expires);
    this.timeline.add(expireAt, memory);
  }

  private offer(list: TopList<KeyMemory>, rank: number, entry: Entry): void {
    if (list.wants(rank)) list.add(rank, this.estimator.describe(entry));
  }
}

export async function analyseMemory(data: Data, options: MemoryOptions): Promise<MemoryReport> {
  const tally = isWorthWorker(knownSize(data.source) ?? 0) ? tallyPrefixesInParallel : tallyPrefixes;
  const [survey, prefixes] = await tally(options, (sink) => {
    const begun = new Survey(data, options, sink);
    drain(data.dataset.entries(), begun);
    return begun;
  });
  return survey.report(prefixes);
}

/** `longest` is the most bytes in one of the key's elements. */
export type MemoryRow = BorrowedRow<KeyMemory> & { longest: number };

/** Visits every key, in the source's order. */
export function memoryByKey({ dataset, writer }: Data, options: ModelOptions, visit: (row: MemoryRow) => void): void {
  const estimator = new MemoryEstimator(writer, options);
  const row = { ...blankStringRow(), memory: 0, longest: 0 };
  visitRows(dataset, row, {
    describe: (entry) => visit(estimator.examine(entry)),
    describeString(content): void {
      const hasStatistics = row.idle !== undefined || row.frequency !== undefined;
      row.memory = estimator.estimateSimple(row.key.length, content, hasStatistics, row.expireAt !== undefined);
      row.encoding = estimator.encoding;
      row.longest = row.length;
      visit(row);
    },
  });
}
