// What TS.RANGE and its kin read from a series: its samples, filtered, and perhaps aggregated in buckets.
import { add, type Int64 } from '../../../base/numbers/integers.js';
import { CommandError } from '../../../engine/command-error.js';
import { type AggregationName, Aggregator } from './aggregations.js';
import type { Sample } from './chunks/chunk.js';
import type { Series } from './series.js';
import { interpolate } from './time-weighted.js';
import { type Bucket, bucketOf, earlier, type Grid, half, later, subtract } from './timestamps.js';

/** EMPTY over a long gap would otherwise fill the memory with one reply. */
const MAX_EMPTY_BUCKETS = 10_000_000;
const TOO_MANY_BUCKETS = new CommandError(`ERR TSDB: EMPTY would report more than ${MAX_EMPTY_BUCKETS} buckets`);

export interface Bucketing extends Grid {
  aggregations: readonly AggregationName[];
  reportsEmpty: boolean;
  /** Which time of a bucket stands for it. */
  bucketTimestamp: 'start' | 'mid' | 'end';
}

export interface RangeQuery {
  from: Int64;
  to: Int64;
  isReverse: boolean;
  timestamps: ReadonlySet<Int64> | undefined;
  values: { min: number; max: number } | undefined;
  bucketing: Bucketing | undefined;
}

/** A sample, or a bucket with a value for each aggregation. */
export interface Row {
  timestamp: Int64;
  values: number[];
}

function* filtered(series: Series, query: RangeQuery, open: Sample | undefined): Generator<Sample> {
  const { from, to, isReverse, timestamps, values } = query;
  const passes = ({ timestamp, value }: Sample): boolean =>
    (timestamps?.has(timestamp) ?? true) && (!values || (value >= values.min && value <= values.max));
  const isInRange =
    open && to > series.lastTimestamp && open.timestamp >= later(from, series.horizon) && open.timestamp <= to;
  const extra = isInRange ? [open] : [];
  const stored = series.samples(from, to, isReverse);
  for (const samples of isReverse ? [extra, stored] : [stored, extra]) {
    for (const sample of samples) if (passes(sample)) yield sample;
  }
}

/** Up to two samples that are numbers, the nearest first: before a timestamp, or from it on. */
function neighbours(series: Series, side: 'before' | 'from', timestamp: Int64): Sample[] {
  const found: Sample[] = [];
  for (const sample of side === 'from' ? series.samples(timestamp) : series.samples(0, subtract(timestamp, 1), true)) {
    if (!Number.isNaN(sample.value) && found.push(sample) === 2) break;
  }
  return found;
}

/** The `twa` of a span without samples. With samples on one side only, the nearest counts for half a step. */
function estimate({ start, end }: Bucket, before: readonly Sample[], after: readonly Sample[]): number {
  if (before.length > 0 && after.length > 0) {
    return (interpolate(before[0], after[0], start) + interpolate(before[0], after[0], end)) / 2;
  }
  const [nearest, next] = before.length > 0 ? before : after;
  if (!next) return NaN;
  const [distance, step] =
    before.length > 0
      ? [subtract(start, nearest.timestamp), subtract(nearest.timestamp, next.timestamp)]
      : [subtract(nearest.timestamp, end), subtract(next.timestamp, nearest.timestamp)];
  return distance < half(step) ? nearest.value : NaN;
}

/** One pass of a query's aggregations over a series, in the query's direction. */
class BucketScan {
  private readonly aggregators: Aggregator[];
  private readonly isTimeWeighted: boolean;

  constructor(
    private readonly series: Series,
    private readonly query: RangeQuery,
    private readonly bucketing: Bucketing,
  ) {
    this.aggregators = bucketing.aggregations.map((name) => new Aggregator(name, query.isReverse));
    this.isTimeWeighted = bucketing.aggregations.includes('twa');
  }

  *rows(samples: Iterable<Sample>): Generator<Row> {
    const { aggregators, bucketing, isTimeWeighted } = this;
    const { from, to, isReverse } = this.query;
    // Only `twa` reports the empty buckets at the ends of the range.
    const [opening, closing] = (isReverse ? [to, from] : [from, to]).map((edge) => bucketOf(bucketing, edge));
    let bucket: Bucket | undefined;
    let lastNumber: Int64 = 0;
    for (const sample of samples) {
      const { timestamp, value } = sample;
      if (!bucket || (isReverse ? timestamp < bucket.start : timestamp >= bucket.end)) {
        const next = bucketOf(bucketing, timestamp);
        if (bucket) yield* this.close(bucket, Number.isNaN(value) ? undefined : sample);
        if (bucket || isTimeWeighted) yield* this.gap(bucket ? this.following(bucket) : opening, next);
        for (const aggregator of aggregators) aggregator.moveTo(this.clipped(next));
        if (!bucket && isTimeWeighted) this.enter(timestamp);
        bucket = next;
      }
      for (const aggregator of aggregators) aggregator.offer(timestamp, value);
      if (!Number.isNaN(value)) lastNumber = timestamp;
    }
    if (bucket) yield* this.close(bucket, isTimeWeighted ? this.beyond(lastNumber, !isReverse) : undefined);
    if (isTimeWeighted) yield* this.gap(bucket ? this.following(bucket) : opening, this.following(closing));
  }

