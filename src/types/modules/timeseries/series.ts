// A time series as a data structure: its settings, and its samples in chunks. compaction.ts runs its rules.
import { type Int64, UINT64_MAX } from '../../../base/numbers/integers.js';
import type { Aggregator } from './aggregations.js';
import type { Chunk, Sample } from './chunks/chunk.js';
import { CompressedChunk } from './chunks/compressed-chunk.js';
import { UncompressedChunk } from './chunks/uncompressed-chunk.js';
import { type Grid, later, subtract } from './timestamps.js';

/** In the order of their numbers in the RDB, from 1. */
export const DUPLICATE_POLICIES = ['block', 'last', 'first', 'min', 'max', 'sum'] as const;
export type DuplicatePolicy = (typeof DUPLICATE_POLICIES)[number];

export const CHUNK_SIZES = { initial: 4096, least: 48, most: 1_048_576 } as const;
/** A chunk that has grown beyond this many times the series' chunk size is split by the next write into it. */
const SPLIT_FACTOR = 1.2;

/** Both are latin1, as are all names in a series. */
export type Label = readonly [name: string, value: string];

export interface Settings {
  /** In milliseconds before the last timestamp. 0 keeps everything. */
  retention: Int64;
  chunkSize: number;
  isCompressed: boolean;
  /** Undefined leaves it to the server's configuration. */
  duplicatePolicy: DuplicatePolicy | undefined;
  ignoreMaxTimeDiff: Int64;
  ignoreMaxValDiff: number;
  labels: readonly Label[];
}

export const DEFAULT_SETTINGS: Readonly<Settings> = {
  retention: 0,
  chunkSize: CHUNK_SIZES.initial,
  isCompressed: true,
  duplicatePolicy: 'block',
  ignoreMaxTimeDiff: 0,
  ignoreMaxValDiff: 0,
  labels: [],
};

/** A compaction rule, which writes a sample to its destination whenever a bucket of its source closes. */
export interface Rule extends Grid {
  destination: string;
  /** The start of the bucket that `aggregator` is working on. Undefined before the rule's first sample. */
  openBucket: Int64 | undefined;
  readonly aggregator: Aggregator;
}

/** The value that remains when a timestamp is written twice, or undefined if the write is refused. */
function resolveDuplicate(policy: DuplicatePolicy, old: number, given: number): number | undefined {
  if (policy === 'block') return undefined;
  if (Number.isNaN(old) !== Number.isNaN(given)) {
    if (policy !== 'first' && policy !== 'last') return undefined;
    return Number.isNaN(given) ? old : given;
  }
  if (policy === 'sum') return old + given;
  const keepsOld = { first: true, last: false, min: old < given, max: old > given }[policy];
  return keepsOld ? old : given;
}

export class Series {
  readonly settings: Settings;
  /** Never none. Only a series without samples has an empty one. */
  chunks: Chunk[];
  /** What `TS.GET` answers. The server keeps these apart from the chunks, and a rule's corrections can leave them behind. */
  lastTimestamp: Int64 = 0;
  lastValue = 0;
  /** It includes the samples past retention that are still stored. */
  count = 0;
  /** The key whose rule writes to this series. */
  source: string | undefined = undefined;
  rules: Rule[] = [];

  constructor(
    /** The name of its own key, which its source and destinations know it by. */
    public name: string,
    settings: Readonly<Settings>,
    /** The encoding version to save it in, unless it holds what needs a later one. */
    public encver: number,
  ) {
    this.settings = { ...settings };
    this.chunks = [this.newChunk()];
  }

  /** Samples before this timestamp are past retention: no read sees them, and no write may add one. */
  get horizon(): Int64 {
    const { retention } = this.settings;
    return retention === 0 ? 0 : later(subtract(this.lastTimestamp, retention), 0);
  }

  get last(): Sample | undefined {
    return this.count === 0 ? undefined : { timestamp: this.lastTimestamp, value: this.lastValue };
  }

  newChunk(size = this.settings.chunkSize): Chunk {
    return this.settings.isCompressed ? new CompressedChunk(size) : new UncompressedChunk(size);
  }

  /** The samples from `from` to `to`, both included, that are within retention. */
  samples(from: Int64 = 0, to: Int64 = UINT64_MAX, isReverse = false): Generator<Sample> {
    return this.stored(later(from, this.horizon), to, isReverse);
  }

