import { hashBytes } from '../bytes/hash.js';
import { Slice } from '../bytes/slice.js';
import { DamageError } from '../errors.js';
import type { Dataset, EntryCursor } from '../model/dataset.js';
import { blankEntry, type Entry, type Extras } from '../model/entry.js';
import type { Database } from './database.js';
import type { Engine } from './engine.js';
import { MAX_PREFETCHED, NO_ROW, type Row } from './storage/dictionary.js';

const asNumber = (value: number | bigint | undefined): number | undefined =>
  value === undefined ? undefined : Number(value);

/** Fills `into`, or a new entry, with a key as it stands. It is on loan until its database is next used. */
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

function setAttributes({ attributes }: Database, row: Row, entry: Entry): void {
  if (entry.expireAt !== undefined) attributes.expiry.set(row, entry.expireAt);
  if (entry.idle !== undefined) attributes.idle.set(row, entry.idle);
  if (entry.frequency !== undefined) attributes.frequency.set(row, entry.frequency);
  if (entry.metadata) attributes.metadata.set(row, entry.metadata);
}

const repeatedKey = (db: Database, key: Slice): DamageError =>
  new DamageError('a key occurs twice', { db: db.index, key: key.toBuffer() });

/** Adds a copy of an entry whose key is not there yet. A stored value stays as it is until a command needs it. */
export function addEntry(engine: Engine, entry: Entry): Row {
  const db = engine.database(entry.db);
  const { key, value } = entry;
  const sizeBefore = db.size;
  const row = value.encoded ? db.setEncoded(key, value.encoded) : db.setCopy(key, value);
  if (db.size === sizeBefore) throw repeatedKey(db, key);
  setAttributes(db, row, entry);
  return row;
}

/** Copying values pushes the table out of the cache, so it is visited seldom. */
const BATCH = 2 ** 17;

/** Like `addEntry`, but quicker for many. The engine must not be used between an `add` and a `flush`. */
export class BulkLoader {
  private readonly rows = new Int32Array(BATCH);
  private readonly hashes = new Int32Array(BATCH);
  private count = 0;
  private db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.database(0);
  }

  add(entry: Entry): void {
    const { encoded } = entry.value;
    const canWait = encoded?.layout.selfContained;
    if (!canWait || this.count === BATCH || entry.db !== this.db.index) this.flush();
    if (!canWait) {
      addEntry(this.engine, entry);
      return;
    }
    this.db = this.engine.database(entry.db);
    const row = this.db.addUnindexed(entry.key, encoded);
    setAttributes(this.db, row, entry);
    this.rows[this.count] = row;
    this.hashes[this.count++] = hashBytes(entry.key);
  }

  flush(): void {
    const { db } = this;
    const repeat = db.keys.indexRows(this.rows, this.hashes, this.count);
    this.count = 0;
    if (repeat !== NO_ROW) throw repeatedKey(db, db.keys.key(repeat, new Slice()));
  }
}

/** The fewest bytes that a key takes in a snapshot. */
const MIN_KEY_SIZE = 8;

/** Sizes a database for the keys that a snapshot says it has, as far as the snapshot's size makes that believable. */
export function reserveKeys(engine: Engine, db: number, keys: number, snapshotSize: number): void {
  engine.database(db).reserve(Math.ceil(Math.min(keys, snapshotSize / MIN_KEY_SIZE)));
}

export function addExtras(engine: Engine, { functions, moduleAux }: Extras): void {
  for (const source of functions) engine.scripting.loadLibrary(source);
  for (const aux of moduleAux) engine.moduleAux.push(aux);
}

/** Adds a copy of all of a dataset. */
export function addDataset(engine: Engine, dataset: Dataset): void {
  const cursor = dataset.entries();
  const loader = new BulkLoader(engine);
  for (let entry = cursor.next(); entry; entry = cursor.next()) loader.add(entry);
  loader.flush();
  addExtras(engine, dataset.extras);
}

class EngineCursor implements EntryCursor {
  private entry: Entry | undefined = undefined;
  private row: Row = NO_ROW;
  /** The rows below this have been drawn into the cache. */
  private prefetchedTo: Row = 0;
  private readonly ahead = new Int32Array(MAX_PREFETCHED);

  /** Last first. */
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

/** The engine's data, which must not change while this is in use. */
export function engineDataset(engine: Engine): Dataset {
  return {
    entries: () => new EngineCursor(engine.databases().reverse()),
    entryAt: (db, row) => readEntry(engine.database(db), row),
    extras: { functions: engine.scripting.librarySources(), moduleAux: engine.moduleAux },
  };
}

/** For a snapshot's sizing hints. */
export function databaseSize(engine: Engine, index: number): { keys: number; expiring: number } {
  const db = engine.database(index);
  return { keys: db.size, expiring: db.attributes.expiry.count };
}
