import type { Entry, Extras } from './entry.js';

/** All the data of a source, or a view of some of it. Every report and writer works on this. */
export interface Dataset {
  /** Starts a pass over the entries. It throws at the first damage, which can be at its very end. */
  entries(): EntryCursor;
  /** Reads one entry of an earlier pass again. It is on loan until the next call. */
  entryAt(db: number, locator: number): Entry;
  /** Those that the latest pass has met: most come before the first key, but all are there only at the end. */
  readonly extras: Extras;
}

export interface EntryCursor {
  /** The next entry, on loan, or undefined at the end. */
  next(): Entry | undefined;
}

/** A view in which `transform` replaces each entry, or leaves it out. It may change the entry that it is lent. */
export function mapEntries(dataset: Dataset, transform: (entry: Entry) => Entry | undefined): Dataset {
  return {
    entries(): EntryCursor {
      const cursor = dataset.entries();
      return {
        next(): Entry | undefined {
          for (let entry = cursor.next(); entry; entry = cursor.next()) {
            const kept = transform(entry);
            if (kept) return kept;
          }
          return undefined;
        },
      };
    },
    entryAt: (db, locator) => transform(dataset.entryAt(db, locator)) as Entry,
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

export function forEachEntry(dataset: Pick<Dataset, 'entries'>, action: (entry: Entry) => void): void {
  const cursor = dataset.entries();
  for (let entry = cursor.next(); entry; entry = cursor.next()) action(entry);
}

/** One pass, with what `describe` makes of each entry while it is on loan. */
export function* describeEntries<T>(dataset: Dataset, describe: (entry: Entry) => T): Iterable<T> {
  const cursor = dataset.entries();
  for (let entry = cursor.next(); entry; entry = cursor.next()) yield describe(entry);
}