  /** Like `samples`, but with those past retention. */
  *stored(from: Int64 = 0, to: Int64 = UINT64_MAX, isReverse = false): Generator<Sample> {
    const chunks = this.chunks.slice(this.chunkIndex(from), this.chunkIndex(to) + 1);
    for (const chunk of isReverse ? chunks.reverse() : chunks) {
      const samples = chunk.samples().filter(({ timestamp }) => timestamp >= from && timestamp <= to);
      yield* isReverse ? samples.reverse() : samples;
    }
  }

  /** Adds a sample after the last. Opening a chunk drops those that are wholly past retention. */
  append(timestamp: Int64, value: number): void {
    if (!this.chunks[this.chunks.length - 1].append(timestamp, value)) {
      const { horizon } = this;
      while (this.chunks.length > 0 && this.chunks[0].lastTimestamp < horizon)
        this.count -= this.chunks.splice(0, 1)[0].count;
      const chunk = this.newChunk();
      chunk.append(timestamp, value);
      this.chunks.push(chunk);
    }
    this.lastTimestamp = timestamp;
    this.lastValue = value;
    this.count++;
  }

  /** Inserts or updates a sample anywhere. Returns false if the policy refuses it. */
  upsert(timestamp: Int64, given: number, policy: DuplicatePolicy): boolean {
    this.splitIfOutgrown(this.chunkIndex(timestamp));
    const index = this.chunkIndex(timestamp);
    const samples = this.chunks[index].samples();
    const found = samples.findIndex((sample) => sample.timestamp >= timestamp);
    const isDuplicate = found >= 0 && samples[found].timestamp === timestamp;
    const value = isDuplicate ? resolveDuplicate(policy, samples[found].value, given) : given;
    if (value === undefined) return false;
    samples.splice(found < 0 ? samples.length : found, Number(isDuplicate), { timestamp, value });
    this.chunks[index] = this.chunks[index].refilled(samples);
    if (!isDuplicate) this.count++;
    if (timestamp === this.lastTimestamp) this.lastValue = value;
    return true;
  }

  /** Deletes the samples from `from` to `to`, both included, and returns how many there were. */
  delete(from: Int64, to: Int64): number {
    const before = this.count;
    const chunks = this.chunks.map((chunk) => {
      if (chunk.lastTimestamp < from || chunk.firstTimestamp > to) return chunk;
      const isWithin = chunk.firstTimestamp >= from && chunk.lastTimestamp <= to;
      return chunk.refilled(
        isWithin ? [] : chunk.samples().filter(({ timestamp }) => timestamp < from || timestamp > to),
      );
    });
    this.setChunks(chunks);
    if (this.lastTimestamp >= from && this.lastTimestamp <= to) this.takeLastFromChunks();
    return before - this.count;
  }

  /** Adopts chunks, of which there must be at least one. */
  setChunks(chunks: readonly Chunk[]): void {
    const filled = chunks.filter((chunk) => chunk.count > 0);
    this.chunks = filled.length > 0 ? filled : chunks.slice(-1);
    this.count = filled.reduce((sum, chunk) => sum + chunk.count, 0);
  }

  takeLastFromChunks(): void {
    const last = this.chunks[this.chunks.length - 1].samples().at(-1);
    this.lastTimestamp = last?.timestamp ?? 0;
    this.lastValue = last?.value ?? 0;
  }

  /** The last chunk that starts at or before a timestamp, or else the first. */
  private chunkIndex(timestamp: Int64): number {
    let [low, high] = [0, this.chunks.length - 1];
    while (low < high) {
      const middle = (low + high + 1) >>> 1;
      if (this.chunks[middle].firstTimestamp <= timestamp) low = middle;
      else high = middle - 1;
    }
    return low;
  }

  private splitIfOutgrown(index: number): void {
    const chunk = this.chunks[index];
    if (chunk.size <= this.settings.chunkSize * SPLIT_FACTOR || chunk.count < 2) return;
    const samples = chunk.samples();
    const middle = Math.ceil(samples.length / 2);
    this.chunks.splice(index, 1, chunk.fitted(samples.slice(0, middle)), chunk.fitted(samples.slice(middle)));
  }
}
