import { DEFAULT_THRESHOLDS, type Thresholds } from '../../model/thresholds.js';
import { Assumptions } from '../assumptions.js';
import { Cells } from './cells.js';
import { Heap } from './heap.js';

/** What the live values of an engine share: their memory, and the thresholds at which they change encoding. */
export class Store {
  readonly heap = new Heap();
  readonly cells = new Cells(this.heap);
  readonly thresholds: Thresholds = { ...DEFAULT_THRESHOLDS };
  readonly assumptions = new Assumptions();
}
