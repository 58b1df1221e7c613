import { Glob } from '../../base/glob.js';
import { Slice } from '../../base/slice.js';
import { databaseNumber, isForeign, keysOf, type LoggedCommand, targetDatabase } from './logged-command.js';

const SCRIPTS = new Set(['eval', 'evalsha', 'fcall']);
const SLOT_FLUSHES = new Set(['sflush', 'trimslots', 'cluster|flushslot']);

/** Tells which commands touch the chosen keys and databases. It must see every command, in order. */
export class KeyFilter {
  private readonly globs: Glob[] | undefined;
  /** The databases that may hold a matching key. A flush or swap of any other is no part of its history. */
  private readonly holders = new Set<number>();

  constructor(
    patterns: readonly (string | Buffer)[] | undefined,
    private readonly databases: readonly number[] | undefined,
  ) {
    this.globs = patterns?.map((pattern) => new Glob(Slice.of(Buffer.from(pattern))));
  }

  /** Whether this is a chosen key. It is taken to exist from now on. */
  meets(db: number, key: Slice): boolean {
    if (this.globs && !this.globs.some((glob) => glob.matches(key))) return false;
    this.holders.add(db);
    return this.hasDatabase(db);
  }

  isTouchedBy(command: LoggedCommand): boolean {
    const { known, args, db } = command;
    const name = known?.name ?? '';
    if (name === 'flushall') return this.flush([...this.holders]) || !this.globs;
    if (name === 'flushdb') return this.flush([db]);
    if (name === 'swapdb') return this.swap(databaseNumber(args[1]) ?? db, databaseNumber(args[2]) ?? db);
    if (!this.globs) return this.hasDatabase(db) || this.hasDatabase(targetDatabase(command));
    if (SLOT_FLUSHES.has(name)) return this.mayHold(db);
    // A script can write keys that it does not declare.
    if (SCRIPTS.has(name)) this.holders.add(db);
    return this.namesKey(command);
  }

  private namesKey(command: LoggedCommand): boolean {
    const { args, db } = command;
    // Some modules' commands have several keys, in places that only the module knows.
    if (isForeign(command)) return args.some((word, at) => at > 0 && this.meets(db, word));
    const positions = keysOf(command);
    const target = targetDatabase(command);
    if (target === db || positions.length === 0) return positions.some((at) => this.meets(db, args[at]));
    const arrives = this.meets(target, args[positions[positions.length - 1]]);
    return this.meets(db, args[positions[0]]) || arrives;
  }

  private flush(databases: readonly number[]): boolean {
    const isTouched = databases.some((db) => this.mayHold(db));
    for (const db of databases) this.holders.delete(db);
    return isTouched;
  }

  private swap(first: number, second: number): boolean {
    const { holders } = this;
    const [firstHeld, secondHeld] = [holders.delete(first), holders.delete(second)];
    if (firstHeld) holders.add(second);
    if (secondHeld) holders.add(first);
    return (firstHeld || secondHeld || !this.globs) && (this.hasDatabase(first) || this.hasDatabase(second));
  }

  private mayHold(db: number): boolean {
    return this.hasDatabase(db) && (!this.globs || this.holders.has(db));
  }

  private hasDatabase(db: number): boolean {
    return this.databases?.includes(db) ?? true;
  }
}
