import { locate } from '../base/errors.js';
import { Slice } from '../base/slice.js';
import { createEngine } from '../commands/create-engine.js';
import type { Engine } from '../engine/engine.js';
import { addDataset, reserveKeys } from '../engine/loading.js';
import { NO_ROW } from '../engine/storage/dictionary.js';
import { sourceSize } from '../io/input/source.js';
import { type Dataset, filterKeys, forEachEntry } from '../model/dataset.js';
import { whileCheckingValues } from './check-alongside.js';
import type { ReplayNeeds } from './logs/replay-log.js';
import type { Data } from './open-data.js';
import { SnapshotDataset } from './snapshot-dataset.js';

/** Deletes from `engine` every key that `view` leaves out, so that no second copy of the data is needed. */
function narrowTo(engine: Engine, view: Dataset): Engine {
  const databases = engine.databases();
  const isKept = new Map(databases.map((db) => [db.index, new Uint8Array(db.keys.rowLimit)]));
  forEachEntry(view, ({ db, key, value, locator }) => {
    (isKept.get(db) as Uint8Array)[locator] = 1;
    // A value that is neither RDB bytes nor a live structure is a view of a hash without its expired fields.
    if (!value.encoded && !value.encoding) engine.database(db).setCopy(key, value);
  });
  for (const db of databases) {
    const rows = isKept.get(db.index) as Uint8Array;
    for (let row = db.keys.nextRow(0); row !== NO_ROW; row = db.keys.nextRow(row + 1)) if (!rows[row]) db.remove(row);
  }
  return engine;
}

async function copyIntoEngine({ dataset, source }: Data): Promise<Engine> {
  const engine = createEngine(source.config);
  const copy = (): void => engine.store.heap.whileLoading(sourceSize(source), () => addDataset(engine, dataset));
  try {
    if (dataset instanceof SnapshotDataset) {
      dataset.hooks = { sizeHint: (db, keys) => reserveKeys(engine, db, keys, sourceSize(source)) };
      await whileCheckingValues(dataset, copy);
    } else copy();
  } catch (error) {
    throw locate(error, { file: source.name });
  }
  return engine;
}

function withOnlyKeys(data: Data, keys: readonly Buffer[]): Data {
  const wanted = keys.map((key) => Slice.of(key));
  return { ...data, dataset: filterKeys(data.dataset, ({ key }) => wanted.some((each) => each.equals(key))) };
}

async function engineOf(data: Data): Promise<Engine> {
  if (!data.engine || data.isFiltered) return copyIntoEngine(data);
  return data.isAltered ? narrowTo(data.engine, data.dataset) : data.engine;
}

/**
 * An engine that holds the selected keys, with its clock set to the data's time. `data` must not be used afterwards.
 */
export async function loadEngine(data: Data, needs: ReplayNeeds['needs'] = 'all'): Promise<Engine> {
  const engine = await (needs === 'all' ? engineOf(data) : copyIntoEngine(withOnlyKeys(data, needs)));
  engine.clock.now = data.now;
  return engine;
}
