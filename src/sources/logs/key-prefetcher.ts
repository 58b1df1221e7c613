import { hashBytes } from '../../bytes/hash.js';
import { Slice } from '../../bytes/slice.js';
import type { Database } from '../../engine/database.js';
import { type CommandsAhead, MAX_AHEAD } from '../../formats/aof/commands-ahead.js';

/** A smaller database is in the cache anyway. */
const MIN_KEYS = 10_000;

/** Has the keys of a log's next commands drawn into the processor's cache. A wrong guess merely wastes its effort. */
export class KeyPrefetcher {
  private readonly hashes = new Int32Array(MAX_AHEAD);
  private readonly key = new Slice();

  prefetch(commands: CommandsAhead, db: Database): void {
    if (db.size < MIN_KEYS) return;
    for (let i = 0; i < commands.count; i++) this.hashes[i] = hashBytes(commands.likelyKey(i, this.key));
    db.prefetch(this.hashes, db.keys.likelyRows(this.hashes, commands.count));
  }
}
