import type { Args } from '../engine/command.js';
import { UsageError, type Warn } from '../errors.js';
import type { LogReader } from './log-reader.js';
import { isoTime, parseTime, type Time } from './time.js';

/** Which of a log's commands are replayed. Commands are numbered from 1, counting every record but annotations. */
export interface ReplayRange {
  /** Stop at the first timestamp that is later than this. */
  until?: Time;
  /** Stop at this command. */
  before?: number;
  /** Leave out these commands, given as inclusive ranges. */
  skip?: readonly (readonly [first: number, last: number])[];
  /** Leave out the commands of these names. */
  skipCommands?: readonly string[];
}

export function narrowsReplay({ until, before, skip = [], skipCommands = [] }: ReplayRange): boolean {
  return until !== undefined || before !== undefined || skip.length + skipCommands.length > 0;
}

/** Applies a ReplayRange to the commands of a walk. */
export class CommandGate {
  readonly until: number | undefined;
  private readonly skipCounts: Map<string, number>;
  private readonly skippedNames: string[];

  constructor(
    private readonly range: ReplayRange,
    private readonly log: LogReader,
  ) {
    this.until = range.until === undefined ? undefined : parseTime(range.until);
    this.skippedNames = (range.skipCommands ?? []).map((name) => name.toLowerCase());
    this.skipCounts = new Map(this.skippedNames.map((name) => [name, 0]));
    if (['select', 'multi', 'exec'].some((name) => this.skipCounts.has(name))) {
      throw new UsageError('SELECT, MULTI and EXEC cannot be skipped: the commands around them depend on them');
    }
  }

  /** Whether the replay ends before the present command. */
  get hasEnded(): boolean {
    const { until, log } = this;
    return log.number === this.range.before || (until !== undefined && log.time !== undefined && log.time > until);
  }

  skips(args: Args): boolean {
    const { number } = this.log;
    // Without its SELECT, every later command would land in the wrong database.
    if (this.range.skip?.some(([first, last]) => number >= first && number <= last)) return !args[0].isWord('select');
    const name = this.skippedNames.find((candidate) => args[0].isWord(candidate));
    if (name !== undefined) this.skipCounts.set(name, (this.skipCounts.get(name) ?? 0) + 1);
    return name !== undefined;
  }

  /** Throws if the log could not answer what was asked. `baseTime` is when its snapshot was saved. */
  finish(baseTime: number | undefined, baseHasData: boolean, warn: Warn): void {
    const { until, log, range } = this;
    if (until !== undefined && log.firstTime === undefined) {
      const hint = 'Find the command with `redis-tool log`, and pass its number to --before.';
      throw new UsageError('the log has no timestamps, since it was written without aof-timestamp-enabled', { hint });
    }
    const start = (baseHasData ? baseTime : undefined) ?? Math.min(baseTime ?? Infinity, log.firstTime ?? Infinity);
    if (until !== undefined && until < start) {
      const hint = 'Earlier commands were folded into its base by a rewrite. Use an older backup, or a later time.';
      throw new UsageError(`the log begins at ${isoTime(start)}, after ${isoTime(until)}`, { hint });
    }
    if (this.hasEnded) return;
    const highest = Math.max((range.before ?? 0) - 1, ...(range.skip ?? []).map(([first]) => first));
    if (highest > log.number) throw new UsageError(`the log has only ${log.number} commands`);
    for (const [name, count] of this.skipCounts) warn(`${name.toUpperCase()} commands skipped: ${count}`);
  }
}
