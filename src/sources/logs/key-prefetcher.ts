import { hashBytes } from '../../bytes/hash.js';
import { Slice } from '../../bytes/slice.js';
import type { Database } from '../../engine/database.js';
import { type Dictionary, NO_ROW } from '../../engine/storage/dictionary.js';
import { type CommandsAhead, MAX_AHEAD } from '../../formats/aof/commands-ahead.js';

/** A smaller database is in the cache anyway. */
const MIN_KEYS = 10_000;

/** Has the keys of a log's next commands drawn into the processor's cache. A wrong guess merely wastes its effort. */
export class KeyPrefetcher {
  private readonly rows = new Int32Array(MAX_AHEAD);
  private readonly foundRows = new Int32Array(MAX_AHEAD);
  private readonly key = new Slice();
  private keys: Dictionary | undefined = undefined;
  private count = 0;
  private taken = 0;

  prefetch(commands: CommandsAhead, db: Database): void {
    const { rows, foundRows } = this;
    this.count = this.taken = 0;
    if (db.size < MIN_KEYS) return;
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
  }

  next(): void {
    if (this.taken < this.count) (this.keys as Dictionary).expectedRow = this.rows[this.taken++];
  }
}
