import type { Client } from '../../engine/client.js';
import type { Args, Command } from '../../engine/command.js';
import type { CommandError } from '../../engine/command-error.js';
import type { Database } from '../../engine/database.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import type { LogReader } from './log-reader.js';

/** A flush, or a command or burst of commands that removed many keys. */
export interface Deletion {
  kind: 'flush' | 'mass-deletion';
  /** The name of its first command. */
  command: string;
  /** The number of its first command: a replay that ends before it still has the keys. */
  before: number;
  /** The number of its last command. */
  last: number;
  /** Unix milliseconds. */
  time: number | undefined;
  /** Undefined for all databases. */
  db: number | undefined;
  /** How many keys it removed, not counting those that expired. */
  keys: number;
  keysBefore: number;
}

/** Deletions in one database that may yet turn out to be a mass deletion. */
interface Burst {
  /** The burst up to the last command that kept up with COMMANDS_PER_KEY. */
  deletion: Deletion;
  lastTime: number | undefined;
  expired: number;
  isHuge: boolean;
}

/** A burst is a mass deletion if it removes at least this many keys, and at least MIN_SHARE of its database. */
const MIN_KEYS = 20;
const MIN_SHARE = 0.2;
/** One command that removes this many keys is a mass deletion, whatever their share of the database. */
const HUGE_COMMAND = 1000;
/** A burst continues while the database loses at least one key per this many commands of the log. */
const COMMANDS_PER_KEY = 100;
const MAX_PAUSE_MILLISECONDS = 30_000;
const MAX_PAUSE_COMMANDS = 10_000;
/**
 * Milliseconds by which a timestamp annotation may lag: it is rounded down to a second, from the server's cached clock.
 */
const TIMESTAMP_SLACK = 2000;
const MAX_REPORTED = 100;

const keysIn = ({ size, unloaded }: Database): number => size + unloaded;

/**
 * Finds the flushes and mass deletions of a replay. The replay hands it the commands that `watches` picks, and it runs
 * them and compares the number of keys before and after.
 */
export class DeletionWatch {
  private found: Deletion[] = [];
  private readonly bursts = new Map<Database, Burst>();
  private readonly del: Command | undefined;
  private readonly unlink: Command | undefined;

  constructor(
    private readonly client: Client,
    private readonly log: LogReader,
  ) {
    this.del = client.engine.commands.named('del');
    this.unlink = client.engine.commands.named('unlink');
  }

  /**
   * Whether a command may delete many keys: DEL, UNLINK, or one without fixed key positions, such as a flush or a
   * script.
   */
  watches(command: Command): boolean {
    return command === this.del || command === this.unlink || command.keys === undefined;
  }

  run(command: Command, args: Args, number: number): CommandError | undefined {
    if (command.name === 'flushall' || command.name === 'flushdb') return this.runFlush(command, args, number);
    const { client } = this;
    const { db } = client;
    const keysBefore = keysIn(db);
    const isExpiry = command.keys !== undefined && this.isExpiry(db, args);
    const error = client.run(command, args);
    if (keysIn(db) >= keysBefore) return error;
    if (isExpiry) this.noteExpiry(db);
    else this.noteRemoval(db, command, number, keysBefore);
    return error;
  }

  /** Returns the largest deletions, in the log's order. */
  finish(): Deletion[] {
    this.endBursts();
    this.keepLargest();
    return this.found.sort((a, b) => a.before - b.before);
  }

  /** A server logs an expiry as the deletion of that one key. */
  private isExpiry(db: Database, args: Args): boolean {
    const { expiry } = db.attributes;
    const row = args.length === 2 && expiry.count > 0 ? db.keys.find(args[1]) : NO_ROW;
    return row !== NO_ROW && (expiry.get(row) ?? Infinity) < this.client.engine.clock.now + TIMESTAMP_SLACK;
  }

  private noteExpiry(db: Database): void {
    const burst = this.bursts.get(db);
    if (burst) burst.expired++;
  }

  private runFlush(command: Command, args: Args, number: number): CommandError | undefined {
    const { client } = this;
    const db = command.name === 'flushdb' ? client.db : undefined;
    const keys = (db ? [db] : client.engine.databases()).reduce((total, each) => total + keysIn(each), 0);
    const error = client.run(command, args);
    if (error) return error;
    this.endBursts();
    if (!this.log.inResync) this.report({ ...this.startingAt(command, number, db, keys), kind: 'flush', keys });
    return undefined;
  }

  private noteRemoval(db: Database, command: Command, number: number, keysBefore: number): void {
    let burst = this.bursts.get(db);
    if (!burst || !this.continuesBurst(burst, number, keysBefore)) {
      if (burst) this.endBurst(burst);
      const deletion = this.startingAt(command, number, db, keysBefore);
      burst = { deletion, lastTime: deletion.time, expired: 0, isHuge: false };
      this.bursts.set(db, burst);
    }
    const { deletion } = burst;
    const lost = deletion.keysBefore - keysIn(db) - burst.expired;
    const isHuge = keysBefore - keysIn(db) >= HUGE_COMMAND;
    if (!isHuge && (lost - deletion.keys) * COMMANDS_PER_KEY < number - deletion.last) return;
    deletion.keys = lost;
    deletion.last = number;
    burst.lastTime = this.log.time;
    burst.isHuge ||= isHuge;
  }

  /**
   * Whether a removal continues the burst. Short-lived keys, such as locks, never add up to one, because the database
   * has regained each key before the next is deleted.
   */
  private continuesBurst({ deletion, lastTime, expired }: Burst, number: number, keysNow: number): boolean {
    const lost = deletion.keysBefore - keysNow - expired;
    const pause = lastTime === undefined ? 0 : (this.log.time as number) - lastTime;
    const keepsPace = lost * COMMANDS_PER_KEY >= number - deletion.before && lost > 0;
    return keepsPace && pause <= MAX_PAUSE_MILLISECONDS && number - deletion.last <= MAX_PAUSE_COMMANDS;
  }

  private startingAt(
    { name: command }: Command,
    number: number,
    db: Database | undefined,
    keysBefore: number,
  ): Deletion {
    const { time } = this.log;
    return { kind: 'mass-deletion', command, before: number, last: number, time, db: db?.index, keys: 0, keysBefore };
  }

  private endBursts(): void {
    for (const burst of this.bursts.values()) this.endBurst(burst);
    this.bursts.clear();
  }

  private endBurst({ deletion, isHuge }: Burst): void {
    if (isHuge || deletion.keys >= Math.max(MIN_KEYS, MIN_SHARE * deletion.keysBefore)) this.report(deletion);
  }

  private report(deletion: Deletion): void {
    deletion.command = deletion.command.toUpperCase().replace('|', ' ');
    if (this.found.push(deletion) > 2 * MAX_REPORTED) this.keepLargest();
  }

  private keepLargest(): void {
    this.found = this.found.sort((a, b) => b.keys - a.keys).slice(0, MAX_REPORTED);
  }
}
