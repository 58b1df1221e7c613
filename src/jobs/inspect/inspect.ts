import type { Int64 } from '../../base/numbers/integers.js';
import { MAX_RDB_TYPES, rdbTypeById } from '../../encoding/rdb/rdb-type.js';
import { storedAs } from '../../encoding/rdb/rdb-value.js';
import { type ChecksumState, statedServer } from '../../formats/rdb/snapshot-facts.js';
import { knownSize, type ShardSet, type Source, sourceCodecs, sourceSize } from '../../io/input/source.js';
import type { BatchReceiver } from '../../model/dataset.js';
import { drain, forEachEntry } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import type { KeyBatch } from '../../model/key-batch.js';
import { libraryName } from '../../model/library.js';
import { targetName } from '../../model/target.js';
import type { ValueType } from '../../model/value.js';
import type { Data, ReadOptions } from '../../pipeline/open-data.js';
import { VALUE_TYPES } from '../../types/core-registry.js';
import { readableItems } from '../../types/modules/aux-items.js';
import type { ModuleItem } from '../../types/modules/module-type.js';
import type { ModuleTypeName } from '../../types/modules/names.js';
import { MODULE_TYPE_NAMES, typeNamesOf } from '../../types/modules/names.js';
import { RDB_TYPE_STRING } from '../../types/string/core.js';
import { MAX_RANGES, NO_ATTRIBUTE } from '../../wasm/constants.js';
import { KeyDescriber, type KeyInfo } from '../common/key-describer.js';
import { TopList } from '../common/top-list.js';
import { type LogSummary, type ShardSummary, summariseCluster, summariseLog, summariseShards } from './log-summary.js';

export interface InspectOptions extends ReadOptions {
  /** How many of the biggest keys to list; 5 by default. */
  top?: number;
}

export interface DatabaseSummary {
  db: number;
  keys: number;
  expiring: number;
  size: number;
}

export interface TypeSummary<Type = ValueType> {
  type: Type;
  keys: number;
  size: number;
  /** Keys by encoding: the stored one, or for a value that commands built, the engine's. */
  encodings: Record<string, number>;
}

export interface ExpirySummary {
  expiring: number;
  /** Those whose time had passed by the inspection's `time`. */
  expired: number;
  earliest: Int64 | undefined;
  latest: Int64 | undefined;
}

export type BigKey = Pick<KeyInfo, 'db' | 'key' | 'type' | 'moduleType' | 'length' | 'size'>;

/** Times are Unix milliseconds, and sizes bytes. */
export interface Inspection {
  source: string;
  format: Source['format'];
  size: number;
  files: { name: string; size: number }[];
  /** What was taken off to get at the data, outermost first, such as `gzip`, `tar` or `typed commands`. */
  wrappers: string[];
  /** What the source names as its writer. */
  server: { name: string; version: string } | undefined;
  /** That server, or the oldest that could have written the source, as `--target` takes it. */
  target: string;
  /** Of the snapshot that the source is or begins with, like `checksum` and `aux`. */
  rdbVersion: number | undefined;
  checksum: ChecksumState | undefined;
  aux: Record<string, Buffer>;
  time: number;
  /** `stated` by the source, its files' `modified` time, or `chosen` with the clock option. */
  timeIs: 'stated' | 'modified' | 'chosen';
  log: LogSummary | undefined;
  /** For a directory of shards. */
  shards: ShardSummary[] | undefined;
  keys: number;
  databases: DatabaseSummary[];
  types: TypeSummary[];
  /** The keys of the type `module` again, as far as we know their modules. An encoding is a module's name for its type. */
  moduleTypes: TypeSummary<ModuleTypeName>[];
  expiry: ExpirySummary;
  biggest: BigKey[];
  functions: string[];
  modules: string[];
  /** What modules keep outside any key, such as search indexes. */
  moduleItems: ModuleItem[];
}

const KEYS_ON_A_SCREEN = 5;
const MIN_BATCHED_SIZE = 64 * 1024;
const FIRST_BYTES = 256;
const SLOTS = FIRST_BYTES + MAX_RDB_TYPES;

