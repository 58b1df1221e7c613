// Copies entries into an engine.

import { DamageError } from '../base/errors.js';
import { Slice } from '../base/slice.js';
import { hashBytes, hashRanges } from '../hashing/hash.js';
import { type BatchReceiver, type Dataset, drain } from '../model/dataset.js';
import type { Entry, Extras } from '../model/entry.js';
import { type KeyBatch, NO_ATTRIBUTE } from '../model/key-batch.js';
import type { Database } from './database.js';
import type { Engine } from './engine.js';
import type { EngineState } from './engine-state.js';
import { NO_ROW, type Row } from './storage/dictionary.js';
import { areShortRecords } from './storage/records.js';

function setAttributes({ attributes }: Database, row: Row, entry: Entry): void {
  if (entry.expireAt !== undefined) attributes.expiry.set(row, entry.expireAt);
  if (entry.idle !== undefined) attributes.idle.set(row, entry.idle);
  if (entry.frequency !== undefined) attributes.frequency.set(row, entry.frequency);
  if (entry.metadata) attributes.metadata.set(row, entry.metadata);
}

function setBatchAttributes({ attributes }: Database, rows: Int32Array, batch: KeyBatch): void {
  const { expiries, idleTimes, frequencies } = batch;
  for (let i = 0; i < batch.count; i++) {
    if (expiries[i] !== NO_ATTRIBUTE) attributes.expiry.set(rows[i], expiries[i]);
    if (idleTimes[i] !== NO_ATTRIBUTE) attributes.idle.set(rows[i], idleTimes[i]);
    if (frequencies[i] !== NO_ATTRIBUTE) attributes.frequency.set(rows[i], frequencies[i]);
  }
}

const repeatedKey = (db: Database, key: Slice): DamageError =>
  new DamageError('a key occurs twice', { db: db.index, key: key.toBuffer() });

/** Adds a copy of an entry whose key is not there yet. A stored value stays as it is until a command needs it. */
export function addEntry(engine: EngineState, entry: Entry): Row {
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
export class BulkLoader implements BatchReceiver {
  private readonly rows = new Int32Array(BATCH);
  private readonly hashes = new Int32Array(BATCH);
  private count = 0;
  private db: Database;

  constructor(private readonly engine: Engine) {
    this.db = engine.database(0);
  }

  add(entry: Entry): void {
    const { encoded } = entry.value;
    const canWait = encoded?.rdbType.selfContained;
    if (!canWait || this.count === BATCH || entry.db !== this.db.index) this.flush();
    if (!canWait) {
      addEntry(this.engine, entry);
      return;
    }
    this.db = this.engine.database(entry.db);
    const row = this.db.addUnindexed(entry.key, encoded.retain());
    setAttributes(this.db, row, entry);
    this.rows[this.count] = row;
    this.hashes[this.count++] = hashBytes(entry.key);
  }

  addBatch(batch: KeyBatch): void {
    if (!areShortRecords(batch.keys, batch.pairs)) {
      for (let i = 0; i < batch.count; i++) this.add(batch.entry(i));
      return;
    }
    if (this.count + batch.count > BATCH || batch.db !== this.db.index) this.flush();
    this.db = this.engine.database(batch.db);
    const rows = this.rows.subarray(this.count);
    this.db.addBatchUnindexed(batch, rows);
    setBatchAttributes(this.db, rows, batch);
    this.hashes.set(hashRanges(batch.keys), this.count);
    this.count += batch.count;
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

export function addExtras(engine: Engine, { functions, moduleAux, scripts = [], writer }: Extras): void {
  engine.writer = writer ?? engine.writer;
  for (const source of functions) engine.scripting.loadLibrary(source);
  for (const aux of moduleAux) engine.moduleAux.push(aux);
  for (const body of scripts) engine.scripting.cacheScript(body);
}

/** Adds a copy of all of a dataset. */
export function addDataset(engine: Engine, dataset: Dataset): void {
  const loader = new BulkLoader(engine);
  drain(dataset.entries(), loader);
  loader.flush();
  addExtras(engine, dataset.extras);
}
