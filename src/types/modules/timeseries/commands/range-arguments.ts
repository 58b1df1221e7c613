// The arguments that TS.RANGE shares with TS.MRANGE, and in part with TS.CREATERULE and TS.DEL.

import { INT64_MAX, type Int64 } from '../../../../base/numbers/integers.js';
import { arityError } from '../../../../engine/arguments.js';
import type { Args } from '../../../../engine/command.js';
import { type AggregationName, aggregationNamed } from '../aggregations.js';
import type { Bucketing, RangeQuery } from '../query.js';
import {
  argsAfter,
  asTimestamp,
  doubleOr,
  integerOr,
  lowerCase,
  positionOf,
  seriesError,
  timestampOr,
} from './arguments.js';

const MAX_AGGREGATIONS = 16;
const MAX_TIMESTAMPS = 128;
const BUCKET_TIMESTAMPS = new Map<string, Bucketing['bucketTimestamp']>([
  ['start', 'start'],
  ['-', 'start'],
  ['mid', 'mid'],
  ['~', 'mid'],
  ['end', 'end'],
  ['+', 'end'],
]);

export interface RangeRequest extends RangeQuery {
  wantsLatest: boolean;
  /** The most rows to reply with. */
  count: number;
}

export function spanArgs([from, to]: Args): { from: Int64; to: Int64 } {
  return {
    from: from.isWord('-') ? 0 : timestampOr('wrong fromTimestamp', from),
    to: to.isWord('+') ? INT64_MAX : timestampOr('wrong toTimestamp', to),
  };
}

/** Reads the two arguments after AGGREGATION. */
export function aggregationArgs(after: Args): Pick<Bucketing, 'aggregations' | 'bucketDuration'> {
  const bucketDuration = integerOr("Couldn't parse AGGREGATION", after[1]);
  const names = after[0].toLatin1().split(',');
  const aggregations = names.map((name, index): AggregationName => {
    if (name === '' && names.length > 1) throw seriesError('Empty aggregation type in list');
    if (index === MAX_AGGREGATIONS) throw seriesError('Too many aggregation types');
    const aggregation = aggregationNamed(name);
    if (aggregation) return aggregation;
    throw seriesError('Unknown aggregation type');
  });
  if (bucketDuration <= 0) throw seriesError('bucketDuration must be greater than zero');
  return { aggregations, bucketDuration };
}

function countOption(args: Args): number {
  // `count` is also the name of an aggregation.
  const at = args.findIndex(
    (arg, index) => arg.isWord('count') && !['aggregation', 'reduce'].includes(lowerCase(args[index - 1])),
  );
  if (at < 0) return Infinity;
  if (at + 1 === args.length) throw seriesError('COUNT argument is missing');
  const count = integerOr("Couldn't parse COUNT", args[at + 1]);
  if (count < 1) throw seriesError('Invalid COUNT value');
  return Number(count);
}

/** Whether the command has a keyword that belongs to AGGREGATION, and so may stand only at certain distances after it. */
function hasFlag(args: Args, keyword: string, [near, far]: readonly number[]): boolean {
  const at = positionOf(args, keyword);
  const distance = at - positionOf(args, 'aggregation');
  if (at < 0 || distance === near || distance === far) return at >= 0;
  throw seriesError(`${keyword.toUpperCase()} flag should be the ${near}rd or ${far}th flag after AGGREGATION flag`);
}

function bucketTimestampOption(args: Args): Bucketing['bucketTimestamp'] {
  if (!hasFlag(args, 'buckettimestamp', [3, 4])) return 'start';
  const [word] = argsAfter(args, 'buckettimestamp') as Args;
  if (!word) throw arityError(args);
  const choice = BUCKET_TIMESTAMPS.get(lowerCase(word));
  if (choice) return choice;
  throw seriesError('unknown BUCKETTIMESTAMP parameter');
}

function alignOption(args: Args, span: Args, isAggregated: boolean): Int64 {
  const after = argsAfter(args, 'align');
  if (!after) return 0;
  if (after.length === 0) throw arityError(args);
  const side = BUCKET_TIMESTAMPS.get(lowerCase(after[0]));
  const edge = side === 'start' ? span[0] : side === 'end' ? span[1] : undefined;
  const alignment = edge ? asTimestamp(edge) : timestampOr('unknown ALIGN parameter', after[0]);
  if (!isAggregated) throw seriesError('ALIGN parameter can only be used with AGGREGATION');
  if (alignment !== undefined) return alignment;
  throw seriesError(`${side} alignment can only be used with explicit ${side} timestamp`);
}

function valuesOption(args: Args): RangeQuery['values'] {
  const after = argsAfter(args, 'filter_by_value');
  if (after && after.length < 2) throw seriesError('FILTER_BY_VALUE one or more arguments are missing');
  return after && { min: doubleOr("Couldn't parse MIN", after[0]), max: doubleOr("Couldn't parse MAX", after[1]) };
}

function timestampsOption(args: Args): RangeQuery['timestamps'] {
  const given = argsAfter(args, 'filter_by_ts')?.slice(0, MAX_TIMESTAMPS).map(asTimestamp);
  if (!given) return undefined;
  const count = [...given, undefined].indexOf(undefined);
  if (count === 0) throw seriesError('FILTER_BY_TS one or more arguments are missing');
  return new Set(given.slice(0, count) as Int64[]);
}

/** `at` is the position of the first timestamp. */
export function rangeArgs(args: Args, at: number, isReverse: boolean): RangeRequest {
  const span = args.slice(at, at + 2);
  const { from, to } = spanArgs(span);
  const count = countOption(args);
  const after = argsAfter(args, 'aggregation');
  const buckets = after && {
    ...aggregationArgs(after),
    reportsEmpty: hasFlag(args, 'empty', [3, 5]),
    bucketTimestamp: bucketTimestampOption(args),
  };
  const alignment = alignOption(args, span, buckets !== undefined);
  return {
    from,
    to,
    isReverse,
    count,
    wantsLatest: positionOf(args, 'latest') >= 0,
    bucketing: buckets && { ...buckets, alignment },
    values: valuesOption(args),
    timestamps: timestampsOption(args),
  };
}
