import type { DatabaseSize, Dataset, EntryCursor } from '../model/dataset.js';
import { blankEntry, type Entry } from '../model/entry.js';
import type { Database } from './database.js';
import type { Engine } from './engine.js';
import { MAX_PREFETCHED, NO_ROW, type Row } from './storage/dictionary.js';

const asNumber = (value: number | bigint | undefined): number | undefined =>
  value === undefined ? undefined : Number(value);

/** Fills `into`, or a new entry, with a key as it stands. It is borrowed until its database is next used. */
export function readEntry(db: Database, row: Row, into?: Entry): Entry {
  const { attributes } = db;
  const value = db.value(row);
  const entry = into ?? blankEntry(value);
  entry.db = db.index;
  db.keys.key(row, entry.key);
  entry.value = value;
  entry.expireAt = attributes.expiry.get(row);
  entry.idle = asNumber(attributes.idle.get(row));
  entry.frequency = asNumber(attributes.frequency.get(row));
  entry.metadata = attributes.metadata.size > 0 ? attributes.metadata.get(row) : undefined;
  entry.locator = row;
  return entry;
}

class EngineCursor implements EntryCursor {
  private entry: Entry | undefined = undefined;
  private row: Row = NO_ROW;
  /** The rows below this have been prefetched into the CPU cache. */
  private prefetchedTo: Row = 0;
  private readonly ahead = new Int32Array(MAX_PREFETCHED);

  /** `databases` are in reverse order, since each is popped when it is done. */
  constructor(private readonly databases: Database[]) {}

  next(): Entry | undefined {
    const { databases } = this;
    for (; databases.length > 0; databases.pop()) {
      const db = databases[databases.length - 1];
      this.row = db.keys.nextRow(this.row + 1);
      if (this.row === NO_ROW) {
        this.prefetchedTo = 0;
        continue;
      }
      if (this.row >= this.prefetchedTo) this.prefetch(db);
      this.entry = readEntry(db, this.row, this.entry);
      return this.entry;
    }
    return undefined;
  }

  /** After a replay, neighbouring rows have their records and values all over the heap. */
  private prefetch(db: Database): void {
    const { ahead } = this;
    let count = 0;
    for (let { row } = this; row !== NO_ROW && count < ahead.length; row = db.keys.nextRow(row + 1))
      ahead[count++] = row;
    this.prefetchedTo = ahead[count - 1] + 1;
    db.prefetch(ahead, count);
  }
}

/** A view of the engine's data as a Dataset. The data must not change while it is in use. */
export function engineDataset(engine: Engine): Dataset {
  return {
    entries: () => new EngineCursor(engine.databases().reverse()),
    entryAt: (db, row) => readEntry(engine.database(db), row),
    extras: {
      functions: engine.scripting.librarySources(),
      moduleAux: engine.moduleAux,
      scripts: engine.scripting.scripts.savedBodies(),
      writer: engine.writer,
    },
  };
}

export function databaseSize(engine: Engine, index: number): DatabaseSize {
  const db = engine.database(index);
  return { keys: db.size, expiring: db.attributes.expiry.count };
}
