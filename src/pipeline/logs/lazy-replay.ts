// Everything that replaying a log needs, as one module, so that it is one dynamic import and one chunk of the bundle.
export { createEngine } from '../../commands/create-engine.js';
export { engineDataset } from '../../engine/engine-dataset.js';
export { replay } from './replay.js';
