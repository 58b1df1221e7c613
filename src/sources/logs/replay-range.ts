import type { Args } from '../../engine/command.js';
import { UsageError, type Warn } from '../../errors.js';
import { type SnapshotFacts, savedAt } from '../../formats/rdb/snapshot-facts.js';
import { isLog, type Source } from '../source.js';
import { isoTime, parseTime, type Time } from '../time.js';
import type { LogReader } from './log-reader.js';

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

const BY_NUMBER_HINT = 'Find the command with `redis-tool log`, and pass its number to --before.';

export function narrowsReplay({ until, before, skip = [], skipCommands = [] }: ReplayRange): boolean {
  return until !== undefined || before !== undefined || skip.length + skipCommands.length > 0;
}

/** Where some of several sources are logs, the range is meant for those, and the others are read whole. */
export function rangeAmong<T extends ReplayRange>(sources: readonly Source[], source: Source, options: T): T {
  const isWhole = !isLog(source) && sources.some(isLog);
  return isWhole ? { ...options, until: undefined, before: undefined, skip: undefined } : options;
}

export function refuseReplayRange(source: Source, range: ReplayRange): void {
  if (!narrowsReplay({ ...range, skipCommands: [] })) return;
  throw new UsageError('a snapshot has no history, so --until, --before and --skip do not apply', {
    file: source.name,
  });
}

export function noTimestamps(source: Source): UsageError {
  return new UsageError('the log has no timestamps, since it was written without aof-timestamp-enabled', {
    file: source.name,
    hint: BY_NUMBER_HINT,
  });
}

/** The snapshot that a log begins with. */
export interface LogBase {
  facts: SnapshotFacts;
  hasKeys: boolean;
}

/** Applies a ReplayRange to the commands of a walk. */
export class CommandGate {
  /** The number of the latest command within the range. */
  commands = 0;
  private readonly until: number | undefined;
  private readonly skipCounts: Map<string, number>;
  private readonly skippedNames: string[];
  private hasUndated = false;
  private hasEnded = false;

  constructor(
    private readonly source: Source,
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

  /** Whether the present command is within the range. If not, the walk must stop. */
  admits(): boolean {
    const { until, log } = this;
    this.hasEnded = log.number === this.range.before || (until !== undefined && (log.time ?? until) > until);
    if (this.hasEnded) return false;
    this.commands = log.number;
    if (log.time === undefined) this.hasUndated = true;
    return true;
  }

  /** Whether to read the next command. The one that `before` names is never read, since it may be the damaged one. */
  get wantsMore(): boolean {
    return !this.hasEnded && this.log.number + 1 !== this.range.before;
  }

  skips(args: Args): boolean {
    const { number } = this.log;
    // Without its SELECT, every later command would land in the wrong database.
    if (this.range.skip?.some(([first, last]) => number >= first && number <= last)) return !args[0].isWord('select');
    const name = this.skippedNames.find((candidate) => args[0].isWord(candidate));
    if (name !== undefined) this.skipCounts.set(name, (this.skipCounts.get(name) ?? 0) + 1);
    return name !== undefined;
  }

  /** Throws if the log could not answer what was asked. */
  finish(base: LogBase | undefined, warn: Warn): void {
    const { until, log, range } = this;
    if (until !== undefined) this.checkTime(until, base);
    const highest = Math.max((range.before ?? 0) - 1, ...(range.skip ?? []).map(([first]) => first));
    if (this.wantsMore && highest > log.number) {
      throw new UsageError(`the log has only ${log.number} commands`, { file: this.source.name });
    }
    for (const [name, count] of this.skipCounts) warn(`${name.toUpperCase()} commands skipped: ${count}`);
  }

  private checkTime(until: number, base: LogBase | undefined): void {
    const { firstTime } = this.log;
    const file = this.source.name;
    const baseTime = base && savedAt(base.facts);
    if (firstTime === undefined && (this.hasUndated || baseTime === undefined)) throw noTimestamps(this.source);
    const start = (base?.hasKeys ? baseTime : undefined) ?? Math.min(baseTime ?? Infinity, firstTime ?? Infinity);
    if (this.hasUndated && firstTime !== undefined && until < firstTime) {
      const problem = `the log has no timestamps before ${isoTime(firstTime)}, so it cannot tell what came before ${isoTime(until)}`;
      throw new UsageError(problem, { file, hint: BY_NUMBER_HINT });
    }
    if (until < start) {
      const hint = 'Earlier commands were folded into its base by a rewrite. Use an older backup, or a later time.';
      throw new UsageError(`the log begins at ${isoTime(start)}, after ${isoTime(until)}`, { file, hint });
    }
  }
}
