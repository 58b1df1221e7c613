import type { Entry, Extras } from './entry.js';
import { DEPTH, type Depth, type KeyBatch } from './key-batch.js';

/** All the data of a source, or a view of some of it. Every report and writer works on this. */
export interface Dataset {
  /** Starts a pass over the entries. It throws at the first damage, which can be at its very end. */
  entries(): EntryCursor;
  /** Reads one entry of an earlier pass again. It is borrowed until the next call. */
  entryAt(db: number, locator: number): Entry;
  /** Those that the latest pass has met: most come before the first key, but all are there only at the end. */
  readonly extras: Extras;
}

export interface EntryCursor {
  /** The next entry, borrowed, or undefined at the end. */
  next(): Entry | undefined;
  /** The next entries, if they can be had as a batch. Otherwise it consumes none, and `next` must be asked. */
  nextBatch?(depth: Depth): KeyBatch | undefined;
}

type Transform = (entry: Entry) => Entry | undefined;

class MappingCursor implements EntryCursor {
  /** A batch that has to be handed out key by key, and how far that has got. */
  private opened: KeyBatch | undefined = undefined;
  private index = 0;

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
    if (!this.leavesAlone || this.opened) return undefined;
    const batch = this.source.nextBatch?.(depth);
    if (!batch || this.leavesAlone(batch)) return batch;
    this.opened = batch;
    this.index = 0;
    return undefined;
  }

  private nextOfSource(): Entry | undefined {
    const { opened } = this;
    if (!opened) return this.source.next();
    if (this.index + 1 === opened.count) this.opened = undefined;
    return opened.entry(this.index++);
  }
}

/**
 * A view in which `transform` replaces each entry, or leaves it out. It may change the entry that it is lent.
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
    return { next: () => cursor.next() ?? void action() };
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
