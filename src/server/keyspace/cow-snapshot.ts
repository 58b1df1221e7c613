import { type Args, type Command, keyPositions } from '../../engine/command.js';
import type { Database } from '../../engine/database.js';
import { NO_ROW, type Row } from '../../engine/storage/dictionary.js';

/** Takes one key. `dbIndex` is the database's at the instant, which SWAPDB may since have changed. It must not throw. */
export type TakeKey = (db: Database, dbIndex: number, row: Row) => void;

interface Walk {
  index: number;
  /** For each row that there was at the instant, whether it is dealt with. */
  isDone: Uint8Array;
  next: Row;
}

/**
 * Yields the keys as they were at one instant while clients go on changing them, with no copy of the data. It walks
 * the rows a few at a time, and a key that is about to be used before its turn is taken out of turn.
 */
export class Instant {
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

  /** The row holds a key that came later. */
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

/** The instants that are being saved. Whoever is about to change the data tells them first. */
export class Instants {
  readonly active = new Set<Instant>();

  /** A lookup announces its key too, but only after it has removed one that has expired. */
  beforeCommand(db: Database, command: Command, args: Args): void {
    if (this.active.size === 0) return;
    for (const at of keyPositions(command, args)) {
      const row = db.keys.find(args[at]);
      if (row !== NO_ROW) this.beforeChange(db, row);
    }
  }

  beforeChange(db: Database, row: Row): void {
    if (this.active.size > 0) for (const instant of this.active) instant.takeNow(db, row);
  }

  beforeFlush(db: Database): void {
    for (const instant of this.active) instant.advanceIn(db, Number.POSITIVE_INFINITY);
  }

  keyAdded(db: Database, row: Row): void {
    if (this.active.size > 0) for (const instant of this.active) instant.leaveOut(db, row);
  }
}
