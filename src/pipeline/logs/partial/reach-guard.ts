import type { Slice } from '../../../base/slice.js';
import type { Command } from '../../../engine/client.js';
import type { Args, CommandSpec } from '../../../engine/command-spec.js';
import type { Database } from '../../../engine/database.js';
import type { EngineState } from '../../../engine/engine-state.js';
import type { Observer } from '../../../engine/observer.js';
import { reachOf } from './command-reach.js';
import { anchorOf, hashOfName } from './key-sets.js';

/** A log cannot be replayed a few keys at a time. The message says why. */
export class NeedsAllKeys extends Error {}

/** A replay keeps these beside the values, and no snapshot of ours can hold them all. */
export const KEYDB_EXPIRIES = "it has KeyDB's expiries of members";

/** The commands with which a script sees keys that it cannot name. */
const LISTINGS = new Set(['keys', 'scan', 'randomkey', 'dbsize']);

/**
 * Watches the commands that may reach keys which they do not name, on an engine that holds only some keys. If one
 * reaches any other key, the replay's result is wrong, and it has to be done again with that key.
 */
export class ReachGuard implements Observer {
  /** Each key that was missed, after the anchor of the command that missed it. */
  readonly misses = new Map<number, Set<number>>();
  private anchor = 0;

  constructor(
    private readonly engine: EngineState,
    private readonly holds: (hash: number) => boolean,
  ) {}

  /** To be called before each command. */
  watch(command: Command, args: Args): void {
    const reach = reachOf(command, args);
    const isWatched = reach === 'unnamed' || reach === 'references';
    this.engine.observer = isWatched ? this : undefined;
    if (isWatched) this.anchor = anchorOf(command, args);
  }

  end(): void {
    this.engine.observer = undefined;
  }

  commandBegins({ name }: CommandSpec): void {
    if (LISTINGS.has(name)) throw new NeedsAllKeys(`a script calls ${name.toUpperCase()}`);
  }

  keyLookedUp(_db: Database, key: Slice): void {
    const hash = hashOfName(key);
    if (!this.holds(hash)) this.misses.set(this.anchor, (this.misses.get(this.anchor) ?? new Set<number>()).add(hash));
  }

  keyChanged(db: Database, key: Slice): void {
    this.keyLookedUp(db, key);
  }

  databasesReplacing(): void {
    throw new NeedsAllKeys('a script flushes or swaps databases');
  }

  keyAdded(): void {}
  event(): void {}
  propagate(): void {}

  block(): boolean {
    return false;
  }
}
