import { Slice } from '../../base/slice.js';
import type { Database } from '../../engine/database.js';
import { type Dictionary, NO_ROW } from '../../engine/storage/dictionary.js';
import { type CommandsAhead, MAX_AHEAD } from '../../formats/aof/commands-ahead.js';
import { hashBytes } from '../../hashing/hash.js';

/** A database with fewer keys fits in the CPU cache anyway. */
const MIN_KEYS = 10_000;

/** Pulls the keys of a log's next commands into the CPU cache. A wrong guess costs time, but changes no result. */
export class KeyPrefetcher {
  /** Each command's likely row, or NO_ROW. */
  private readonly rows = new Int32Array(MAX_AHEAD);
  private readonly foundRows = new Int32Array(MAX_AHEAD);
  private readonly key = new Slice();
  private keys: Dictionary | undefined = undefined;
  /** How many of `rows` are filled, and how many of their commands have begun. */
  private count = 0;
  private begun = 0;

  prefetch(commands: CommandsAhead, db: Database): void {
    if (db.size < MIN_KEYS) return;
    const { rows, foundRows } = this;
    const { count } = commands;
    for (let i = 0; i < count; i++) rows[i] = hashBytes(commands.likelyKey(i, this.key));
    db.keys.likelyRows(rows, count);
    let found = 0;
    for (let i = 0; i < count; i++) {
      foundRows[found] = rows[i];
      found += +(rows[i] !== NO_ROW);
    }
    db.prefetch(foundRows, found);
    this.keys = db.keys;
    this.count = count;
    this.begun = 0;
  }

  /** Tells the database where the next command's key probably is. */
  beginCommand(): void {
    if (this.keys && this.begun < this.count) this.keys.expectedRow = this.rows[this.begun++];
  }
}
