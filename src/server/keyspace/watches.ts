import type { Slice } from '../../base/slice.js';
import type { Database } from '../../engine/database.js';
import type { Engine } from '../../engine/engine.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import { Multimap } from '../multimap.js';
import { type KeyAddress, keyAddress, liveRow, splitAddress } from './key-address.js';

/** The keys that one client watches. */
export class WatchList {
  /** Whether each key existed when the watch began. */
  readonly existed = new Map<KeyAddress, boolean>();
  isTouched = false;
}

/** The state of WATCH. A key whose time has passed counts as missing, whether or not it has been removed yet. */
export class Watches {
  private readonly watchers = new Multimap<KeyAddress, WatchList>();

  constructor(private readonly engine: Engine) {}

  get keyCount(): number {
    return this.watchers.size;
  }

  watch(list: WatchList, db: Database, key: Slice): void {
    const address = keyAddress(db.index, key);
    if (list.existed.has(address)) return;
    list.existed.set(address, this.exists(db, key));
    this.watchers.add(address, list);
  }

  clear(list: WatchList): void {
    for (const address of list.existed.keys()) this.watchers.delete(address, list);
    list.existed.clear();
    list.isTouched = false;
  }

  /** Whether none of the list's keys has changed or expired. */
  isIntact(list: WatchList): boolean {
    if (list.isTouched) return false;
    return [...list.existed].every(([address, existed]) => {
      const { dbIndex, key } = splitAddress(address);
      return !existed || this.exists(this.engine.database(dbIndex), key);
    });
  }

  keyChanged(db: Database, key: Slice): void {
    if (this.watchers.size === 0) return;
    const address = keyAddress(db.index, key);
    for (const list of this.watchers.get(address) ?? []) {
      if (list.existed.get(address) || db.keys.find(key) !== NO_ROW) list.isTouched = true;
    }
  }

  databasesReplacing(databases: readonly Database[], how: 'flush' | 'swap'): void {
    for (const address of this.watchers.keys()) {
      const { dbIndex, key } = splitAddress(address);
      const home = databases.find((db) => db.index === dbIndex);
      if (!home || !(how === 'swap' ? databases : [home]).some((db) => this.exists(db, key))) continue;
      for (const list of this.watchers.get(address) ?? []) list.isTouched = true;
    }
  }

  private exists(db: Database, key: Slice): boolean {
    return liveRow(db, key, this.engine.clock) !== NO_ROW;
  }
}
