// Writes to a series, with what they make its rules write. A log has only the former, so a replay must run the rules,
// and must reach what the server did: also where a rule's result differs from the same aggregation in a query.
import { add, type Int64, UINT64_MAX } from '../../../base/numbers/integers.js';
import { Aggregator } from './aggregations.js';
import { ENCVER } from './rdb.js';
import type { DuplicatePolicy, Rule, Series } from './series.js';
import { type Bucket, bucketOf, later, subtract, toUnsigned } from './timestamps.js';

/** The other series of a database, by their keys' names. */
export interface Peers {
  read(name: string): Series | undefined;
  /** Runs `change` on the series if it exists. */
  write(name: string, change: (series: Series) => void): void;
  /** Where the server looks for destinations when it corrects them: in database 0, whichever one the source is in. */
  readonly forCorrections: Peers;
}

export type AddOutcome = 'added' | 'ignored' | 'too old' | 'duplicate';

/** The links of a series that their other ends confirm. Deleting a key leaves the links to it behind. */
export function validLinks(series: Series, name: string, peers: Peers): Pick<Series, 'source' | 'rules'> {
  const { source, rules } = series;
  const isFed = source !== undefined && peers.read(source)?.rules.some((rule) => rule.destination === name);
  return {
    source: isFed ? source : undefined,
    rules: rules.filter((rule) => peers.read(rule.destination)?.source === name),
  };
}

export function dropStaleLinks(series: Series, peers: Peers): void {
  Object.assign(series, validLinks(series, series.name, peers));
}

/** The rules that a write has to run. */
function rulesToRun(series: Series, peers: Peers): readonly Rule[] {
  for (const rule of series.rules) {
    if (peers.read(rule.destination)?.source !== series.name) dropStaleLinks(series, peers);
  }
  return series.rules;
}

function isNegligible({ settings, count, lastTimestamp, lastValue }: Series, timestamp: Int64, value: number): boolean {
  return (
    count > 0 &&
    timestamp >= lastTimestamp &&
    subtract(timestamp, lastTimestamp) <= settings.ignoreMaxTimeDiff &&
    Math.abs(value - lastValue) <= settings.ignoreMaxValDiff
  );
}

/** As `TS.ADD`. `policy` is asked only if the outcome depends on it. */
export function addSample(
  series: Series,
  timestamp: Int64,
  value: number,
  policy: () => DuplicatePolicy,
  peers: Peers,
): AddOutcome {
  if (timestamp < series.horizon) return 'too old';
  if (isNegligible(series, timestamp, value) && policy() === 'last') return 'ignored';
  if (series.count > 0 && timestamp <= series.lastTimestamp) {
    return upsert(series, timestamp, value, policy(), peers.forCorrections) ? 'added' : 'duplicate';
  }
  series.append(timestamp, value);
  for (const rule of rulesToRun(series, peers)) {
    // Releases that knew no NaN write every bucket that they have opened.
    if (series.encver < ENCVER.nan) rule.aggregator.hasSamples = true;
    // Most samples fall into the open bucket. One that starts at 0 may be cut short.
    const { openBucket, bucketDuration } = rule;
    if (!openBucket || subtract(timestamp, openBucket) >= bucketDuration) advance(rule, timestamp, value, peers);
    rule.aggregator.offer(timestamp, value);
  }
  return 'added';
}

/** Opens the bucket of the source's newest sample, and writes out the one that this closes. */
function advance(rule: Rule, timestamp: Int64, value: number, peers: Peers): void {
  const { aggregator, openBucket } = rule;
  const bucket = bucketOf(rule, timestamp);
  if (openBucket === undefined) aggregator.setEdges(bucket);
  else if (bucket.start > openBucket) {
    if (!Number.isNaN(value)) aggregator.exitTowards({ timestamp, value });
    if (aggregator.hasSamples && aggregator.hasResult) {
      peers.write(rule.destination, (destination) => {
        addSample(destination, openBucket, aggregator.result, () => 'last', peers);
      });
    }
    aggregator.moveTo(bucket);
  }
  rule.openBucket = later(openBucket ?? 0, bucket.start);
}

