import { type Args, type Command, keyPositions } from '../../engine/command.js';
import type { Database } from '../../engine/database.js';
import { NO_ROW, type Row } from '../../engine/storage/dictionary.js';

/**
 * Saves one key, and must not throw. `dbIndex` is from when the snapshot began; SWAPDB may since have changed
 * `db.index`.
 */
export type TakeKey = (db: Database, dbIndex: number, row: Row) => void;

interface Walk {
  index: number;
  /** For each row that existed when the snapshot began, whether it has been taken or is to be left out. */
  isDone: Uint8Array;
  next: Row;
}

/**
 * A copy-on-write snapshot, in place of Redis's fork. It walks the rows a few at a time while clients go on writing,
 * and a key that is about to be used before its turn is saved first. So the data is never copied.
 */
export class CowSnapshot {
  private readonly walks = new Map<Database, Walk>();

  constructor(
    databases: readonly Database[],
    private readonly take: TakeKey,
  ) {
    for (const db of databases) {
      this.walks.set(db, { index: db.index, isDone: new Uint8Array(db.keys.rowLimit), next: 0 });
    }
  }

  /** Goes over up to `count` rows, and says whether all keys have been taken. */
  advance(count: number): boolean {
    const [db] = this.walks.keys();
    if (db) this.advanceIn(db, count);
    return this.walks.size === 0;
  }

  advanceIn(db: Database, count: number): void {
    const walk = this.walks.get(db);
    if (!walk) return;
    for (let left = count; left > 0; left--) {
      const row = db.keys.nextRow(walk.next);
      if (row === NO_ROW || row >= walk.isDone.length) {
        this.walks.delete(db);
        return;
      }
      walk.next = row + 1;
      this.takeOnce(db, row, walk);
    }
  }

  takeNow(db: Database, row: Row): void {
    const walk = this.walks.get(db);
    if (walk) this.takeOnce(db, row, walk);
  }

  /** Excludes a row that now holds a key added after the snapshot began. */
  leaveOut(db: Database, row: Row): void {
    const walk = this.walks.get(db);
    if (walk && row < walk.isDone.length) walk.isDone[row] = 1;
  }

  private takeOnce(db: Database, row: Row, { isDone, index }: Walk): void {
    if (row >= isDone.length || isDone[row] === 1) return;
    isDone[row] = 1;
    this.take(db, index, row);
  }
}

/** The snapshots in progress. Whatever is about to change the data must tell them first. */
export class CowSnapshots {
  readonly active = new Set<CowSnapshot>();

  /** Saves the command's keys. A lookup also calls `beforeChange`, but too late for a key that it has just expired. */
  beforeCommand(db: Database, command: Command, args: Args): void {
    if (this.active.size === 0) return;
    for (const at of keyPositions(command, args)) {
      const row = db.keys.find(args[at]);
      if (row !== NO_ROW) this.beforeChange(db, row);
    }
  }

  beforeChange(db: Database, row: Row): void {
    if (this.active.size > 0) for (const snapshot of this.active) snapshot.takeNow(db, row);
  }

  beforeFlush(db: Database): void {
    for (const snapshot of this.active) snapshot.advanceIn(db, Number.POSITIVE_INFINITY);
  }

  keyAdded(db: Database, row: Row): void {
    if (this.active.size > 0) for (const snapshot of this.active) snapshot.leaveOut(db, row);
  }
}