function countIn(summary: TypeSummary<string>, encoding: string, size: number, keys = 1): void {
  summary.keys += keys;
  summary.size += size;
  summary.encodings[encoding] = (summary.encodings[encoding] ?? 0) + keys;
}

class Tally implements BatchReceiver {
  readonly databases = new Map<number, DatabaseSummary>();
  readonly types = new Map<ValueType, TypeSummary>();
  readonly expiry: ExpirySummary = { expiring: 0, expired: 0, earliest: undefined, latest: undefined };
  readonly moduleTypes = new Map<ModuleTypeName, TypeSummary<ModuleTypeName>>();
  readonly modules = new Set<string>();
  readonly biggest: TopList<BigKey>;
  /** The keys of batches, and their sizes: strings by their first byte, and then other values by their RDB type. */
  private readonly batchKeys = new Float64Array(SLOTS);
  private readonly batchSizes = new Float64Array(SLOTS);
  private readonly times = new Float64Array(MAX_RANGES);
  private readonly describer: KeyDescriber;
  private database: DatabaseSummary | undefined = undefined;

  constructor(
    private readonly data: Data,
    top: number,
  ) {
    this.describer = new KeyDescriber(data.writer);
    this.biggest = new TopList(top);
  }

  add(entry: Entry): void {
    const { describer } = this;
    const { db, value, expireAt } = entry;
    const { type } = value;
    if (type === 'module') this.addModuleValue(entry);
    else describer.measureSize(entry);
    const { length, size } = describer;
    const database = this.database?.db === db ? this.database : this.enter(db);
    database.keys++;
    database.size += size;
    if (expireAt !== undefined) this.addExpiry(database, expireAt);
    const summary = this.types.get(type) ?? this.addType(type);
    const encoding = value.encoded?.storedAs ?? value.encoding ?? describer.describe(entry).encoding;
    countIn(summary, encoding, size);
    if (this.biggest.wants(size)) {
      this.biggest.add(size, { db, key: entry.key.toBuffer(), ...typeNamesOf(value), length, size });
    }
  }

  addBatch(batch: KeyBatch): void {
    const { batchKeys, batchSizes, times } = this;
    const { count, expiries, keys } = batch;
    const { bytes, starts, ends } = batch.values;
    let [counted, total, expiring] = [0, 0, 0];
    for (let i = 0; i < count; i++) {
      const size = ends[i] - keys.starts[i];
      if (this.biggest.wants(size)) {
        this.add(batch.entry(i));
        continue;
      }
      const rdbType = batch.rdbType(i);
      // Only a string's encoding depends on its first byte.
      const slot = rdbType === RDB_TYPE_STRING ? bytes[starts[i]] : FIRST_BYTES + rdbType.id;
      batchKeys[slot]++;
      batchSizes[slot] += size;
      counted++;
      total += size;
      // Which keys expire cannot be predicted, so each time is listed, and only some are counted.
      times[expiring] = expiries[i];
      expiring += +(expiries[i] !== NO_ATTRIBUTE);
    }
    const database = this.database?.db === batch.db ? this.database : this.enter(batch.db);
    database.keys += counted;
    database.size += total;
    this.addExpiries(database, expiring);
  }

  /** Moves what the batches have counted into `types`. */
  finish(): void {
    for (let slot = 0; slot < SLOTS; slot++) {
      if (this.batchKeys[slot] === 0) continue;
      const rdbType = slot < FIRST_BYTES ? RDB_TYPE_STRING : rdbTypeById(slot - FIRST_BYTES);
      const summary = this.types.get(rdbType.type) ?? this.addType(rdbType.type);
      countIn(summary, storedAs(rdbType, slot), this.batchSizes[slot], this.batchKeys[slot]);
    }
  }

