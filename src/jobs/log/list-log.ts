import { Slice } from '../../base/slice.js';
import { savedAt } from '../../formats/rdb/snapshot-facts.js';
import type { Source } from '../../io/input/source.js';
import { type LogFilters, LogScan } from './log-scan.js';
import { keysOf, type LoggedCommand } from './logged-command.js';
import { inTimeOrder, logsOf } from './shard-logs.js';

/** A command of a log or, in a key's history, that key in the log's base. */
export interface LogRecord {
  /** `resync` marks a command that no client sent: a follower wrote it to record a new snapshot. */
  kind: 'command' | 'resync' | 'base';
  /** From 1 and across the parts, as the `before` and `skip` options take it. */
  number: number | undefined;
  file: string;
  offset: number;
  /** Unix milliseconds: the latest timestamp, or when the base was saved. */
  time: number | undefined;
  db: number;
  /** In upper case. */
  command: string | undefined;
  /** The words after the name. */
  args: Buffer[];
  /** The keys that it names. For a module's command, its first argument. */
  keys: Buffer[];
}

/** The scan pauses to hand out its records whenever they take about this much memory. */
const BATCH_BYTES = 2 ** 16;
const BYTES_PER_WORD = 64;

class Listing {
  private readonly scan: LogScan;
  private readonly name = new Slice();
  private batch: LogRecord[] = [];
  private batchBytes = 0;

  constructor(
    private readonly source: Source,
    private readonly filters: LogFilters,
  ) {
    this.scan = new LogScan(source, filters, (command) => this.add(command));
  }

  *baseRecords(): Iterable<LogRecord> {
    const { scan, source } = this;
    const { command, since, numbers } = this.filters;
    const wantsOnlyCommands = (command ?? since ?? numbers) !== undefined;
    for (const { db, key, locator: offset } of scan.baseKeys()) {
      if (wantsOnlyCommands) continue;
      const place = { file: source.parts[0].name, offset, time: scan.base && savedAt(scan.base.facts), db };
      yield { kind: 'base', number: undefined, ...place, command: undefined, args: [], keys: [key.toBuffer()] };
    }
  }

  *commandRecords(): Iterable<LogRecord> {
    for (let isDone = false; !isDone; ) {
      this.batch = [];
      this.batchBytes = 0;
      try {
        isDone = this.scan.resume();
      } catch (error) {
        // Yield the commands before the damage first: they are what the user is looking for.
        yield* this.batch;
        throw error;
      }
      yield* this.batch;
    }
  }

  private add(logged: LoggedCommand): boolean {
    const { number, part, offset, time, inResync } = this.scan.log;
    const args = logged.args.slice(1).map((word) => word.toBuffer());
    const keys = keysOf(logged).map((at) => args[at - 1]);
    const command = this.name.assignUpperCase(logged.args[0]).view().toString();
    const kind = inResync ? 'resync' : 'command';
    this.batch.push({ kind, number, file: part.name, offset, time, db: logged.db, command, args, keys });
    for (const word of logged.args) this.batchBytes += BYTES_PER_WORD + word.length;
    return this.batchBytes < BATCH_BYTES;
  }
}

function* recordsOf(source: Source, filters: LogFilters): Iterable<LogRecord> {
  const listing = new Listing(source, filters);
  yield* listing.baseRecords();
  yield* listing.commandRecords();
}

/** Streams a log's commands without running them. Damage ends the iteration with an error, after all that precede it. */
export function* listLog(source: Source, filters: LogFilters): Iterable<LogRecord> {
  const lists = logsOf(source, filters).map(([log, own]) => recordsOf(log, own));
  yield* lists.length === 1 ? lists[0] : inTimeOrder(lists);
}
