// The keys of several shards as one dataset.

import type { Slice } from '../../base/slice.js';
import type { Dataset, EntryCursor } from '../../model/dataset.js';
import { blankEntry, type Entry, type Extras } from '../../model/entry.js';
import type { Depth, KeyBatch } from '../../model/key-batch.js';
import type { RdbType } from '../../model/value.js';
import type { Ranges } from '../../wasm/ranges.js';

/** A shard's batch, with locators that also name the shard. */
class RelocatedBatch implements KeyBatch {
  constructor(
    private readonly inner: KeyBatch,
    private readonly relocate: (locator: number) => number,
  ) {}

  get db(): number {
    return this.inner.db;
  }
  get count(): number {
    return this.inner.count;
  }
  get keys(): Ranges {
    return this.inner.keys;
  }
  get values(): Ranges {
    return this.inner.values;
  }
  get pairs(): Ranges {
    return this.inner.pairs;
  }
  get expiries(): Float64Array {
    return this.inner.expiries;
  }
  get idleTimes(): Int32Array {
    return this.inner.idleTimes;
  }
  get frequencies(): Int32Array {
    return this.inner.frequencies;
  }
  rdbType(index: number): RdbType {
    return this.inner.rdbType(index);
  }
  everyRdbType(passes: (rdbType: RdbType) => boolean): boolean {
    return this.inner.everyRdbType(passes);
  }
  simpleString(index: number): number | Slice | undefined {
    return this.inner.simpleString(index);
  }
  hasIntegerKey(index: number): boolean {
    return this.inner.hasIntegerKey(index);
  }

  locator(index: number): number {
    return this.relocate(this.inner.locator(index));
  }
  records(from: number, to: number): Slice {
    return this.inner.records(from, to);
  }
  entry(index: number): Entry {
    const entry = this.inner.entry(index);
    entry.locator = this.locator(index);
    return entry;
  }
  narrow(selection: Int32Array, count: number): void {
    this.inner.narrow(selection, count);
  }
}

/** A locator is the shard's own, times the number of shards, plus the shard's index. */
class JoinedCursor implements EntryCursor {
  private index = 0;
  private cursor: EntryCursor | undefined;
  /** A shard's cursor may read its own entry again, so the locator is changed in a copy. */
  private readonly entry = blankEntry();

  constructor(private readonly datasets: readonly Dataset[]) {
    this.cursor = datasets[0].entries();
  }

  next(): Entry | undefined {
    for (; this.cursor; this.cursor = this.datasets[++this.index]?.entries()) {
      const entry = this.cursor.next();
      if (entry) return copyEntry(this.entry, entry, this.relocate(entry.locator));
    }
    return undefined;
  }

  nextBatch(depth: Depth): KeyBatch | undefined {
    const batch = this.cursor?.nextBatch?.(depth);
    return batch && new RelocatedBatch(batch, this.relocate);
  }

  private readonly relocate = (locator: number): number => locator * this.datasets.length + this.index;
}

function copyEntry(copy: Entry, entry: Entry, locator: number): Entry {
  Object.assign(copy, entry).locator = locator;
  return copy;
}

export function joinDatasets(datasets: readonly Dataset[], extras: Extras): Dataset {
  const { length } = datasets;
  const revisited = blankEntry();
  return {
    entries: () => new JoinedCursor(datasets),
    entryAt: (db, locator) =>
      copyEntry(revisited, datasets[locator % length].entryAt(db, Math.floor(locator / length)), locator),
    extras,
  };
}
