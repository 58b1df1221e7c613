import { createEngine } from '../engine/create-engine.js';
import type { Engine } from '../engine/engine.js';
import { addDataset } from '../engine/engine-dataset.js';
import { locate } from '../errors.js';
import { mapExtras } from '../model/dataset.js';
import type { Target } from '../model/target.js';
import { loadEngine } from '../sources/load-engine.js';
import { type Data, type ReadOptions, withData } from '../sources/open-data.js';
import { sourceInputs } from '../sources/source.js';
import { parseTime } from '../sources/time.js';

export interface LoadedData {
  engine: Engine;
  isClockRunning: boolean;
  sourceWriter: Target | undefined;
  /** The paths of the files that were read. */
  files: string[];
}

/** The shards of a cluster each carry the same libraries. Any other overlap is an error. */
function addShard(engine: Engine, { dataset, source, now }: Data): void {
  const loaded = engine.scripting.librarySources();
  const isNew = (library: Buffer): boolean => !loaded.some((other) => other.equals(library));
  const shard = mapExtras(dataset, (extras) => ({ ...extras, functions: extras.functions.filter(isNew) }));
  try {
    addDataset(engine, shard);
  } catch (error) {
    throw locate(error, { file: source.name });
  }
  engine.clock.now = Math.max(engine.clock.now, now);
}

/** One engine with the keys of all the sources, and its clock set as `options.clock` says. */
export async function loadData(sources: readonly string[], options: ReadOptions): Promise<LoadedData> {
  const { clock = 'snapshot' } = options;
  const files: string[] = [];
  let engine: Engine | undefined;
  let sourceWriter: Target | undefined;
  for (const name of sources) {
    await withData(name, options, (data) => {
      if (engine) addShard(engine, data);
      else engine = loadEngine(data);
      sourceWriter ??= data.writer;
      files.push(...sourceInputs(data.source).flatMap(({ origin }) => origin.file?.path ?? []));
    });
  }
  if (!engine) {
    engine = createEngine();
    engine.clock.now = clock === 'snapshot' || clock === 'now' ? Date.now() : parseTime(clock);
  }
  engine.clock.expiring = clock !== 'snapshot';
  return { engine, isClockRunning: clock === 'now', sourceWriter, files };
}
