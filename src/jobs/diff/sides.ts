import { UsageError } from '../../errors.js';
import { type Data, type ReadOptions, readSource } from '../../sources/open-data.js';
import { STANDARD_STREAM, withSource } from '../../sources/open-source.js';
import { rangeAmong } from '../../sources/replay-range.js';
import type { Source } from '../../sources/source.js';
import { isoTime, parseTime } from '../../sources/time.js';

/** A point in a log: a time, just before the command of a number, or with neither its end. */
export type Moment = Pick<ReadOptions, 'until' | 'before'>;

export interface MomentOptions {
  /** By default the log's start, where it holds only its base. */
  from?: Moment;
  /** By default its end. */
  to?: Moment;
}

type Work<T> = (sides: [a: Data, b: Data], names: { a: string; b: string }) => T | Promise<T>;

function nameAt(log: string, { until, before }: Moment): string {
  if (until !== undefined) return `${log} at ${isoTime(parseTime(until))}`;
  return before === undefined ? log : `${log} before #${before}`;
}

function withMoments<T>(log: string, options: ReadOptions & MomentOptions, work: Work<T>): Promise<T> {
  const { from = { before: 1 }, to = {} } = options;
  if (options.until !== undefined || options.before !== undefined)
    throw new UsageError('--from and --to take the place of --until and --before');
  return withSource(
    log,
    options.onProgress,
    async (source) => {
      const names = { a: nameAt(source.name, from), b: nameAt(source.name, to) };
      const a = await readSource(source, { ...options, ...from });
      return work([a, await readSource(source, { ...options, ...to })], names);
    },
    options,
  );
}

/** Reads two sources, or two moments of one log, for the length of `work`. */
export function withSides<T>(
  a: string,
  b: string | undefined,
  options: ReadOptions & MomentOptions,
  work: Work<T>,
): Promise<T> {
  if ((b === undefined) === (options.from === undefined && options.to === undefined))
    throw new UsageError('give either two sources, or one log with --from or --to');
  if (b === undefined) return withMoments(a, options, work);
  if (a === STANDARD_STREAM && b === STANDARD_STREAM) throw new UsageError('only one side can be standard input');
  return withSource(
    a,
    options.onProgress,
    (first) =>
      withSource(
        b,
        options.onProgress,
        async (second) => {
          const read = (source: Source): Promise<Data> =>
            readSource(source, rangeAmong([first, second], source, options));
          return work([await read(first), await read(second)], { a: first.name, b: second.name });
        },
        options,
      ),
    options,
  );
}