  private addModuleValue(entry: Entry): void {
    const { moduleType: type, size } = this.describer.describe(entry);
    const owner = this.describer.stats.owner as string;
    this.modules.add(owner);
    if (!type) return;
    const summary = this.moduleTypes.get(type) ?? { type, keys: 0, size: 0, encodings: {} };
    this.moduleTypes.set(type, summary);
    countIn(summary, owner, size);
  }

  private enter(db: number): DatabaseSummary {
    this.database = this.databases.get(db) ?? { db, keys: 0, expiring: 0, size: 0 };
    this.databases.set(db, this.database);
    return this.database;
  }

  private addType(type: ValueType): TypeSummary {
    const summary = { type, keys: 0, size: 0, encodings: {} };
    this.types.set(type, summary);
    return summary;
  }

  private addExpiry(database: DatabaseSummary, time: Int64): void {
    this.mergeExpiries(database, 1, +(time < this.data.now), time, time);
  }

  /** Adds the first `count` of `times`. */
  private addExpiries(database: DatabaseSummary, count: number): void {
    const { times } = this;
    const { now } = this.data;
    let [expired, earliest, latest] = [0, times[0], times[0]];
    for (let i = 0; i < count; i++) {
      expired += +(times[i] < now);
      if (times[i] < earliest) earliest = times[i];
      if (times[i] > latest) latest = times[i];
    }
    if (count > 0) this.mergeExpiries(database, count, expired, earliest, latest);
  }

  private mergeExpiries(
    database: DatabaseSummary,
    count: number,
    expired: number,
    earliest: Int64,
    latest: Int64,
  ): void {
    const { expiry } = this;
    database.expiring += count;
    expiry.expiring += count;
    expiry.expired += expired;
    if (expiry.earliest === undefined || earliest < expiry.earliest) expiry.earliest = earliest;
    if (expiry.latest === undefined || latest > expiry.latest) expiry.latest = latest;
  }
}

export function inspectData(
  data: Data,
  { top = KEYS_ON_A_SCREEN, clock = 'snapshot', onWarning }: InspectOptions,
): Inspection {
  const tally = new Tally(data, top);
  // Calling a kernel for the first time takes longer than a small file does.
  if ((knownSize(data.source) ?? Infinity) < MIN_BATCHED_SIZE) forEachEntry(data.dataset, (entry) => tally.add(entry));
  else drain(data.dataset.entries(), tally);
  tally.finish();
  const { source, snapshot, log, shards } = data;
  const { functions, moduleAux } = data.dataset.extras;
  if (log?.isInParts)
    onWarning?.(`${source.name}: it was replayed in parts, so its flushes and mass deletions are not listed`);
  const databases = [...tally.databases.values()].sort((a, b) => a.db - b.db);
  return {
    source: source.name,
    format: source.format,
    size: sourceSize(source),
    files: source.parts.map(({ name, size }) => ({ name, size })),
    wrappers: sourceCodecs(source),
    server: snapshot && statedServer(snapshot),
    target: targetName(data.writer),
    rdbVersion: snapshot?.rdbVersion,
    checksum: snapshot?.checksum,
    aux: Object.fromEntries([...(snapshot?.aux ?? [])].map(([name, text]) => [name, Buffer.from(text, 'latin1')])),
    time: data.now,
    timeIs: clock !== 'snapshot' ? 'chosen' : data.statedTime === undefined ? 'modified' : 'stated',
    log: shards ? summariseCluster(shards) : log && summariseLog(log),
    shards: shards && summariseShards(source.shards as ShardSet, shards),
    keys: databases.reduce((total, { keys }) => total + keys, 0),
    databases,
    types: VALUE_TYPES.flatMap((type) => tally.types.get(type) ?? []),
    moduleTypes: MODULE_TYPE_NAMES.flatMap((type) => tally.moduleTypes.get(type) ?? []),
    expiry: tally.expiry,
    biggest: tally.biggest.items(),
    functions: functions.map((library) => libraryName(library) ?? '').sort(),
    modules: [...new Set([...tally.modules, ...moduleAux.map(({ module }) => module)])].sort(),
    moduleItems: moduleAux.flatMap((aux) => readableItems(aux) ?? []),
  };
}
