import { Slice } from '../../base/slice.js';
import { Dictionary, NO_ROW, type Row } from '../../engine/storage/dictionary.js';
import { Heap } from '../../engine/storage/heap.js';
import { TopList } from '../common/top-list.js';

const DEFAULT_CAPACITY = 2 ** 16;

/**
 * Counts names in bounded memory, by lossy counting: whenever the table is full, its rarer half is forgotten.
 * A count is never too high, and is too low by no more than `maxError`, at most 2 / capacity of all that was added.
 */
export class FrequentNames {
  maxError = 0;
  private readonly names = new Dictionary(new Heap());
  private readonly counts: Float64Array;
  /** An upper bound of each name's true count, allowing for occurrences that were forgotten. */
  private readonly bounds: Float64Array;

  constructor(private readonly capacity = DEFAULT_CAPACITY) {
    this.counts = new Float64Array(capacity);
    this.bounds = new Float64Array(capacity);
  }

  add(name: Slice): void {
    const row = this.names.findOrAdd(name);
    if (this.counts[row]++ === 0) this.bounds[row] = this.maxError;
    this.bounds[row]++;
    if (this.names.size === this.capacity) this.forgetRarerHalf();
  }

  /** The commonest first. */
  top(limit: number): { name: Buffer; count: number }[] {
    const { names, counts } = this;
    const best = new TopList<Row>(limit);
    for (let row = names.nextRow(0); row !== NO_ROW; row = names.nextRow(row + 1)) best.add(counts[row], row);
    return best.items().map((row) => ({ name: names.key(row, new Slice()).toBuffer(), count: counts[row] }));
  }

  private forgetRarerHalf(): void {
    const { bounds, capacity } = this;
    this.maxError = bounds.slice().sort()[capacity / 2];
    for (let row = 0; row < capacity; row++) {
      if (bounds[row] > this.maxError) continue;
      this.names.remove(row);
      this.counts[row] = 0;
    }
  }
}
