// The time-weighted average: the area under the line through the samples, divided by the time that it spans.
import type { Int64 } from '../../../base/numbers/integers.js';
import type { Sample } from './chunks/chunk.js';
import { subtract, toSigned, toUnsigned } from './timestamps.js';

/** In the order of the RDB. A reverse query meets samples from the latest down, and enters a bucket at its end. */
export const EMPTY_AREA = {
  area: 0,
  previousTimestamp: 0 as Int64,
  previousValue: 0,
  entry: 0 as Int64,
  exit: 0 as Int64,
  coveredFrom: 0 as Int64,
  coveredTo: 0 as Int64,
  isFirstBucket: 1,
  samples: 0,
  isReverse: 0,
};

export type Area = typeof EMPTY_AREA;

/** The time from `from` to `to`. It wraps around if they are out of order, as it does in what the server stores. */
function elapsed(from: Int64, to: Int64): number {
  return Number(toUnsigned(subtract(to, from)));
}

/** The value at `timestamp` on the line from one sample to a later one. */
export function interpolate(before: Sample, after: Sample, timestamp: Int64): number {
  const rise = elapsed(before.timestamp, timestamp) * (after.value - before.value);
  return before.value + rise / elapsed(before.timestamp, after.timestamp);
}

function previousOf(state: Area): Sample {
  return { timestamp: state.previousTimestamp, value: state.previousValue };
}

/** Adds the trapezoid between two points, given in the order in which they are met. */
function cover(state: Area, from: Sample, to: Sample): void {
  const width = state.isReverse ? elapsed(to.timestamp, from.timestamp) : elapsed(from.timestamp, to.timestamp);
  state.area += ((from.value + to.value) * width) / 2;
}

/** Where the line from the previous sample to `next` crosses an edge of the bucket. */
function crossing(state: Area, next: Sample, timestamp: Int64): Sample {
  const [before, after] = state.isReverse ? [next, previousOf(state)] : [previousOf(state), next];
  return { timestamp, value: interpolate(before, after, timestamp) };
}

/** Notes the last sample that was met before the bucket. */
export function enterFrom(state: Area, { timestamp, value }: Sample): void {
  state.previousTimestamp = timestamp;
  state.previousValue = value;
  state.isFirstBucket = 0;
}

export function addToArea(state: Area, value: number, timestamp: Int64): void {
  const sample = { timestamp, value };
  if (state.samples > 0) cover(state, previousOf(state), sample);
  else if (state.isFirstBucket) state.coveredFrom = timestamp;
  else {
    cover(state, crossing(state, sample, state.entry), sample);
    state.coveredFrom = state.entry;
  }
  state.coveredTo = state.previousTimestamp = timestamp;
  state.previousValue = value;
  state.samples++;
}

/** Extends the area to the bucket's far edge, given the first sample beyond it. */
export function exitTowards(state: Area, next: Sample): void {
  cover(state, previousOf(state), crossing(state, next, state.exit));
  state.coveredTo = state.exit;
}

export function averageHeight(state: Area): number {
  const width = Math.abs(Number(toSigned(subtract(state.coveredTo, state.coveredFrom))));
  return width === 0 ? state.previousValue : state.area / width;
}
