import { UsageError, type Warn } from '../../base/errors.js';
import { isoTime, parseTime, type Time } from '../../base/time.js';
import type { Args } from '../../engine/command.js';
import { wholeSecond } from '../../formats/aof/annotations.js';
import { type SnapshotFacts, savedAt } from '../../formats/rdb/snapshot-facts.js';
import { isLog, type Source } from '../../io/input/source.js';
import type { Extras } from '../../model/entry.js';
import type { LogReader } from './log-reader.js';
import { SkippedNames } from './skipped-names.js';

/** Which of a log's commands are replayed. Commands are numbered from 1, counting every record but annotations. */
export interface ReplayRange {
  /** Stop at the first timestamp that is later than this. */
  until?: Time;
  /** Stop at this command. */
  before?: number;
  /** Leave out these commands, given as inclusive ranges. */
  skip?: readonly (readonly [first: number, last: number])[];
  /** Leave out the commands whose names match these globs, in any letter case. */
  skipCommands?: readonly string[];
}

export const NAME_A_LOG_HINT = "Name a log instead: the server's appendonlydir, or a backup by `pull --follow`.";
const BY_NUMBER_HINT = 'Find the command with `redis-tool log`, and pass its number to --before.';

export function narrowsReplay({ until, before, skip = [], skipCommands = [] }: ReplayRange): boolean {
  return until !== undefined || before !== undefined || skip.length + skipCommands.length > 0;
}

/**
 * The options with which to read one of several sources. If some are logs, the range applies only to those, and the
 * others are read whole.
 */
export function rangeAmong<T extends ReplayRange>(sources: readonly Source[], source: Source, options: T): T {
  const isWhole = !isLog(source) && sources.some(isLog);
  return isWhole ? { ...options, until: undefined, before: undefined, skip: undefined } : options;
}

export function refuseReplayRange(source: Source, range: ReplayRange): void {
  if (!narrowsReplay({ ...range, skipCommands: [] })) return;
  throw new UsageError('a snapshot has no history, so --until, --before and --skip do not apply', {
    file: source.name,
    hint: NAME_A_LOG_HINT,
  });
}

/** For a followed cluster. */
export function refuseNumbers(source: Source, { before, skip = [] }: ReplayRange): void {
  if (before === undefined && skip.length === 0) return;
  throw new UsageError('each shard numbers its own commands, so a number does not apply to all of them', {
    file: source.name,
    hint: "Choose a time, or name one shard's directory.",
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
  extras: Extras;
}

/** Applies a ReplayRange to the commands of a walk. */
export class CommandGate {
  /** The number of the latest command within the range. */
  commands = 0;
  /** The timestamp of that command. */
  time: number | undefined = undefined;
  private readonly until: number | undefined;
  private readonly skippedNames: SkippedNames;
  /** The number of the first command that was skipped. */
  private firstSkipped = Infinity;
  private hasKeptResync = false;
  private hasUndated = false;
  private hasEnded = false;

  constructor(
    private readonly source: Source,
    private readonly range: ReplayRange,
    private readonly log: LogReader,
  ) {
    this.until = range.until === undefined ? undefined : parseTime(range.until);
    this.skippedNames = new SkippedNames(range.skipCommands ?? []);
  }

  /** Whether the current command is within the range. If not, the walk must stop. */
  admits(): boolean {
    const { until, log } = this;
    this.hasEnded = log.number === this.range.before || (until !== undefined && (log.time ?? until) > until);
    if (this.hasEnded) return false;
    this.commands = log.number;
    this.time = log.time;
    if (log.time === undefined) this.hasUndated = true;
    return true;
  }

  /** Whether to read the next command. The one that `before` names is never read, since it may be the damaged one. */
  get wantsMore(): boolean {
    return !this.hasEnded && this.log.number + 1 !== this.range.before;
  }

  /** Whether to leave out the current command. A resync is never skipped: half of one would mix data of two moments. */
  skips(args: Args): boolean {
    const { number, inResync } = this.log;
    const isListed = this.range.skip?.some(([first, last]) => number >= first && number <= last) ?? false;
    if (inResync) {
      this.hasKeptResync ||= isListed;
      return false;
    }
    // Without its SELECT, every later command would land in the wrong database.
    const isSkipped = isListed ? !args[0].isWord('select') : this.skippedNames.skips(args[0]);
    if (isSkipped) this.firstSkipped = Math.min(this.firstSkipped, number);
    return isSkipped;
  }

  /** Throws if the log does not cover the range, and warns where the result may not be what the user expects. */
  finish(base: LogBase | undefined, warn: Warn): void {
    const { until, log, range } = this;
    if (until !== undefined) {
      this.checkStart(until, base);
      this.checkRecorded(until, base, warn);
    }
    const highest = Math.max((range.before ?? 0) - 1, ...(range.skip ?? []).map(([first]) => first));
    if (this.wantsMore && highest > log.number) {
      throw new UsageError(`the log has only ${log.number} commands`, {
        file: this.source.name,
        hint: '`redis-tool log` lists them with their numbers.',
      });
    }
    this.skippedNames.report(warn);
    this.explainResyncs(warn);
  }

  private explainResyncs(warn: Warn): void {
    const { log, commands, firstSkipped } = this;
    const later = log.resyncs.find(({ before }) => before > firstSkipped && before <= commands);
    if (later) {
      warn(
        `a resync at ${isoTime(later.time)} replaced all data with the server's, so what was skipped before it makes ` +
          `no difference; add --before ${later.before} for the data up to then`,
      );
    }
    if (this.hasKeptResync)
      warn("the commands of a resync are not skipped: they are a copy of the server's data, which no client sent");
    if (!this.hasEnded && log.end < log.resyncEnd && !this.wantsMore) {
      warn('the replay ends inside a resync, so the data is only part of what the server held');
    }
  }

  /** Throws if `until` falls in a gap of the log, and warns if it lies after the end or within a second. */
  private checkRecorded(until: number, base: LogBase | undefined, warn: Warn): void {
    const second = wholeSecond(until);
    const gap = this.log.gaps.find(({ from, to }) => from < second && second < to);
    if (gap) {
      const [from, to] = [isoTime(gap.from), isoTime(gap.to)];
      throw new UsageError(`the log has a gap from ${from} to ${to}, so it cannot tell the data at ${isoTime(until)}`, {
        file: this.source.name,
        hint: `Nothing was being recorded then. Choose ${from} for the data before the gap, or ${to} for that after it.`,
      });
    }
    const end = this.log.time ?? (base && savedAt(base.facts)) ?? second;
    if (this.wantsMore && end < second) {
      warn(`the log ends at ${isoTime(end)}, so it has nothing that was written from then until ${isoTime(until)}`);
    } else if (second !== until) {
      warn(`timestamps are whole seconds, so all commands of the second ${isoTime(second)} are included`);
    }
  }

  /** Throws if `until` is earlier than the log's timestamps or its base. */
  private checkStart(until: number, base: LogBase | undefined): void {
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
      const hint = 'A log has no history from before its base. Use an older backup, or a later time.';
      throw new UsageError(`the log begins at ${isoTime(start)}, after ${isoTime(until)}`, { file, hint });
    }
  }
}
