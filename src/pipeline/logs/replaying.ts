// All that reading a log needs, as one module to load on demand.
export { createEngine } from '../../commands/create-engine.js';
export { engineDataset } from '../../engine/engine-dataset.js';
export { replay } from './replay.js';
