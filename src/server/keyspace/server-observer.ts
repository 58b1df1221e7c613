import type { Slice } from '../../base/slice.js';
import type { Word } from '../../encoding/resp/command-writer.js';
import type { Database } from '../../engine/database.js';
import type { EventClass, Observer, Purpose, Wait } from '../../engine/observer.js';
import { NO_ROW, type Row } from '../../engine/storage/dictionary.js';
import type { ServerState } from '../server-state.js';
import type { Blocking } from './blocking.js';
import { publishEvent, SUBKEY_LETTERS } from './notifications.js';
import type { Tracking } from './tracking.js';

/** The letters of `notify-keyspace-events`. Other types count as a module's do. */
const LETTERS: Partial<Record<EventClass, string>> = {
  generic: 'g',
  string: '$',
  list: 'l',
  set: 's',
  hash: 'h',
  zset: 'z',
  stream: 't',
  array: 'a',
  expired: 'x',
  evicted: 'e',
};
const OTHER_TYPE = 'd';
const NEW_KEY = 'n';
const KEY_MISS = 'm';
const OVERWRITTEN = 'o';
const TYPE_CHANGED = 'c';

/** Passes what the engine does to each part of the server that it concerns. */
export class ServerObserver implements Observer {
  constructor(
    private readonly server: ServerState,
    private readonly blocking: Blocking,
    private readonly tracking: Tracking,
  ) {}

  keyLookedUp(db: Database, key: Slice, row: Row, purpose: Purpose): void {
    const { statistics, snapshots, accesses, currentSession: session } = this.server;
    if (row === NO_ROW) {
      if (purpose === 'write') return;
      statistics.misses++;
      this.notify(KEY_MISS, 'keymiss', db, key);
      return;
    }
    if (purpose !== 'write') statistics.hits++;
    snapshots.beforeChange(db, row);
    if (purpose === 'touch' || (purpose !== 'peek' && !session?.noTouch)) accesses.used(db, row);
  }

  keyAdded(db: Database, key: Slice, row: Row): void {
    this.server.snapshots.keyAdded(db, row);
    this.server.accesses.added(db, row);
    this.notify(NEW_KEY, 'new', db, key);
  }

  keyChanged(db: Database, key: Slice): void {
    this.server.watches.keyChanged(db, key);
    this.blocking.keyChanged(db, key);
    this.tracking.keyChanged(key, this.server.currentSession);
  }

  event(eventClass: EventClass, event: string, db: Database, key: Slice, subkeys?: readonly Slice[]): void {
    if (eventClass === 'expired') this.server.statistics.expiredKeys++;
    // An expiry or eviction has no author, so even a NOLOOP client whose command caused it is told.
    if (eventClass === 'expired' || eventClass === 'evicted') this.tracking.keyChanged(key, undefined);
    if (this.isNotifying) this.notify(LETTERS[eventClass] ?? OTHER_TYPE, event, db, key, subkeys);
  }

  get wantsSubkeys(): boolean {
    return this.isNotifying && SUBKEY_LETTERS.test(this.server.settings['notify-keyspace-events']);
  }

  keyOverwritten(db: Database, key: Slice, hasChangedType: boolean): void {
    this.notify(OVERWRITTEN, 'overwritten', db, key);
    if (hasChangedType) this.notify(TYPE_CHANGED, 'type_changed', db, key);
  }

  fieldsExpired(count: number): void {
    this.server.statistics.expiredFields += count;
  }

  expiredOnArrival(): void {
    this.server.statistics.expiredKeys++;
  }

  databasesReplacing(databases: readonly Database[], how: 'flush' | 'swap'): void {
    const { watches, snapshots, accesses } = this.server;
    this.tracking.everythingChanged();
    watches.databasesReplacing(databases, how);
    this.blocking.databasesReplacing();
    if (how === 'swap') return;
    for (const db of databases) {
      snapshots.beforeFlush(db);
      accesses.emptied(db);
    }
  }

  propagate(dbIndex: number, command: readonly Word[]): void {
    this.server.feed.add(dbIndex, command);
  }

  block(client: object, wait: Wait): boolean {
    const session = this.server.currentSession;
    if (client !== session || session.transaction || !session.link.canWait) return false;
    this.blocking.ask(wait);
    return true;
  }

  private get isNotifying(): boolean {
    return this.server.settings['notify-keyspace-events'] !== '' && this.server.pubsub.hasListeners;
  }

  private notify(letter: string, event: string, db: Database, key: Slice, subkeys?: readonly Slice[]): void {
    const { pubsub, settings } = this.server;
    const letters = settings['notify-keyspace-events'];
    if (this.isNotifying && letters.includes(letter)) publishEvent(pubsub, letters, db.index, event, key, subkeys);
  }
}
