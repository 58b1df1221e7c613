import type { Slice } from '../base/slice.js';
import type { Word } from '../encoding/resp/command-writer.js';
import type { RenamedCommands } from '../encoding/resp/renamed-commands.js';
import type { ModuleAux } from '../model/entry.js';
import type { Release, Since } from '../model/server-version.js';
import { targetHas } from '../model/target.js';
import { DEFAULT_DATABASES } from '../model/thresholds.js';
import { Clock } from './clock.js';
import type { CollectionKind } from './collection.js';
import { Database } from './database.js';
import type { Observer } from './observer.js';
import type { Row } from './storage/dictionary.js';
import { Store } from './storage/store.js';

export type DeletionCause = keyof EngineState['unlinks'];

/** The databases, and the clock and settings that commands read. This is all that a data command can reach. */
export class EngineState {
  readonly store = new Store();
  readonly clock = new Clock();
  readonly moduleAux: ModuleAux[] = [];
  /** The features that commands have used beyond their own `since`. They tell which server wrote a log. */
  readonly featuresUsed = new Set<Since>();
  /** The server that the data's snapshot names as its writer. Where servers differ, the engine follows it. */
  writer: Release | undefined = undefined;
  /** The server to follow if no snapshot names one. */
  likelyWriter: Release | undefined = undefined;
  /** The server whose replies clients get. Without one they are those of Redis 7.4. */
  answersAs: Release | undefined = undefined;
  /** The settings `lazyfree-lazy-expire` and `lazyfree-lazy-server-del`: whether such deletions propagate as UNLINK. */
  readonly unlinks = { expire: false, serverDel: false };
  /** For the commands that a logged script calls. */
  renamedCommands: RenamedCommands | undefined = undefined;
  observer: Observer | undefined = undefined;
  /** The `databases` setting. A replay ignores it, since the log's writer may have had any number. */
  databaseCount = DEFAULT_DATABASES;
  /** The `proto-max-bulk-len` setting: the longest string that a command may make. */
  maxStringLength = 512 * 2 ** 20;
  /** Counts changes to the data. A command that leaves it alone is not propagated. */
  changes = 0;
  private readonly byIndex = new Map<number, Database>();
  private lastUsed: Database | undefined = undefined;

  constructor(private readonly kinds: readonly CollectionKind[]) {}

  /** Whether the server that it answers as has a feature, such as one of BEHAVIOUR. A log is replayed alike for all. */
  behaves(feature: Since): boolean {
    return this.answersAs !== undefined && !this.clock.replaying && targetHas(this.answersAs, feature);
  }

  /** The command as which the server propagates a deletion of its own. */
  deletion(cause: DeletionCause, key: Slice): Word[] {
    return [this.unlinks[cause] ? 'UNLINK' : 'DEL', key];
  }

  /** Whether a command may name this database. */
  hasDatabase(index: number): boolean {
    return index >= 0 && (index < this.databaseCount || this.clock.replaying);
  }

  database(index: number): Database {
    if (this.lastUsed?.index === index) return this.lastUsed;
    let db = this.byIndex.get(index);
    if (!db) {
      db = new Database(index, this.store, this.kinds);
      this.byIndex.set(index, db);
    }
    this.lastUsed = db;
    return db;
  }

  /** The databases that hold keys, by ascending index. */
  databases(): Database[] {
    return [...this.byIndex.values()].filter((db) => db.size + db.unloaded > 0).sort((a, b) => a.index - b.index);
  }

  swapDatabases(first: number, second: number): void {
    const pair = [this.database(first), this.database(second)];
    this.observer?.databasesReplacing(pair, 'swap');
    pair[0].index = second;
    pair[1].index = first;
    for (const db of pair) this.byIndex.set(db.index, db);
    this.changes++;
  }

  flush(databases: readonly Database[]): void {
    this.observer?.databasesReplacing(databases, 'flush');
    for (const db of databases) db.clear();
    this.changes++;
  }

  /** Whether a key's time has passed. If so it goes, unless the clock says otherwise. `key` must not point into that key's record. */
  expireIfDue(db: Database, key: Slice, row: Row): boolean {
    const time = db.attributes.expiry.get(row);
    if (time === undefined || !this.clock.hasExpired(time)) return false;
    if (this.clock.hidesExpired || this.clock.sparesExpired) return true;
    db.remove(row);
    this.observer?.keyChanged(db, key);
    this.observer?.event('expired', 'expired', db, key);
    this.observer?.propagate(db.index, this.deletion('expire', key));
    return true;
  }
}
