import { DamageError, locate } from '../base/errors.js';
import { parseTime } from '../base/time.js';
import { createEngine } from '../commands/create-engine.js';
import type { Engine } from '../engine/engine.js';
import { addDataset } from '../engine/loading.js';
import { OWN_RELEASE } from '../engine/scripting/server-versions.js';
import { sourceInputs } from '../io/input/source.js';
import { mapExtras } from '../model/dataset.js';
import { compareVersions, type Release } from '../model/server-version.js';
import type { Target } from '../model/target.js';
import { loadEngine } from '../pipeline/load-engine.js';
import type { ReplayNeeds } from '../pipeline/logs/replay-log.js';
import type { JobReadOptions } from '../pipeline/open-data.js';
import { type Data, type ReadOptions, readerOfAll } from '../pipeline/open-data.js';
import { withSources } from '../pipeline/open-source.js';
import { overruled } from './settings/settings.js';

export interface LoadOptions extends ReadOptions {
  /** Settings by their names in redis.conf. They overrule `config`. */
  settings?: Readonly<Record<string, string | number>>;
}

export interface LoadedData {
  engine: Engine;
  /** Whether the engine's clock follows real time. */
  isClockRunning: boolean;
  /** The server that wrote the first source, if it is known. */
  sourceWriter: Target | undefined;
  /** The paths of the files that were read. */
  files: string[];
  /** Whether a filter may have left keys out. */
  isFiltered: boolean;
}

const SHARED_KEY_HINT =
  'Sources that are served together must have no key in common. ' +
  'Merge them first, with `redis-tool convert SOURCE... --on-conflict last -o FILE`.';

/** The shards of a cluster each carry the same libraries. Any other overlap is an error. */
function addShard(engine: Engine, { dataset, source, now }: Data): void {
  const loaded = engine.scripting.librarySources();
  const isNew = (library: Buffer): boolean => !loaded.some((other) => other.equals(library));
  const shard = mapExtras(dataset, (extras) => ({ ...extras, functions: extras.functions.filter(isNew) }));
  try {
    addDataset(engine, shard);
  } catch (error) {
    if (error instanceof DamageError && error.message.endsWith('occurs twice')) error.hint = SHARED_KEY_HINT;
    throw locate(error, { file: source.name });
  }
  engine.clock.now = Math.max(engine.clock.now, now);
}

/**
 * Reads each source. All are opened first, since whether a replay range applies to a snapshot depends on the others.
 */
function forEachData(
  names: readonly string[],
  options: LoadOptions,
  use: (data: Data) => Promise<unknown>,
): Promise<void> {
  return withSources(names, options, async (sources) => {
    const read = readerOfAll(sources, { needs: 'all', ...options });
    for (const source of sources) {
      source.config = overruled(source.config, options.settings);
      await use(await read(source));
    }
  });
}

function filesOf({ source }: Data): string[] {
  return sourceInputs(source).flatMap(({ origin }) => origin.file?.path ?? []);
}

/**
 * The release to answer as, for data from or for `server`. The commands are Redis 7.4's at least, and so is the release.
 * `stated` may tell the patch release.
 */
export function answeringRelease(server: Release | undefined, stated?: Release): Release {
  if (!server || (server.family === 'redis' && compareVersions(server.version, OWN_RELEASE.version) <= 0))
    return OWN_RELEASE;
  return stated?.family === server.family && compareVersions(stated.version, server.version) === 0 ? stated : server;
}

async function loadedFrom(data: Data | undefined, { clock = 'snapshot', needs }: JobReadOptions): Promise<LoadedData> {
  const engine = data ? await loadEngine(data, needs) : createEngine();
  if (!data) engine.clock.now = clock === 'snapshot' || clock === 'now' ? Date.now() : parseTime(clock);
  engine.answersAs = answeringRelease(data?.writer, engine.writer);
  engine.clock.expiring = clock !== 'snapshot';
  return {
    engine,
    isClockRunning: clock === 'now',
    sourceWriter: data?.writer,
    files: data ? filesOf(data) : [],
    isFiltered: data?.isFiltered ?? false,
  };
}

/** One engine with the keys of all the sources, and its clock set as `options.clock` says. */
export async function loadData(sources: readonly string[], options: LoadOptions & ReplayNeeds): Promise<LoadedData> {
  let loaded: LoadedData | undefined;
  await forEachData(sources, options, async (data) => {
    if (loaded) {
      addShard(loaded.engine, data);
      loaded.files.push(...filesOf(data));
    } else loaded = await loadedFrom(data, options);
  });
  return loaded ?? loadedFrom(undefined, options);
}

/** An engine for each source. */
export async function loadShards(sources: readonly string[], options: LoadOptions): Promise<LoadedData[]> {
  const shards: LoadedData[] = [];
  await forEachData(sources, options, async (data) => shards.push(await loadedFrom(data, options)));
  return shards;
}
