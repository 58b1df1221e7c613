import type { Warn } from '../base/errors.js';
import { parseTime, type Time } from '../base/time.js';
import type { Engine } from '../engine/engine.js';
import { type SnapshotFacts, savedAt, writerOf } from '../formats/rdb/snapshot-facts.js';
import type { Source } from '../io/input/source.js';
import { isLog, warnerFor } from '../io/input/source.js';
import { type DatabaseSize, type Dataset, filterKeys } from '../model/dataset.js';
import type { Target } from '../model/target.js';
import { chosenDatabase } from '../remote/url.js';
import { dataBudget } from '../runtime/memory-budget.js';
import type { ShardFacts } from './backup/read-shards.js';
import { checkLibraries, loadLibraryCheck } from './check-libraries.js';
import { ReferenceWatch } from './key-references.js';
import type { LogFacts, ReplayOptions } from './logs/replay.js';
import type { ReplayNeeds } from './logs/replay-log.js';
import { narrowsReplay, type ReplayRange, rangeAmong, refuseReplayRange } from './logs/replay-range.js';
import { type OpenOptions, withSource } from './open-source.js';
import { refusePatch } from './patch-source.js';
import { type Selection, selector } from './selection.js';
import { SnapshotDataset } from './snapshot-dataset.js';
import { unexpired } from './unexpired.js';

/** How any job reads a source. */
export interface ReadOptions extends Selection, ReplayRange, OpenOptions {
  /**
   * By default, `snapshot`: time stands at the source's own, and nothing is dropped as expired. With `now` or a time,
   * what has expired by then is left out.
   */
  clock?: 'snapshot' | 'now' | Time;
  /** Read a log whose tail is cut off, as the server's `aof-load-truncated` does. */
  allowTruncated?: boolean;
}

/** With what a job, and not its user, says of a replay. */
export type JobReadOptions = ReadOptions & ReplayNeeds & Pick<ReplayOptions, 'intercept' | 'carried' | 'takeBaseCheck'>;

/** A source that is ready to be reported on or written out. */
export interface Data {
  source: Source;
  /** The keys that the filters and the clock leave. */
  dataset: Dataset;
  /** Whether `dataset` may differ from what a server would load from the source. */
  isAltered: boolean;
  /** Whether a key filter altered it, as opposed to only the clock or a partial replay. */
  isFiltered: boolean;
  /** After a pass over `dataset`: the references between keys that the filters have broken. */
  references: ReferenceWatch;
  /** The server that wrote the source, or the oldest that could have. */
  writer: Target;
  /** When the data was current, if the source says, in Unix milliseconds. */
  statedTime: number | undefined;
  /** The time that TTLs are measured from, in Unix milliseconds. */
  now: number;
  /** Facts about the snapshot that the source is or begins with. They are filled in as a pass reads it. */
  readonly snapshot: SnapshotFacts | undefined;
  log: LogFacts | undefined;
  /** The engine that a log was replayed on, if one has all keys, including those that the filters leave out. */
  engine: Engine | undefined;
  /** How many keys a database has before the filters, if that is known without a pass. */
  sizeOf?(db: number): DatabaseSize;
  /** The servers in whose encodings the values are, if that is not just `writer`. */
  allWriters?: readonly Target[];
  /** For a directory of shards, which has no `log` of its own. */
  shards?: ShardFacts;
}

/**
 * How strictly a source is checked. A job that will `use` the data (write, serve, compare or show values) refuses
 * whatever `verify` would fail. One that will only `describe` it checks just a snapshot's structure and checksum.
 */
export type Purpose = 'use' | 'describe';

type Content = Omit<Data, 'source' | 'isAltered' | 'isFiltered' | 'references' | 'now'>;

function chosenTime({ clock = 'snapshot' }: ReadOptions): number | undefined {
  if (clock === 'snapshot') return undefined;
  return clock === 'now' ? Date.now() : parseTime(clock);
}

async function streamExport(source: Source, options: ReadOptions, warn: Warn): Promise<Content> {
  refuseReplayRange(source, options);
  const { JsonlDataset } = await import('./text/jsonl-dataset.js');
  const dataset = new JsonlDataset(source.parts[0], warn);
  const { writer } = dataset;
  return { dataset, writer, statedTime: undefined, snapshot: undefined, log: undefined, engine: undefined };
}

function streamSnapshot(source: Source, options: ReadOptions, warn: Warn): Content {
  refuseReplayRange(source, options);
  const dataset = new SnapshotDataset(source.parts[0], warn);
  return {
    dataset,
    writer: writerOf(dataset.facts),
    statedTime: savedAt(dataset.facts),
    get snapshot(): SnapshotFacts {
      return dataset.facts;
    },
    log: undefined,
    engine: undefined,
  };
}

