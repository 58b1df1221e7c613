import type { Slice } from '../base/slice.js';
import type { Word } from '../encoding/resp/command-writer.js';
import type { ReplyWriter } from '../encoding/resp/reply-writer.js';
import type { ValueType } from '../model/value.js';
import type { CommandSpec } from './command-spec.js';
import type { Database } from './database.js';
import type { Row } from './storage/dictionary.js';

/** The classes of `notify-keyspace-events`. */
export type EventClass = 'generic' | 'expired' | 'evicted' | ValueType;

/** A blocking command's request to block. The command runs again whenever one of its keys may be ready. */
export interface Wait {
  keys: readonly Slice[];
  type: ValueType;
  /** Unix milliseconds; 0 waits for ever. */
  deadline: number;
  /** Whether deleting or retyping a key also runs it again, as XREADGROUP needs. */
  wakeOnDelete?: boolean;
  /** What to run in place of the original command, such as XREAD with its `$` resolved. */
  retryAs?: readonly Word[];
  /** When to run it again even if no key has changed, as XREADGROUP's CLAIM needs. Unix milliseconds. */
  retryAt?: number;
  /** What a timeout is answered with, if not a nil array. */
  timeoutReply?(reply: ReplyWriter): void;
}

/** How a server learns what the engine does. A replay has no observer, and pays nothing for these. */
export interface Observer {
  /** A client begins another command than its last. */
  commandBegins?(command: CommandSpec): void;
  /** A command looked a key up. `row` is NO_ROW for a miss. A `peek`, like TYPE or TTL, is not an access. */
  keyLookedUp(db: Database, key: Slice, row: Row, purpose: Purpose): void;
  keyAdded(db: Database, key: Slice, row: Row): void;
  /** A key's value or expiry changed, or the key went. */
  keyChanged(db: Database, key: Slice): void;
  /** A keyspace notification. `subkeys` are the hash fields that it concerns, if they are wanted. */
  event(eventClass: EventClass, event: string, db: Database, key: Slice, subkeys?: readonly Slice[]): void;
  /** Whether anyone listens for the notifications that name hash fields. */
  readonly wantsSubkeys?: boolean;
  /** A key's value was replaced as a whole. */
  keyOverwritten?(db: Database, key: Slice, hasChangedType: boolean): void;
  /** Some fields of a hash went because their time had passed. */
  fieldsExpired?(count: number): void;
  /** A key was not created, because its time had passed already. */
  expiredOnArrival?(): void;
  /** These databases are about to be emptied, or swapped with each other. */
  databasesReplacing(databases: readonly Database[], how: 'flush' | 'swap'): void;
  /** Propagates a command to the AOF and the replicas. */
  propagate(dbIndex: number, command: readonly Word[]): void;
  /**
   * Blocks the client, which is passed only to identify it. Returns false where it may not block, as in a transaction.
   */
  block(client: object, wait: Wait): boolean;
}

/**
 * Why a key is looked up. All but writes count as hits or misses. A `peek` leaves LRU and LFU data alone, and a `touch`
 * renews them even under CLIENT NO-TOUCH.
 */
export type Purpose = 'read' | 'write' | 'peek' | 'touch';
