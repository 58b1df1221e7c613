import { Glob } from '../../base/glob.js';
import { Slice } from '../../base/slice.js';
import { databaseNumber, isUnknownWrite, keysOf, type LoggedCommand, targetDatabase } from './logged-command.js';

const SCRIPTS = new Set(['eval', 'evalsha', 'fcall']);
const SLOT_FLUSHES = new Set(['sflush', 'trimslots', 'cluster|flushslot']);

/** Tells which commands touch the chosen keys and databases. It must see every command, in order. */
export class KeyFilter {
  private readonly globs: Glob[] | undefined;
  /**
   * The databases that may contain a matching key. A flush or swap of any other is not part of such a key's history.
   */
  private readonly matchingDatabases = new Set<number>();

  constructor(
    patterns: readonly (string | Buffer)[] | undefined,
    private readonly databases: readonly number[] | undefined,
  ) {
    this.globs = patterns?.map((pattern) => new Glob(Slice.of(Buffer.from(pattern))));
  }

  /** Whether a key passes the filter. If its name matches, its database is remembered as one that may contain it. */
  matchesKey(db: number, key: Slice): boolean {
    if (this.globs && !this.globs.some((glob) => glob.matches(key))) return false;
    this.matchingDatabases.add(db);
    return this.hasDatabase(db);
  }

  isTouchedBy(command: LoggedCommand): boolean {
    const { known, args, db } = command;
    const name = known?.name ?? '';
    if (name === 'flushall') return this.flush([...this.matchingDatabases]) || !this.globs;
    if (name === 'flushdb') return this.flush([db]);
    if (name === 'swapdb') return this.swap(databaseNumber(args[1]) ?? db, databaseNumber(args[2]) ?? db);
    if (!this.globs) return this.hasDatabase(db) || this.hasDatabase(targetDatabase(command));
    if (SLOT_FLUSHES.has(name)) return this.mayHold(db);
    // A script can write keys that it does not declare.
    if (SCRIPTS.has(name)) this.matchingDatabases.add(db);
    return this.namesKey(command);
  }

  private namesKey(command: LoggedCommand): boolean {
    const { args, db } = command;
    // Some modules' commands have several keys, in places that only the module knows.
    if (isUnknownWrite(command)) return args.some((word, at) => at > 0 && this.matchesKey(db, word));
    const positions = keysOf(command);
    const target = targetDatabase(command);
    if (target === db || positions.length === 0) return positions.some((at) => this.matchesKey(db, args[at]));
    const arrives = this.matchesKey(target, args[positions[positions.length - 1]]);
    return this.matchesKey(db, args[positions[0]]) || arrives;
  }

  private flush(databases: readonly number[]): boolean {
    const isTouched = databases.some((db) => this.mayHold(db));
    for (const db of databases) this.matchingDatabases.delete(db);
    return isTouched;
  }

  private swap(first: number, second: number): boolean {
    const { matchingDatabases } = this;
    const [firstHeld, secondHeld] = [matchingDatabases.delete(first), matchingDatabases.delete(second)];
    if (firstHeld) matchingDatabases.add(second);
    if (secondHeld) matchingDatabases.add(first);
    return (firstHeld || secondHeld || !this.globs) && (this.hasDatabase(first) || this.hasDatabase(second));
  }

  private mayHold(db: number): boolean {
    return this.hasDatabase(db) && (!this.globs || this.matchingDatabases.has(db));
  }

  private hasDatabase(db: number): boolean {
    return this.databases?.includes(db) ?? true;
  }
}
