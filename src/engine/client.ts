import type { Slice } from '../base/slice.js';
import type { Word } from '../encoding/resp/command-writer.js';
import { ReplyWriter } from '../encoding/resp/reply-writer.js';
import type { Since } from '../model/server-version.js';
import type { ValueType } from '../model/value.js';
import type { Collection, CollectionKind } from './collection.js';
import { CommandError, WRONG_TYPE } from './command-error.js';
import type { Args, CommandSpec } from './command-spec.js';
import type { CommandTable } from './command-table.js';
import type { Database } from './database.js';
import type { EngineState } from './engine-state.js';
import type { EventClass, Purpose, Wait } from './observer.js';
import { NO_ROW, type Row } from './storage/dictionary.js';

export interface Command extends CommandSpec {
  /** Writes the reply, or throws a CommandError before it has changed anything. */
  run(client: Client, args: Args): void;
}

/** What a client sees of the engine. It leaves out scripting, which itself sends commands through a client. */
export interface ClientEngine extends EngineState {
  readonly commands: CommandTable<Command>;
}

/** Whoever sends commands: a log, a connection or a script. Commands reach the data through it. */
export class Client {
  dbIndex = 0;
  /** Whether the running command only reads, which makes its lookups count as keyspace hits and misses. */
  private reading = false;
  private latest: Command | undefined = undefined;
  private latestFeature: Since | undefined = undefined;
  private propagatedItself = false;

  constructor(
    readonly engine: ClientEngine,
    readonly reply: ReplyWriter = new ReplyWriter(),
  ) {}

  get db(): Database {
    return this.engine.database(this.dbIndex);
  }

  /** Resolves and runs a command. */
  execute(args: Args): CommandError | undefined {
    const { commands } = this.engine;
    const command = commands.resolve(args);
    if (command) return this.run(command, args);
    const error = commands.errorFor(args);
    this.reply.error(error.message);
    return error;
  }

  /** Runs a command whose arity has been checked. An error is both replied and returned. */
  run(command: Command, args: Args): CommandError | undefined {
    const { engine } = this;
    const replyStart = this.reply.out.length;
    const changesBefore = engine.changes;
    if (engine.observer && command !== this.latest) {
      engine.observer.commandBegins?.(command);
      this.latest = command;
      this.reading = !command.flags.includes('write');
    }
    this.propagatedItself = false;
    try {
      command.run(this, args);
    } catch (error) {
      if (!(error instanceof CommandError)) throw error;
      this.reply.out.length = replyStart;
      this.reply.error(error.message);
      return error;
    }
    if (engine.changes !== changesBefore && !this.propagatedItself) engine.observer?.propagate(this.dbIndex, args);
    return undefined;
  }

  /** A key's row, or NO_ROW if it is missing or has just expired. */
  find(key: Slice, purpose: Purpose = this.reading ? 'read' : 'write', db: Database = this.db): Row {
    const { engine } = this;
    let row = db.keys.find(key);
    const { expiring, hidesExpired } = engine.clock;
    if (row !== NO_ROW && (expiring || hidesExpired) && engine.expireIfDue(db, key, row)) row = NO_ROW;
    engine.observer?.keyLookedUp(db, key, row, purpose);
    return row;
  }

  /** Like `find`, for a key that must hold a string if it exists. */
  findString(key: Slice): Row {
    const row = this.find(key);
    if (row !== NO_ROW && this.db.type(row) !== 'string') throw WRONG_TYPE;
    return row;
  }

  /** A key's collection, if the key exists. It must be of the kind's type. */
  lookup<T extends Collection>(key: Slice, kind: CollectionKind<T>): T | undefined {
    const row = this.find(key);
    if (row === NO_ROW) return undefined;
    const { db } = this;
    if (db.type(row) !== kind.type) throw WRONG_TYPE;
    return db.collection(row, kind);
  }

  /** Adds an empty collection under a key that `lookup` found missing. */
  create<T extends Collection>(key: Slice, kind: CollectionKind<T>): T {
    const collection = kind.create(this.engine.store);
    this.added(key, this.db.setCollection(key, collection));
    return collection;
  }

