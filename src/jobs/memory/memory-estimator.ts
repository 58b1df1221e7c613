import { UsageError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import type { Entry } from '../../model/entry.js';
import { type Target, targetOr } from '../../model/target.js';
import type { ValueType } from '../../model/value.js';
import { Allocator, JEMALLOC_BUILDS, type JemallocBuild } from '../../types/common/memory/allocator.js';
import { Footprint } from '../../types/common/memory/footprint.js';
import { nearestModel, type ServerModel, STRUCT } from '../../types/common/memory/server-model.js';
import { dictBucketsSize, hashtableBucketsSize, memberEntriesSize } from '../../types/common/memory/tables.js';
import { measure } from '../../types/core-registry.js';
import type { TypeNames } from '../../types/modules/names.js';
import { typeNamesOf } from '../../types/modules/names.js';
import { definitionOf } from '../../types/registry.js';
import { addString } from '../../types/string/memory.js';

export interface ModelOptions {
  /** The server whose memory is estimated, such as `redis-7.4`. By default the source's writer. */
  target?: string;
  /** Which jemalloc that server has. By default `system` for Redis 7.0, and otherwise `bundled`. */
  jemalloc?: JemallocBuild;
}

/** What a key costs. */
export interface KeyMemory extends TypeNames {
  db: number;
  key: Buffer;
  encoding: string;
  /** The bytes that `MEMORY USAGE key SAMPLES 0` would answer. */
  memory: number;
  /** A string's bytes, a collection's elements. */
  length: number;
  /** Unix milliseconds. */
  expireAt: Int64 | undefined;
  /** Seconds without access, under an LRU policy. */
  idle: number | undefined;
  /** The access counter, under an LFU policy. */
  frequency: number | undefined;
}

/** The types whose layout the models know. The size of any other is a guess. */
const MODELLED_TYPES: ReadonlySet<string> = new Set<ValueType>(['string', 'list', 'set', 'zset', 'hash', 'stream']);

/** Estimates what entry after entry costs on a server that has loaded it with default settings. */
export class MemoryEstimator {
  readonly target: Target;
  readonly model: ServerModel;
  readonly jemalloc: JemallocBuild;
  /** The types of which some value's size was a guess. */
  readonly guessedTypes = new Set<ValueType>();
  private readonly allocator: Allocator;
  private readonly footprint: Footprint;

  constructor(writer: Target, { target, jemalloc }: ModelOptions) {
    if (jemalloc && !JEMALLOC_BUILDS.includes(jemalloc)) {
      throw new UsageError(`jemalloc must be ${JEMALLOC_BUILDS.join(' or ')}`);
    }
    this.target = targetOr(target, writer);
    this.model = nearestModel(this.target);
    this.jemalloc = jemalloc ?? this.model.jemalloc;
    this.allocator = new Allocator(this.jemalloc);
    this.footprint = new Footprint(this.model, this.allocator);
  }

  /** What the latest entry takes from the allocator. */
  get allocated(): number {
    return this.footprint.allocated;
  }

  /** What `OBJECT ENCODING` would answer for the latest entry. */
  get encoding(): string {
    return this.footprint.encoding;
  }

  /** Returns what MEMORY USAGE would. It consumes a value that streams. */
  estimate(entry: Entry): number {
    const { type } = entry.value;
    this.footprint.beginKey(entry.key.length, entry.expireAt !== undefined);
    definitionOf(type).estimateMemory(entry, this.footprint);
    if (this.footprint.isGuess || !MODELLED_TYPES.has(type)) this.guessedTypes.add(type);
    return this.footprint.reported;
  }

  /** Like `estimate`, for a batch's simple string. There is then nothing to `describe`. */
  estimateSimple(keyLength: number, content: number | Slice, hasStatistics: boolean, expires = false): number {
    this.footprint.beginKey(keyLength, expires);
    if (typeof content === 'number') addString(this.footprint, 0, content, hasStatistics);
    else addString(this.footprint, content.length, content.toInt64(), hasStatistics);
    return this.footprint.reported;
  }

  /** The entry that has just been estimated. */
  describe({ db, key, value, expireAt, idle, frequency }: Entry): KeyMemory {
    const { encoding, stats, unopened, reported: memory } = this.footprint;
    const { length } = unopened ? measure(unopened, stats) : stats;
    const row = { db, key: key.toBuffer(), type: value.type, encoding, memory, length, expireAt, idle, frequency };
    return value.type === 'module' ? Object.assign(row, typeNamesOf(value)) : row;
  }

  /** Estimates and describes an entry, and finds the most bytes in one of its elements. */
  examine(entry: Entry): KeyMemory & { longest: number } {
    this.footprint.wantsLongest = true;
    this.estimate(entry);
    return Object.assign(this.describe(entry), { longest: this.footprint.stats.longest });
  }

  /** What a database takes beyond its keys: the tables of its keys and of its expiries. */
  databaseOverhead(keys: number, expiring: number): number {
    const { tables, keyIn } = this.model;
    if (tables === 'hashtable') return hashtableBucketsSize(keys) + hashtableBucketsSize(expiring);
    const buckets = dictBucketsSize(keys) + dictBucketsSize(expiring);
    if (keyIn === 'object') return buckets + memberEntriesSize(keys) + memberEntriesSize(expiring);
    return buckets + expiring * this.allocator.block(STRUCT.tableEntry);
  }
}
