import { DEFAULT_THRESHOLDS, type Thresholds } from '../../model/thresholds.js';
import { Assumptions } from '../assumptions.js';
import { Cells } from './cells.js';
import { Heap } from './heap.js';

/** All that a value needs in order to live: memory, and the sizes at which it changes encoding. */
export class Store {
  readonly heap = new Heap();
  readonly cells = new Cells(this.heap);
  readonly thresholds: Thresholds = { ...DEFAULT_THRESHOLDS };
  readonly assumptions = new Assumptions();
}
