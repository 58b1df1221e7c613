import { createEngine } from '../engine/create-engine.js';
import type { Engine } from '../engine/engine.js';
import { addDataset } from '../engine/engine-dataset.js';
import { locate } from '../errors.js';
import type { Data } from './open-data.js';

/** An engine that holds the chosen keys, with its clock standing at the data's time and nothing expiring. */
export function loadEngine(data: Data): Engine {
  const engine = data.engine && !data.isAltered ? data.engine : createEngine();
  try {
    if (engine !== data.engine) addDataset(engine, data.dataset);
  } catch (error) {
    throw locate(error, { file: data.source.name });
  }
  engine.clock.now = data.now;
  return engine;
}