/** A rule's aggregation over a bucket, from the stored samples. Here the server takes in every value, NaN or not. */
function recompute(series: Series, rule: Rule, { start, end }: Bucket): Aggregator {
  const aggregator = new Aggregator(rule.aggregator.name);
  const beyond = toUnsigned(end);
  aggregator.setEdges({ start, end: beyond });
  if (aggregator.name === 'twa' && start > 0)
    aggregator.enterFrom(series.samples(0, subtract(start, 1), true).next().value);
  for (const { timestamp, value } of series.samples(start, subtract(end, 1))) aggregator.add(timestamp, value);
  if (aggregator.name === 'twa') aggregator.exitTowards(series.samples(beyond).next().value);
  return aggregator;
}

/** Makes a rule go on from what is stored of a bucket, and returns whether that has samples. */
function resume(series: Series, rule: Rule, bucket: Bucket): boolean {
  const { state, hasSamples } = recompute(series, rule, bucket);
  rule.aggregator.state = state;
  return hasSamples;
}

function correct(rule: Rule, { start }: Bucket, value: number, peers: Peers): void {
  peers.write(rule.destination, (destination) => {
    if (destination.count === 0) destination.append(start, value);
    else upsert(destination, start, value, 'last', peers);
  });
}

function upsert(series: Series, timestamp: Int64, value: number, policy: DuplicatePolicy, peers: Peers): boolean {
  if (!series.upsert(timestamp, value, policy)) return false;
  for (const rule of rulesToRun(series, peers)) {
    const latest = bucketOf(rule, series.lastTimestamp);
    if (timestamp >= latest.start) resume(series, rule, latest);
    else {
      const bucket = bucketOf(rule, timestamp);
      const { hasSamples, result } = recompute(series, rule, bucket);
      correct(rule, bucket, hasSamples ? result : 0, peers);
    }
  }
  return true;
}

/** Corrects a closed bucket that a deletion has cut into, and returns false if nothing is left of it. */
function correctRemains(series: Series, rule: Rule, bucket: Bucket, peers: Peers): boolean {
  const { hasSamples, result } = recompute(series, rule, bucket);
  if (hasSamples) correct(rule, bucket, result, peers);
  return hasSamples;
}

/** Brings a rule's destination and state in line with a deletion, and returns whether `latest` still has samples. */
function followDeletion(series: Series, rule: Rule, from: Int64, to: Int64, latest: Bucket, peers: Peers): boolean {
  if (from >= latest.start) return resume(series, rule, latest);
  const [first, last] = [bucketOf(rule, from), bucketOf(rule, to)];
  const reachesLatest = to >= latest.start;
  const emptyFrom = correctRemains(series, rule, first, peers) ? first.end : first.start;
  const latestRemains = !reachesLatest || resume(series, rule, { start: latest.start, end: add(UINT64_MAX, 1) });
  const sparesLast = reachesLatest || correctRemains(series, rule, last, peers);
  const emptyTo = sparesLast ? later(subtract(last.start, rule.bucketDuration), 0) : last.start;
  if (emptyFrom <= emptyTo) {
    peers.write(rule.destination, (destination) => deleteSamples(destination, emptyFrom, emptyTo, peers));
  }
  return latestRemains;
}

/** Takes back the last bucket that a rule wrote before `before`, and makes it the open one again. */
function reopenPrevious(series: Series, rule: Rule, before: Int64, peers: Peers): void {
  let previous: Int64 = 0;
  peers.write(rule.destination, (destination) => {
    const chunk = destination.chunks.findLast(({ count, firstTimestamp }) => count > 0 && firstTimestamp < before);
    if (!chunk) return;
    previous = chunk.lastTimestamp;
    deleteSamples(destination, previous, previous, peers);
  });
  const { start } = bucketOf(rule, previous);
  rule.openBucket = resume(series, rule, { start, end: add(start, rule.bucketDuration) }) ? start : undefined;
}

/** As `TS.DEL`. */
export function deleteSamples(series: Series, from: Int64, to: Int64, { forCorrections: peers }: Peers): number {
  const { lastTimestamp } = series;
  const deleted = series.delete(from, to);
  for (const rule of rulesToRun(series, peers)) {
    const latest = bucketOf(rule, lastTimestamp);
    if (!followDeletion(series, rule, from, to, latest, peers)) reopenPrevious(series, rule, lastTimestamp, peers);
  }
  return deleted;
}
