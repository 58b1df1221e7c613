import type { Warn } from '../base/errors.js';
import { parseTime, type Time } from '../base/time.js';
import type { Engine } from '../engine/engine.js';
import { type SnapshotFacts, savedAt, writerOf } from '../formats/rdb/snapshot-facts.js';
import type { Source } from '../io/input/source.js';
import { sourceSize, warnerFor } from '../io/input/source.js';
import type { Dataset } from '../model/dataset.js';
import type { Target } from '../model/target.js';
import { checkLibraries, loadLibraryCheck } from './check-libraries.js';
import type { LogFacts } from './logs/replay.js';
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

/** A source that is ready to be reported on or written out. */
export interface Data {
  source: Source;
  /** The chosen keys. */
  dataset: Dataset;
  /** Whether `dataset` may differ from what a server would load from the source. */
  isAltered: boolean;
  /** Whether a filter has a part in that, and not just the clock or a replay that was cut short. */
  isFiltered: boolean;
  /** The server that wrote the source, or the oldest that could have. */
  writer: Target;
  /** When the data was as it is, if the source says. Like `now`, in Unix milliseconds. */
  statedTime: number | undefined;
  /** Where the clock stands. */
  now: number;
  /** Of the snapshot that the source is or begins with. It fills in as a pass goes on. */
  readonly snapshot: SnapshotFacts | undefined;
  log: LogFacts | undefined;
  /** What a log was replayed on. It holds all keys, chosen or not. */
  engine: Engine | undefined;
}

/**
 * What a job does with the data. To `use` it is to write, serve, compare or show values, and then all that `verify`
 * would fail is refused. To `describe` it takes only a snapshot's structure and checksum.
 */
export type Purpose = 'use' | 'describe';

type Content = Omit<Data, 'source' | 'isAltered' | 'isFiltered' | 'now'>;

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

async function replayLog(source: Source, options: ReadOptions, now: number, warn: Warn): Promise<Content> {
  // The engine is most of the program, and a snapshot does without it.
  const { createEngine, engineDataset, replay } = await import('./logs/replaying.js');
  for (const flaw of source.manifest?.flaws ?? []) warn(`a server refuses the manifest, because ${flaw}`);
  const engine = createEngine(source.config);
  const log = engine.store.heap.whileLoading(sourceSize(source), () =>
    replay(source, engine, { ...options, now, warn }),
  );
  const statedTime = log.lastTime ?? (log.base && log.commands === 0 ? savedAt(log.base) : undefined);
  return { dataset: engineDataset(engine), writer: log.writer, statedTime, snapshot: log.base, log, engine };
}

async function demandChecks(dataset: Dataset, { format, name }: Source): Promise<void> {
  if (dataset instanceof SnapshotDataset) dataset.checks = { repeatedKeys: true, libraries: await loadLibraryCheck() };
  // A replay has checked everything, and so has the opening of an export, but for this.
  else if (format === 'jsonl') await checkLibraries(dataset.extras, name);
}

/** A log is replayed here. A snapshot is read only as far as its first key, and streams on each pass. */
async function readData(
  source: Source,
  options: ReadOptions,
  purpose: Purpose,
  select = selector(options),
): Promise<Data> {
  const warn = warnerFor(source, options.onWarning);
  for (const warning of source.warnings ?? []) warn(warning);
  const chosen = chosenTime(options);
  const modifiedAt = Math.max(...source.parts.map((part) => part.origin.modifiedAt));
  const content =
    source.format === 'rdb'
      ? streamSnapshot(source, options, warn)
      : source.format === 'jsonl'
        ? await streamExport(source, options, warn)
        : await replayLog(source, options, chosen ?? modifiedAt, warn);
  if (purpose === 'use') await demandChecks(content.dataset, source);
  const selected = select(content.dataset);
  const dataset = chosen === undefined ? selected : unexpired(selected, chosen, warn);
  const isAltered = dataset !== content.dataset || narrowsReplay(options);
  const isFiltered = selected !== content.dataset;
  return Object.assign(content, {
    source,
    dataset,
    isAltered,
    isFiltered,
    now: chosen ?? content.statedTime ?? modifiedAt,
  });
}

export function readSource(source: Source, options: ReadOptions = {}, purpose: Purpose = 'use'): Promise<Data> {
  refusePatch(source);
  return readData(source, options, purpose);
}

/** Returns a function that reads one of a job's sources, at the `moment` that it may be given. */
export function readerOfAll(
  sources: readonly Source[],
  options: ReadOptions,
): (source: Source, moment?: ReplayRange) => Promise<Data> {
  const select = selector(options, sources.length);
  return (source, moment) => {
    refusePatch(source);
    return readData(source, { ...rangeAmong(sources, source, options), ...moment }, 'use', select);
  };
}

/** Runs a log to see how that goes. Unlike `readSource`, it takes a patch. */
export function tryReplay(source: Source, options: ReadOptions): Promise<Data> {
  return readData(source, options, 'describe');
}

/** Reads a source for the length of `work`. */
export function withData<T>(
  name: string,
  options: ReadOptions,
  work: (data: Data) => T | Promise<T>,
  purpose?: Purpose,
): Promise<T> {
  return withSource(name, options, async (source) => work(await readSource(source, options, purpose)));
}
