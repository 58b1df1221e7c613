import type { Slice } from '../../../base/slice.js';

const MAX_RUN_LENGTH = 256;

/** Negative if the item comes before the key, and 0 if the key is the item's own. */
export type Comparison<Item, Key> = (item: Item, key: Key) => number;

/** Items with distinct keys, in order. They are kept in short runs, so that an edit anywhere moves few of them. */
export class SortedList<Item, Key> {
  size = 0;
  /** None is empty. */
  private runs: Item[][] = [];

  constructor(private readonly compare: Comparison<Item, Key>) {}

  get first(): Item | undefined {
    return this.size === 0 ? undefined : this.runs[0][0];
  }

  get last(): Item | undefined {
    if (this.size === 0) return undefined;
    const run = this.runs[this.runs.length - 1];
    return run[run.length - 1];
  }

  find(key: Key): Item | undefined {
    const item = this.atOrAfter(key);
    return item !== undefined && this.compare(item, key) === 0 ? item : undefined;
  }

  atOrAfter(key: Key): Item | undefined {
    return this.firstReaching(key, 0);
  }

  after(key: Key): Item | undefined {
    return this.firstReaching(key, 1);
  }

  atOrBefore(key: Key): Item | undefined {
    return this.lastShortOf(key, 1);
  }

  before(key: Key): Item | undefined {
    return this.lastShortOf(key, 0);
  }

  /** The key must not be in the list. */
  insert(key: Key, item: Item): void {
    const { runs, last } = this;
    this.size++;
    if (last === undefined) this.runs = [[item]];
    else if (this.compare(last, key) > 0) this.insertWithin(key, item);
    else if (runs[runs.length - 1].length < MAX_RUN_LENGTH) runs[runs.length - 1].push(item);
    else runs.push([item]);
  }

  /** The key must be in the list. */
  remove(key: Key): void {
    const runIndex = this.runReaching(key, 0);
    const run = this.runs[runIndex];
    if (run.length === 1) this.runs.splice(runIndex, 1);
    else run.splice(this.indexReaching(run, key, 0), 1);
    this.size--;
  }

  /** The list must not change during the walk. */
  *[Symbol.iterator](): Generator<Item> {
    for (const run of this.runs) yield* run;
  }

  private insertWithin(key: Key, item: Item): void {
    const runIndex = this.runReaching(key, 0);
    const run = this.runs[runIndex];
    run.splice(this.indexReaching(run, key, 0), 0, item);
    if (run.length > MAX_RUN_LENGTH) this.runs.splice(runIndex + 1, 0, run.splice(MAX_RUN_LENGTH / 2));
  }

  // An item "reaches" a key if it compares as at least `order`: 0 takes in the key's own item, and 1 leaves it out.

  private firstReaching(key: Key, order: number): Item | undefined {
    const runIndex = this.runReaching(key, order);
    if (runIndex === this.runs.length) return undefined;
    const run = this.runs[runIndex];
    return run[this.indexReaching(run, key, order)];
  }

  private lastShortOf(key: Key, order: number): Item | undefined {
    const runIndex = this.runReaching(key, order);
    if (runIndex === this.runs.length) return this.last;
    const run = this.runs[runIndex];
    const index = this.indexReaching(run, key, order);
    if (index > 0) return run[index - 1];
    return runIndex > 0 ? this.runs[runIndex - 1].at(-1) : undefined;
  }

  private runReaching(key: Key, order: number): number {
    let low = 0;
    for (let high = this.runs.length; low < high; ) {
      const middle = (low + high) >>> 1;
      const run = this.runs[middle];
      if (this.compare(run[run.length - 1], key) < order) low = middle + 1;
      else high = middle;
    }
    return low;
  }

  private indexReaching(run: readonly Item[], key: Key, order: number): number {
    let low = 0;
    for (let high = run.length; low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.compare(run[middle], key) < order) low = middle + 1;
      else high = middle;
    }
    return low;
  }
}

export function byName(item: { readonly name: Slice }, name: Slice): number {
  return item.name.compare(name);
}
