// The snapshot that a log begins with, where a replay loads only some of its keys.

import type { Warn } from '../../../base/errors.js';
import type { ByteReader } from '../../../cursors/byte-reader.js';
import { KEYDB_VERSION } from '../../../encoding/rdb/constants.js';
import type { Database } from '../../../engine/database.js';
import type { Engine } from '../../../engine/engine.js';
import { hasInside } from '../../../formats/entry-checker.js';
import { ValueChecker } from '../../../formats/value-checker.js';
import type { Input } from '../../../io/input/input.js';
import { skipSnapshot } from '../../../io/input/skip-snapshot.js';
import type { Source } from '../../../io/input/source.js';
import type { BatchReceiver, DatabaseSize, Dataset } from '../../../model/dataset.js';
import { drain, filterEntries, mapEntries } from '../../../model/dataset.js';
import type { Entry } from '../../../model/entry.js';
import { blankEntry } from '../../../model/entry.js';
import type { KeyBatch } from '../../../model/key-batch.js';
import { retained } from '../../../model/value.js';
import { expiriesOf } from '../../../types/core-registry.js';
import { DEPTH, MAX_RANGES, NO_ATTRIBUTE } from '../../../wasm/constants.js';
import { SnapshotDataset } from '../../snapshot-dataset.js';
import type { ReplayOptions } from '../replay.js';
import type { LogBase } from '../replay-range.js';
import { hashesOfNames, hashOfName, type TouchedKeys } from './key-sets.js';
import { KEYDB_EXPIRIES, NeedsAllKeys } from './reach-guard.js';

const HAS_UPDATES = 'its snapshot has commands among its keys';

function requireFirstPart(source: Source, input: Input): void {
  if (input !== source.parts[0]) throw new NeedsAllKeys('it has a snapshot after its first part');
}

/** Only the log's first part may have a snapshot, and only one whose keys need nothing but copying. */
function openBase(source: Source, input: Input, warn: Warn): SnapshotDataset {
  requireFirstPart(source, input);
  return new SnapshotDataset(input, warn, () => {
    throw new NeedsAllKeys(HAS_UPDATES);
  });
}

/** Moves `reader` past the base, and checks only as much as that takes. */
export function skipBase(source: Source, reader: ByteReader, input: Input): LogBase {
  requireFirstPart(source, input);
  const { end, hasUpdates, ...base } = skipSnapshot(input);
  if (hasUpdates) throw new NeedsAllKeys(HAS_UPDATES);
  reader.seek(end);
  return base;
}

/** Hands on the keys that are wanted, each checked as `verify` would, and counts the others. */
export class BaseSplitter implements BatchReceiver {
  /** The keys that were not wanted, by database. */
  readonly rest = new Map<number, DatabaseSize>();
  private readonly values: ValueChecker;
  private readonly hashes = new Int32Array(MAX_RANGES);
  private readonly wanted = new Int32Array(MAX_RANGES);
  private mayBeVendors = false;

  constructor(
    private readonly wants: (hash: number) => boolean,
    private readonly take: (entry: Entry, hash: number) => void,
    private readonly warn: Warn,
  ) {
    this.values = new ValueChecker(warn);
  }

  /**
   * Moves `reader` past the base. Unless `checksAll`, the checksum and the other keys are left to whoever reads the
   * rest of the base.
   */
  read(source: Source, reader: ByteReader, input: Input, checksAll: boolean): LogBase {
    const base = openBase(source, input, this.warn);
    this.mayBeVendors = base.facts.rdbVersion === KEYDB_VERSION;
    if (checksAll) base.checks = { repeatedKeys: true };
    else base.hooks = { trustsChecksum: true };
    drain(base.entries(), this, DEPTH.framing);
    reader.seek(base.end);
    return { facts: base.facts, hasKeys: base.hasKeys, extras: base.extras };
  }

  add(entry: Entry): void {
    const hash = hashOfName(entry.key);
    if (this.wants(hash)) this.takeChecked(entry, hash);
    else this.count(entry.db, 1, Number(entry.expireAt !== undefined));
  }

  addBatch(batch: KeyBatch): void {
    const { hashes, wanted } = this;
    const { count, expiries } = batch;
    hashes.set(hashesOfNames(batch.keys));
    let [taken, expiring] = [0, 0];
    // Without branches, the cache misses of `wants` overlap.
    for (let i = 0; i < count; i++) {
      const isWanted = +this.wants(hashes[i]);
      wanted[taken] = i;
      taken += isWanted;
      expiring += +(expiries[i] !== NO_ATTRIBUTE) & ~isWanted;
    }
    for (let i = 0; i < taken; i++) this.takeChecked(batch.entry(wanted[i]), hashes[wanted[i]]);
    this.count(batch.db, count - taken, expiring);
  }

  private takeChecked(entry: Entry, hash: number): void {
    // Redis 5 and 6 write that version too, but give no member an expiry.
    if (this.mayBeVendors && expiriesOf(entry.value)) throw new NeedsAllKeys(KEYDB_EXPIRIES);
    if (hasInside(entry.value)) {
      const value = retained(entry.value);
      entry.value = value;
      this.values.check(value, () => value);
    }
    this.take(entry, hash);
  }

  private count(db: number, keys: number, expiring: number): void {
    const size = this.rest.get(db) ?? { keys: 0, expiring: 0 };
    size.keys += keys;
    size.expiring += expiring;
    if (size.keys > 0) this.rest.set(db, size);
  }
}

/** The keys of a base that a replay has not loaded. They follow the flushes and swaps of its engine. */
export class RestOfBase {
  private readonly databases = new Map<number, Database>();

  /** Call it before the engine runs any command. */
  constructor(
    private readonly source: Source,
    private readonly touched: TouchedKeys,
    private readonly sizes: ReadonlyMap<number, DatabaseSize>,
    engine: Engine,
  ) {
    for (const [index, { keys }] of sizes) {
      const db = engine.database(index);
      db.unloaded = keys;
      this.databases.set(index, db);
    }
  }

  /** By the number that the database has after the replay. */
  sizeOf(index: number): DatabaseSize | undefined {
    const [original] = [...this.databases].find(([, db]) => db.index === index && db.unloaded > 0) ?? [];
    return original === undefined ? undefined : this.sizes.get(original);
  }

  /** Its first pass makes the checks of `verify` on all of the base, unless the job makes them. */
  dataset({ warn, takeBaseCheck }: ReplayOptions): Dataset {
    const { source, touched } = this;
    const base = openBase(source, source.parts[0], warn);
    takeBaseCheck?.();
    if (takeBaseCheck) base.depth = DEPTH.framing;
    else base.checks = { repeatedKeys: true };
    const finalIndexes = new Map(
      [...this.databases].flatMap(([index, db]) => (db.unloaded > 0 ? [[index, db.index]] : [])),
    );
    const isFlushed = finalIndexes.size < this.databases.size;
    const isKept = (db: number): boolean => !isFlushed || finalIndexes.has(db);
    const rest = filterEntries(
      base,
      ({ db, key }) => isKept(db) && !touched.has(hashOfName(key)),
      (batch, selection) => (isKept(batch.db) ? touched.selectOthers(batch.keys, selection) : 0),
    );
    const isSwapped = [...finalIndexes].some(([from, to]) => from !== to);
    // The reader still needs its own entry as it is.
    const moved = blankEntry();
    const view = isSwapped
      ? mapEntries(rest, (entry) => Object.assign(moved, entry, { db: finalIndexes.get(entry.db) }))
      : rest;
    return { entries: () => view.entries(), entryAt: (db, locator) => base.entryAt(db, locator), extras: base.extras };
  }
}
