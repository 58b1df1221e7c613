import { Slice } from '../base/slice.js';
import { MAX_RANGES, rangeAt } from '../wasm/ranges.js';
import type { Entry, Extras } from './entry.js';
import { BatchEntries, DEPTH, type Depth, type KeyBatch } from './key-batch.js';
import type { Value } from './value.js';

/** All the data of a source, or a view of some of it. Every report and writer works on this. */
export interface Dataset {
  /** Starts a pass over the entries. It throws at the first damage, which can be at its very end. */
  entries(): EntryCursor;
  /** Reads one entry of an earlier pass again. It is borrowed until the next call. */
  entryAt(db: number, locator: number): Entry;
  /** Those that the latest pass has met: most come before the first key, but all are there only at the end. */
  readonly extras: Extras;
}

/** The counts for a snapshot's RESIZEDB record. */
export interface DatabaseSize {
  keys: number;
  expiring: number;
}

export interface EntryCursor {
  /** The next entry, borrowed, or undefined at the end. */
  next(): Entry | undefined;
  /** The next entries, if they can be had as a batch. Otherwise it consumes none, and `next` must be asked. */
  nextBatch?(depth: Depth): KeyBatch | undefined;
}

type Transform = (entry: Entry) => Entry | undefined;

class MappingCursor implements EntryCursor {
  /** A batch that `transform` has to see key by key. */
  private readonly opened = new BatchEntries();

  constructor(
    private readonly source: EntryCursor,
    private readonly transform: Transform,
    private readonly leavesAlone: ((batch: KeyBatch) => boolean) | undefined,
  ) {}

  next(): Entry | undefined {
    for (let entry = this.nextOfSource(); entry; entry = this.nextOfSource()) {
      const kept = this.transform(entry);
      if (kept) return kept;
    }
    return undefined;
  }

  nextBatch(depth: Depth): KeyBatch | undefined {
    if (!this.leavesAlone || !this.opened.isEmpty) return undefined;
    const batch = this.source.nextBatch?.(depth);
    if (!batch || this.leavesAlone(batch)) return batch;
    this.opened.open(batch);
    return undefined;
  }

  private nextOfSource(): Entry | undefined {
    return this.opened.take() ?? this.source.next();
  }
}

/**
 * A view in which `transform` replaces each entry, or leaves it out. It may change the entry that it borrows.
 * It has batches only where `leavesAlone` says that `transform` would change none of their keys.
 */
export function mapEntries(
  dataset: Dataset,
  transform: Transform,
  leavesAlone?: (batch: KeyBatch) => boolean,
): Dataset {
  return {
    entries: () => new MappingCursor(dataset.entries(), transform, leavesAlone),
    entryAt(db, locator): Entry {
      // A view under this one may have left the entry out.
      const entry = dataset.entryAt(db, locator);
      return entry && (transform(entry) as Entry);
    },
    get extras(): Extras {
      return dataset.extras;
    },
  };
}

/** What a filter sees of a key. An `Entry` is one, and a batch gives one without building an entry. */
export interface FilterSubject {
  db: number;
  key: Slice;
  value: Pick<Value, 'type' | 'owner'>;
}

export type KeyFilter = (subject: FilterSubject) => boolean;

/** Fills the selection vector with the indexes of a batch's keys that pass, and returns how many do. */
export type BatchFilter = (batch: KeyBatch, selection: Int32Array) => number;

function keyByKey(passesAt: (batch: KeyBatch, index: number) => boolean): BatchFilter {
  return (batch, selection) => {
    let count = 0;
    for (let i = 0; i < batch.count; i++) if (passesAt(batch, i)) selection[count++] = i;
    return count;
  };
}

class FilteringCursor implements EntryCursor {
  private readonly selection = new Int32Array(MAX_RANGES);
  private readonly opened = new BatchEntries();
  /** The depth at which the consumer has asked for batches. One that never asks may not be able to borrow them. */
  private depth: Depth | undefined = undefined;