  /** The nearest number on one side of a timestamp, whether or not the query selects it. */
  private beyond(timestamp: Int64, isLater: boolean): Sample | undefined {
    return (
      isLater ? neighbours(this.series, 'from', add(timestamp, 1)) : neighbours(this.series, 'before', timestamp)
    )[0];
  }

  private enter(firstTimestamp: Int64): void {
    const previous = this.beyond(firstTimestamp, this.query.isReverse);
    for (const aggregator of this.aggregators) aggregator.enterFrom(previous);
  }

  private following({ end }: Bucket): Bucket {
    const { bucketDuration } = this.bucketing;
    const nextEnd = this.query.isReverse ? subtract(end, bucketDuration) : add(end, bucketDuration);
    return { start: later(subtract(nextEnd, bucketDuration), 0), end: nextEnd };
  }

  private clipped({ start, end }: Bucket): Bucket {
    return { start: later(start, this.query.from), end: earlier(end, this.query.to) };
  }

  private row({ start }: Bucket, emptyTwa: () => number, isEmpty: boolean): Row {
    const { bucketDuration, bucketTimestamp } = this.bucketing;
    const offset = { start: 0, mid: half(bucketDuration), end: bucketDuration }[bucketTimestamp];
    const values = this.aggregators.map((aggregator) => {
      if (aggregator.hasSamples && !isEmpty) return aggregator.result;
      return aggregator.name === 'twa' ? emptyTwa() : (aggregator.aggregation.whenEmpty ?? aggregator.result);
    });
    return { timestamp: add(start, offset), values };
  }

  private *close(bucket: Bucket, next: Sample | undefined): Generator<Row> {
    const { aggregators, series } = this;
    for (const aggregator of aggregators) aggregator.exitTowards(next);
    if (!this.bucketing.reportsEmpty && !aggregators.some((aggregator) => aggregator.hasSamples)) return;
    const span = this.clipped({ start: bucket.start, end: add(bucket.start, this.bucketing.bucketDuration) });
    yield this.row(
      bucket,
      () => estimate(span, neighbours(series, 'before', span.start), neighbours(series, 'from', span.end)),
      false,
    );
  }

  /** The empty buckets from `first` up to `limit`, without it. With `twa`, only a gap between two numbers is reported. */
  private *gap(first: Bucket, limit: Bucket): Generator<Row> {
    const { series, isTimeWeighted } = this;
    const isBefore = (bucket: Bucket): boolean =>
      this.query.isReverse ? bucket.end > limit.end : bucket.end < limit.end;
    if (!this.bucketing.reportsEmpty || !isBefore(first)) return;
    const { start } = this.clipped(first);
    const [before, after] = isTimeWeighted
      ? [neighbours(series, 'before', start), neighbours(series, 'from', start)]
      : [[], []];
    if (isTimeWeighted && (before.length === 0 || after.length === 0)) return;
    const count = Math.abs(Number(subtract(limit.end, first.end))) / Number(this.bucketing.bucketDuration);
    if (count > MAX_EMPTY_BUCKETS) throw TOO_MANY_BUCKETS;
    for (let bucket = first; isBefore(bucket); bucket = this.following(bucket)) {
      yield this.row(bucket, () => estimate(this.clipped(bucket), before, after), true);
    }
  }
}

/** `open` is the bucket that the series' source has not closed yet, where LATEST asks for it. */
export function* queryRange(series: Series, query: RangeQuery, open: Sample | undefined): Generator<Row> {
  const samples = filtered(series, query, open);
  if (query.bucketing) yield* new BucketScan(series, query, query.bucketing).rows(samples);
  else for (const { timestamp, value } of samples) yield { timestamp, values: [value] };
}

/** Combines the rows of several series that have the same timestamp, as REDUCE does. The result is in ascending order. */
export function reduceRows(sources: readonly Iterable<Row>[], reducer: AggregationName): Row[] {
  const byTimestamp = new Map<Int64, Aggregator>();
  for (const rows of sources) {
    for (const { timestamp, values } of rows) {
      const aggregator = byTimestamp.get(timestamp) ?? new Aggregator(reducer);
      byTimestamp.set(timestamp, aggregator);
      aggregator.offer(timestamp, values[0]);
    }
  }
  const whenEmpty = reducer.startsWith('count') ? 0 : NaN;
  return [...byTimestamp]
    .map(([timestamp, { hasSamples, result }]) => ({ timestamp, values: [hasSamples ? result : whenEmpty] }))
    .sort((a, b) => (a.timestamp < b.timestamp ? -1 : 1));
}
