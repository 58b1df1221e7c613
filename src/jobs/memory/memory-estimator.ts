import { UsageError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import { ByteReader } from '../../cursors/byte-reader.js';
import { RdbInput } from '../../encoding/rdb/rdb-input.js';
import { LAYOUT } from '../../formats/rdb/layouts.js';
import type { Entry } from '../../model/entry.js';
import { FEATURE, type Target, targetHas, targetOr } from '../../model/target.js';
import { DEFAULT_THRESHOLDS as LIMITS, stringEncoding } from '../../model/thresholds.js';
import { type EncodedValue, type Layout, type Value, type ValueType, ValueVisitor } from '../../model/value.js';
import { serverEncoding } from '../server-encoding.js';
import { Allocator, bucketCount, JEMALLOC_BUILDS, type JemallocBuild, POINTER } from './allocator.js';
import { Census } from './census.js';
import { Footprint } from './footprint.js';
import { nearestModel, type ServerModel, STRUCT } from './server-model.js';

export interface ModelOptions {
  /** The server whose memory is estimated, such as `redis-7.4`. By default the source's writer. */
  target?: string;
  /** Which jemalloc that server has. By default `system` for Redis 7.0, and otherwise `bundled`. */
  jemalloc?: JemallocBuild;
}

/** What a key costs. */
export interface KeyMemory {
  db: number;
  key: Buffer;
  type: ValueType;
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

const SHARED_INTEGERS = 10_000;
const SMALLEST_ELEMENT = 2;

/** The layouts that the model keeps just as they are stored, each up to so many elements. */
function keptRdbTypes({ container, release }: ServerModel): Map<Layout, number> {
  const kept = new Map<Layout, number>([
    [LAYOUT.intset, LIMITS.setMaxIntsetEntries],
    [LAYOUT[`${container}Hash`], LIMITS.hashMaxListpackEntries],
    [LAYOUT[`${container}Zset`], LIMITS.zsetMaxListpackEntries],
  ]);
  if (targetHas(release, FEATURE.listpackListsAndSets)) kept.set(LAYOUT.listpackSet, LIMITS.setMaxListpackEntries);
  return kept;
}

class StringProbe extends ValueVisitor {
  length = 0;
  integer: Int64 | undefined = undefined;

  measure(value: Value): this {
    this.integer = undefined;
    // What was worth compressing is too long for an integer.
    if (value.encoded?.storedAs === 'lzf') this.length = value.encoded.skip();
    else value.visit(this);
    return this;
  }

  override string(content: Slice): void {
    this.length = content.length;
    this.integer = content.toInt64();
  }
}

/** Estimates what entry after entry costs on a server that has loaded it with default settings. */
export class MemoryEstimator {
  readonly target: Target;
  readonly model: ServerModel;
  readonly jemalloc: JemallocBuild;
  private readonly allocator: Allocator;
  private readonly footprint: Footprint;
  private readonly census: Census;
  private readonly probe = new StringProbe();
  private readonly kept: Map<Layout, number>;
  private readonly input = new RdbInput(new ByteReader());
  private encoding = '';
  /** The latest value, if it was weighed without a look at its elements. */
  private unopened: EncodedValue | undefined = undefined;

  constructor(writer: Target, { target, jemalloc }: ModelOptions) {
    if (jemalloc && !JEMALLOC_BUILDS.includes(jemalloc)) {
      throw new UsageError(`jemalloc must be ${JEMALLOC_BUILDS.join(' or ')}`);
    }
    this.target = targetOr(target, writer);
    this.model = nearestModel(this.target);
    this.jemalloc = jemalloc ?? this.model.jemalloc;
    this.allocator = new Allocator(this.jemalloc);
    this.footprint = new Footprint(this.model, this.allocator);
    this.census = new Census(this.model, this.allocator);
    this.kept = keptRdbTypes(this.model);
  }

  /** What the latest entry takes from the allocator. */
  get allocated(): number {
    return this.footprint.allocated;
  }

  /** Returns what MEMORY USAGE would. It consumes a value that streams. */
  weigh(entry: Entry): number {
    const { value } = entry;
    this.unopened = undefined;
    this.footprint.beginKey(entry.key.length);
    if (value.type === 'string') this.weighString(entry);
    else if (value.encoded && this.kept.has(value.encoded.layout)) this.weighContainer(value.encoded.retain());
    else this.weighElements(value);
    return this.footprint.reported;
  }

  /** Like `weigh`, for a run's simple string. There is then nothing to `describe`. */
  weighSimple(keyLength: number, content: number | Slice, hasStatistics: boolean): number {
    this.footprint.beginKey(keyLength);
    if (typeof content === 'number') this.addString(0, content, hasStatistics);
    else this.addString(content.length, content.toInt64(), hasStatistics);
    return this.footprint.reported;
  }

  /** The entry that has just been weighed. */
  describe({ db, key, value: { type }, expireAt, idle, frequency }: Entry): KeyMemory {
    const { encoding, census } = this;
    if (this.unopened) census.measure(this.unopened);
    const { length } = type === 'string' ? this.probe : census;
    const memory = this.footprint.reported;
    return { db, key: key.toBuffer(), type, encoding, memory, length, expireAt, idle, frequency };
  }

  /** From here on it reads every entry of a stream, which checks them too. */
  walkStreams(): void {
    this.census.walksStreams = true;
  }

  /** Weighs and describes an entry, and finds the most bytes in one of its elements. */
  examine(entry: Entry): KeyMemory & { longest: number } {
    this.walkStreams();
    this.weigh(entry);
    const described = this.describe(entry);
    return Object.assign(described, { longest: described.type === 'string' ? described.length : this.census.longest });
  }

  /** What a database takes beyond its keys: its two tables' buckets, and an entry for each expiry. */
  databaseOverhead(keys: number, expiring: number): number {
    const buckets = bucketCount(keys) + bucketCount(expiring);
    return buckets * POINTER + expiring * this.allocator.block(STRUCT.tableEntry);
  }

  private weighString({ value, idle, frequency }: Entry): void {
    const { length, integer } = this.probe.measure(value);
    this.addString(length, integer, idle !== undefined || frequency !== undefined);
  }

  private addString(length: number, integer: Int64 | undefined, hasStatistics: boolean): void {
    this.encoding = stringEncoding(length, integer !== undefined);
    this.footprint.addString(this.encoding, length);
    // An eviction policy needs an object for each key, to note its accesses in.
    const canShare = integer !== undefined && !hasStatistics;
    if (canShare && integer >= 0 && integer < SHARED_INTEGERS) this.footprint.shareObject();
  }

  private weighContainer(stored: EncodedValue): void {
    this.input.reader.over(stored.bytes());
    const size = this.input.statedStringLength();
    const limit = this.kept.get(stored.layout) as number;
    const elementsEach = stored.type === 'set' ? 1 : 2;
    if (size > limit * elementsEach * SMALLEST_ELEMENT && stored.skip() > limit) this.weighElements(stored);
    else {
      this.unopened = stored;
      this.encoding = stored.layout.encoding;
      this.footprint.addContainer(size);
    }
  }

  private weighElements(value: Value): void {
    const census = this.census.measure(value);
    this.encoding = serverEncoding(value, census, this.model.release);
    this.footprint.addCollection(value.type, this.encoding, census);
  }
}