  constructor(
    private readonly source: EntryCursor,
    private readonly passes: (entry: Entry) => boolean,
    private readonly select: BatchFilter,
  ) {}

  next(): Entry | undefined {
    while (this.opened.isEmpty) {
      const entry = this.source.next();
      if (!entry || this.passes(entry)) return entry;
      // The next key that passes may be far away, so the search for it goes on in batches.
      const batch = this.depth === undefined ? undefined : this.nextBatch(this.depth);
      if (batch) this.opened.open(batch);
    }
    return this.opened.take();
  }

  nextBatch(depth: Depth): KeyBatch | undefined {
    this.depth = depth;
    if (!this.opened.isEmpty) return undefined;
    for (let batch = this.source.nextBatch?.(depth); batch; batch = this.source.nextBatch?.(depth)) {
      const count = this.select(batch, this.selection);
      if (count === 0) continue;
      batch.narrow(this.selection, count);
      return batch;
    }
    return undefined;
  }
}

/** Like `filterKeys`, for a test that needs the whole entry. It must leave a value there that has not been consumed. */
export function filterEntries(
  dataset: Dataset,
  passes: (entry: Entry) => boolean,
  select: BatchFilter = keyByKey((batch, index) => passes(batch.entry(index))),
): Dataset {
  const view = mapEntries(dataset, (entry) => (passes(entry) ? entry : undefined));
  view.entries = () => new FilteringCursor(dataset.entries(), passes, select);
  return view;
}

/** A view of the keys that pass. Where the dataset has batches, so has the view: they are narrowed to those keys. */
export function filterKeys(dataset: Dataset, passes: KeyFilter): Dataset {
  const subject: FilterSubject = { db: 0, key: new Slice(), value: { type: 'string' } };
  const select = keyByKey((batch, index) => {
    subject.db = batch.db;
    rangeAt(batch.keys, index, subject.key);
    subject.value = batch.rdbType(index);
    return passes(subject);
  });
  return filterEntries(dataset, passes, select);
}

/** A view with other extras. */
export function mapExtras(dataset: Dataset, transform: (extras: Extras) => Extras): Dataset {
  return {
    entries: () => dataset.entries(),
    entryAt: (db, locator) => dataset.entryAt(db, locator),
    get extras(): Extras {
      return transform(dataset.extras);
    },
  };
}

/** A view that calls `action` at the end of each whole pass. */
export function afterEachPass(dataset: Dataset, action: () => void): Dataset {
  function entries(): EntryCursor {
    const cursor = dataset.entries();
    return { next: () => cursor.next() ?? void action(), nextBatch: (depth) => cursor.nextBatch?.(depth) };
  }
  return {
    entries,
    entryAt: (db, locator) => dataset.entryAt(db, locator),
    get extras(): Extras {
      return dataset.extras;
    },
  };
}

export function forEachEntry(dataset: Pick<Dataset, 'entries'>, action: (entry: Entry) => void): void {
  const cursor = dataset.entries();
  for (let entry = cursor.next(); entry; entry = cursor.next()) action(entry);
}

export interface BatchReceiver {
  add(entry: Entry): void;
  addBatch(batch: KeyBatch): void;
}

/** Hands over all that is left, in batches where it can. */
export function drain(cursor: EntryCursor, receiver: BatchReceiver, depth: Depth = DEPTH.containers): void {
  for (;;) {
    for (let batch = cursor.nextBatch?.(depth); batch; batch = cursor.nextBatch?.(depth)) receiver.addBatch(batch);
    const entry = cursor.next();
    if (!entry) return;
    receiver.add(entry);
  }
}

/** One pass, with what `describe` makes of each entry while it is borrowed. */
export function* describeEntries<T>(dataset: Dataset, describe: (entry: Entry) => T): Iterable<T> {
  const cursor = dataset.entries();
  for (let entry = cursor.next(); entry; entry = cursor.next()) yield describe(entry);
}