async function readLog(source: Source, options: JobReadOptions, now: number, warn: Warn): Promise<Content> {
  // Imported only now: the engine is most of the program, and a snapshot does not need it.
  const { replayLog } = await import('./logs/replay-log.js');
  for (const flaw of source.manifest?.flaws ?? []) warn(`a server refuses the manifest, because ${flaw}`);
  const replayed = replayLog(source, { ...options, now, warn }, dataBudget(options) / (options.sharedBy || 1));
  const { log } = replayed;
  const statedTime = log.lastTime ?? (log.base && log.commands === 0 ? savedAt(log.base) : undefined);
  return { ...replayed, writer: log.writer, statedTime, snapshot: log.base };
}

async function requireChecks(dataset: Dataset, { format, name }: Source): Promise<void> {
  if (dataset instanceof SnapshotDataset) dataset.checks = { repeatedKeys: true, libraries: await loadLibraryCheck() };
  // A replay has already checked everything. Opening a JSONL export has checked all but its function libraries.
  else if (format === 'jsonl') await checkLibraries(dataset.extras, name);
}

async function readContent(
  source: Source,
  options: JobReadOptions,
  purpose: Purpose,
  now: number,
  warn: Warn,
): Promise<Content> {
  if (source.shards) {
    const { readShards } = await import('./backup/read-shards.js');
    // No shard's engine has all keys, so a job that needs one builds its own.
    const needs = options.needs === 'all' ? undefined : options.needs;
    const ofEach = { ...options, needs, sharedBy: (options.sharedBy || 1) * source.shards.members.length };
    return readShards(source, options, warn, (shard, warnOfShard) =>
      readContent(shard, ofEach, purpose, now, warnOfShard),
    );
  }
  const content =
    source.format === 'rdb'
      ? streamSnapshot(source, options, warn)
      : source.format === 'jsonl'
        ? await streamExport(source, options, warn)
        : await readLog(source, options, now, warn);
  if (purpose === 'use') await requireChecks(content.dataset, source);
  return content;
}

/** A log is replayed here. A snapshot is read only as far as its first key, and streams on each pass. */
async function readData(
  source: Source,
  options: JobReadOptions,
  purpose: Purpose,
  select = selector(options),
): Promise<Data> {
  const warn = warnerFor(source, options.onWarning);
  for (const warning of source.warnings ?? []) warn(warning);
  const chosen = chosenTime(options);
  const modifiedAt = Math.max(...source.parts.map((part) => part.origin.modifiedAt));
  const content = await readContent(source, options, purpose, chosen ?? modifiedAt, warn);
  const references = new ReferenceWatch();
  const now = chosen ?? content.statedTime ?? modifiedAt;
  const db = chosenDatabase(source.name);
  const choose = (all: Dataset): Promise<Dataset> =>
    select(db === undefined ? all : filterKeys(all, (key) => key.db === db), {
      now,
      writer: content.writer,
      dropsExpired: chosen !== undefined,
    });
  const selected = await (purpose === 'use' ? references.selected(content.dataset, choose) : choose(content.dataset));
  const dataset = chosen === undefined ? selected : unexpired(selected, chosen, warn);
  const isAltered = dataset !== content.dataset || narrowsReplay(options);
  const isFiltered = selected !== content.dataset;
  return Object.assign(content, {
    source,
    dataset,
    isAltered,
    isFiltered,
    references,
    now,
  });
}

export function readSource(source: Source, options: JobReadOptions = {}, purpose: Purpose = 'use'): Promise<Data> {
  refusePatch(source);
  return readData(source, options, purpose);
}

/** Returns a function that reads any one of a job's sources. Its `moment` overrides the replay range in `options`. */
export function readerOfAll(
  sources: readonly Source[],
  options: JobReadOptions,
): (source: Source, moment?: ReplayRange) => Promise<Data> {
  const select = selector(options, sources.length);
  const logs = sources.filter(isLog).length;
  return (source, moment) => {
    refusePatch(source);
    return readData(source, { ...rangeAmong(sources, source, options), ...moment, sharedBy: logs }, 'use', select);
  };
}

/** Replays a log to check that it can be replayed. Unlike `readSource`, it accepts a patch. */
export function tryReplay(source: Source, options: ReadOptions): Promise<Data> {
  return readData(source, options, 'describe');
}

/** Opens and reads a source, calls `work` with the data, and closes the source. */
export function withData<T>(
  name: string,
  options: JobReadOptions,
  work: (data: Data) => T | Promise<T>,
  purpose?: Purpose,
): Promise<T> {
  return withSource(name, options, async (source) => work(await readSource(source, options, purpose)));
}