  lookupOrCreate<T extends Collection>(key: Slice, kind: CollectionKind<T>): T {
    return this.lookup(key, kind) ?? this.create(key, kind);
  }

  /**
   * Ends a ...STORE command: the key adopts `result` and loses its expiry, or is deleted if `result` is empty.
   * Returns the result's length.
   */
  storeResult(key: Slice, result: Collection, event: string): number {
    const { length } = result;
    const { db } = this;
    const old = this.find(key);
    if (length === 0) {
      this.engine.store.cells.free(result.cell);
      if (old !== NO_ROW) this.delete(key, old);
      return 0;
    }
    if (old !== NO_ROW) this.overwritten(key, db.type(old), result.type);
    const row = db.setCollection(key, result);
    db.attributes.expiry.set(row, undefined);
    if (old === NO_ROW) this.added(key, row);
    this.changed(key, result.type, event);
    return length;
  }

  /** Deletes a key, and sends the `del` notification. */
  delete(key: Slice, row: Row = this.db.keys.find(key)): void {
    this.db.remove(row);
    this.changed(key, 'generic', 'del');
  }

  /** Deletes the key if its collection has no elements left. The collection is dead afterwards. */
  deleteIfEmpty(key: Slice, collection: Collection): void {
    if (collection.length === 0) this.delete(key);
  }

  /** Signals a new key that the caller has put straight into a database. */
  added(key: Slice, row: Row, db: Database = this.db): void {
    this.engine.observer?.keyAdded(db, key, row);
  }

  /**
   * Must follow every change to a key, like Redis's `signalModifiedKey`, `notifyKeyspaceEvent` and `dirty++` together.
   */
  changed(key: Slice, eventClass: EventClass, event: string, db: Database = this.db): void {
    const { engine } = this;
    engine.changes++;
    engine.observer?.keyChanged(db, key);
    engine.observer?.event(eventClass, event, db, key);
  }

  /** Like `changed`, for some fields of a hash. They may be left out unless `wantsSubkeys`. */
  changedFields(key: Slice, event: string, fields: readonly Slice[] | undefined): void {
    const { engine, db } = this;
    engine.changes++;
    engine.observer?.keyChanged(db, key);
    engine.observer?.event('hash', event, db, key, fields);
  }

  get wantsSubkeys(): boolean {
    return this.engine.observer?.wantsSubkeys ?? false;
  }

  /** Notifies that a value has taken the place of one of the type `old`, if there was one. */
  overwritten(key: Slice, old: ValueType | undefined, type: ValueType, db: Database = this.db): void {
    if (old !== undefined) this.engine.observer?.keyOverwritten?.(db, key, old !== type);
  }

  /** Sends a keyspace notification without signalling a change. */
  notify(key: Slice, eventClass: EventClass, event: string, subkeys?: readonly Slice[]): void {
    this.engine.observer?.event(eventClass, event, this.db, key, subkeys);
  }

  /** Whether commands are propagated at all. If not, building one for `propagateAs` is wasted work. */
  get isFollowed(): boolean {
    return this.engine.observer !== undefined;
  }

  /**
   * Propagates these commands in place of the running one, which would not replay the same as it was given. It may be
   * called several times, or with none to propagate nothing.
   */
  propagateAs(...commands: (readonly Word[])[]): void {
    this.propagatedItself = true;
    for (const command of commands) this.engine.observer?.propagate(this.dbIndex, command);
  }

  /** Asks to block. If it returns true, write no reply: a timeout is answered with a nil array. If false, reply now. */
  block(wait: Wait): boolean {
    return this.engine.observer?.block(this, wait) ?? false;
  }

  /** Notes that the command used an option newer than the command itself. Pass a constant. */
  uses(feature: Since): void {
    if (feature === this.latestFeature) return;
    this.latestFeature = feature;
    this.engine.featuresUsed.add(feature);
  }
}
