import { UsageError } from '../../base/errors.js';
import { isoTime, isRelativeTime, parseTime } from '../../base/time.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import type { Source } from '../../io/input/source.js';
import { hasBasePart, isLog } from '../../io/input/source.js';
import { chooseOnEitherSide } from '../../pipeline/either-side.js';
import { LogReader } from '../../pipeline/logs/log-reader.js';
import { NAME_A_LOG_HINT } from '../../pipeline/logs/replay-range.js';
import { type Data, type ReadOptions, readerOfAll } from '../../pipeline/open-data.js';
import { withSource, withSources } from '../../pipeline/open-source.js';
import { chosenDatabase } from '../../remote/url.js';

/** A point in a log: a time, just before the command of a number, or with neither its end. */
export type Moment = Pick<ReadOptions, 'until' | 'before'>;

export interface MomentOptions {
  /** By default, where the log holds only its base. */
  from?: Moment;
  /** By default its end. */
  to?: Moment;
}

type Work<T> = (sides: [a: Data, b: Data], names: { a: string; b: string }) => T | Promise<T>;

function nameAt(log: string, { until, before }: Moment): string {
  if (until !== undefined) return `${log} at ${isoTime(parseTime(until))}`;
  return before === undefined ? log : `${log} before #${before}`;
}

/** A base of commands is known as such only from a manifest. */
function afterBase(source: Source): Moment {
  const [first] = source.parts;
  if (!hasBasePart(source) || beginsWithSnapshot(first)) return { before: 1 };
  const base = new LogReader({ ...source, parts: [first] }, { allowTruncated: true, warn(): void {} });
  base.walk({ snapshot(): void {}, command: () => true });
  return { before: base.number + 1 };
}

function readSides([a, b]: [Source, Source], options: ReadOptions, moments: Moment[] = []): Promise<[Data, Data]> {
  return chooseOnEitherSide(options, async (rest) => {
    const read = readerOfAll([a, b], rest);
    return [await read(a, moments[0]), await read(b, moments[1])];
  });
}

/** A relative time is parsed only once, so that a side's name gives the moment that was read. */
function withFixedTime(moment: Moment): Moment {
  return isRelativeTime(moment.until) ? { ...moment, until: new Date(parseTime(moment.until)) } : moment;
}

function withMoments<T>(log: string, options: ReadOptions & MomentOptions, work: Work<T>): Promise<T> {
  if (options.until !== undefined || options.before !== undefined) {
    throw new UsageError('--from and --to take the place of --until and --before', {
      hint: 'Leave out --until and --before, and give that moment in --to.',
    });
  }
  return withSource(log, options, async (source) => {
    if (!isLog(source)) {
      throw new UsageError('a snapshot has no history, so --from and --to do not apply', {
        file: source.name,
        hint: NAME_A_LOG_HINT,
      });
    }
    if (source.shards && !options.from) {
      throw new UsageError("each shard's log begins at a moment of its own, so --to needs --from", {
        file: source.name,
        hint: 'Give a time in --from.',
      });
    }
    const [from, to] = [options.from ?? afterBase(source), options.to ?? {}].map(withFixedTime);
    const names = { a: nameAt(source.name, from), b: nameAt(source.name, to) };
    return work(await readSides([source, source], options, [from, to]), names);
  });
}

/**
 * The options with the database that any of the URLs names as `db`. It must apply to all sides of a comparison, or the
 * other databases would seem to be deleted.
 */
export function withinDatabaseOf<T extends ReadOptions>(names: readonly (string | undefined)[], options: T): T {
  const [db, other] = new Set(names.flatMap((name) => chosenDatabase(name ?? '') ?? []));
  if (db === undefined) return options;
  if (other !== undefined) {
    throw new UsageError(`the URLs name databases ${db} and ${other}, and keys are compared within one database`, {
      hint: `Move one side first: \`redis-tool convert URL --map-db ${other}:${db} -o FILE\`.`,
    });
  }
  if (options.db && !options.db.includes(db))
    throw new UsageError(`the URL names database ${db}, which --db leaves out`);
  return { ...options, db: [db] };
}

/** Reads two sources, or two moments of one log, for the length of `work`. */
export function withSides<T>(
  a: string,
  b: string | undefined,
  options: ReadOptions & MomentOptions,
  work: Work<T>,
): Promise<T> {
  if ((b === undefined) === (options.from === undefined && options.to === undefined)) {
    throw new UsageError('give either two sources, or one log with --from or --to', {
      hint: 'For example: `redis-tool diff old.rdb new.rdb`, or `redis-tool diff appendonlydir --from "1h ago"`.',
    });
  }
  if (b === undefined) return withMoments(a, options, work);
  return withSources([a, b], options, async (sources) => {
    const [first, second] = sources;
    return work(await readSides([first, second], withinDatabaseOf([a, b], options)), { a: first.name, b: second.name });
  });
}
