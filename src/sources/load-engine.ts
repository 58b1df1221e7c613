import { createEngine } from '../engine/create-engine.js';
import type { Engine } from '../engine/engine.js';
import { addDataset, reserveKeys } from '../engine/engine-dataset.js';
import { locate } from '../errors.js';
import type { Data } from './open-data.js';
import { SnapshotDataset } from './snapshot-dataset.js';
import { sourceSize } from './source.js';

/** An engine that holds the chosen keys, with its clock standing at the data's time and nothing expiring. */
export function loadEngine(data: Data): Engine {
  const engine = data.engine && !data.isAltered ? data.engine : createEngine();
  const { dataset, source } = data;
  if (dataset instanceof SnapshotDataset)
    dataset.hooks = { sizeHint: (db, keys) => reserveKeys(engine, db, keys, sourceSize(source)) };
  try {
    if (engine !== data.engine) addDataset(engine, dataset);
  } catch (error) {
    throw locate(error, { file: source.name });
  }
  engine.clock.now = data.now;
  return engine;
}
