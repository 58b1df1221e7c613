// The aggregations of rules and queries. Their arithmetic is in the server's order, so results agree to the last bit.
import type { Int64 } from '../../../base/numbers/integers.js';
import type { Sample } from './chunks/chunk.js';
import { type Area, addToArea, averageHeight, EMPTY_AREA, enterFrom, exitTowards } from './time-weighted.js';
import type { Bucket } from './timestamps.js';

/** What an aggregation remembers of a bucket. Its members are in the order of the RDB. */
export type State = Record<string, Int64>;

export interface Aggregation<S extends State = State> {
  /** Its number in the RDB. */
  readonly code: number;
  readonly initial: S;
  /** The members of the state that are unsigned integers. The others are doubles. */
  readonly integers: readonly string[];
  /** The result for a bucket without samples. Undefined if the previous bucket's state lives on. */
  readonly whenEmpty: number | undefined;
  accepts(value: number): boolean;
  add(state: S, value: number, timestamp: Int64): void;
  result(state: S): number;
}

function define<S extends State>(
  code: number,
  parts: Pick<Aggregation<S>, 'initial' | 'add' | 'result'> & Partial<Aggregation<S>>,
): Aggregation {
  return { code, integers: [], whenEmpty: NaN, accepts: (value) => !Number.isNaN(value), ...parts } as Aggregation<S>;
}

const EXTREMES = { max: -Number.MAX_VALUE, min: Number.MAX_VALUE };

function extreme(
  code: number,
  sides: { min?: true; max?: true },
  result: (state: typeof EXTREMES) => number,
): Aggregation {
  return define(code, {
    initial: EXTREMES,
    add(state, value) {
      if (sides.max && value > state.max) state.max = value;
      if (sides.min && value < state.min) state.min = value;
    },
    result,
  });
}

function counter(code: number, accepts: (value: number) => boolean): Aggregation {
  return define(code, {
    initial: { count: 0 },
    whenEmpty: 0,
    accepts,
    add(state) {
      state.count++;
    },
    result: ({ count }) => count,
  });
}

function spread(code: number, of: 'population' | 'sample', finish: (variance: number) => number): Aggregation {
  return define(code, {
    initial: { sum: 0, sumOfSquares: 0, count: 0 },
    integers: ['count'],
    add(state, value) {
      state.sum += value;
      state.sumOfSquares += value * value;
      state.count++;
    },
    result({ sum, sumOfSquares, count }) {
      if (count < (of === 'sample' ? 2 : 1)) return 0;
      const mean = sum / count;
      const variance = (sumOfSquares - (2 * sum * sum) / count + mean * mean * count) / count;
      return finish(of === 'sample' ? (variance * count) / (count - 1) : variance);
    },
  });
}

export const AGGREGATIONS = {
  min: extreme(1, { min: true }, ({ min }) => min),
  max: extreme(2, { max: true }, ({ max }) => max),
  sum: define(3, {
    initial: { sum: 0 },
    whenEmpty: 0,
    add(state, value) {
      state.sum += value;
    },
    result: ({ sum }) => sum,
  }),
  avg: define(4, {
    // Once the sum would overflow, `sum` holds the mean instead.
    initial: { sum: 0, count: 0, hasOverflowed: 0 },
    integers: ['hasOverflowed'],
    add(state, value) {
      const count = ++state.count;
      const overflows = state.sum < 0 === value < 0 && Math.abs(state.sum) > Number.MAX_VALUE - Math.abs(value);
      if (state.hasOverflowed) state.sum = (state.sum / count) * (count - 1) + value / count;
      else if (overflows) Object.assign(state, { sum: state.sum / count + value / count, hasOverflowed: 1 });
      else state.sum += value;
    },
    result: ({ sum, count, hasOverflowed }) => (hasOverflowed || count === 0 ? sum : sum / count),
  }),
  count: counter(5, (value) => !Number.isNaN(value)),
  first: define(6, {
    initial: { value: 0, isEmpty: 1 },
    integers: ['isEmpty'],
    add(state, value) {
      if (state.isEmpty) state.value = value;
      state.isEmpty = 0;
    },
    result: ({ value }) => value,
  }),
  last: define(7, {
    initial: { value: NaN },
    whenEmpty: undefined,
    add(state, value) {
      state.value = value;
    },
    result: ({ value }) => value,
  }),
  range: extreme(8, { min: true, max: true }, ({ min, max }) => max - min),
  'std.p': spread(9, 'population', Math.sqrt),
  'std.s': spread(10, 'sample', Math.sqrt),
  'var.p': spread(11, 'population', Number),
  'var.s': spread(12, 'sample', Number),
  twa: define(13, {
    initial: EMPTY_AREA,
    integers: Object.keys(EMPTY_AREA).filter((name) => name !== 'area' && name !== 'previousValue'),
    add: addToArea,
    result: averageHeight,
  }),
  countnan: counter(14, Number.isNaN),
  countall: counter(15, () => true),
} as const satisfies Record<string, Aggregation>;

export type AggregationName = keyof typeof AGGREGATIONS;
export const AGGREGATION_NAMES = Object.keys(AGGREGATIONS) as AggregationName[];

export function aggregationNamed(name: string): AggregationName | undefined {
  return AGGREGATION_NAMES.find((each) => each === name.toLowerCase());
}

/** An aggregation at work on one bucket. Only `twa` looks at the bucket's edges and at the samples beyond them. */
export class Aggregator {
  readonly aggregation: Aggregation;
  state: State;
  /** Whether it has accepted a sample in this bucket. */
  hasSamples = false;

  constructor(
    readonly name: AggregationName,
    private readonly isReverse = false,
  ) {
    this.aggregation = AGGREGATIONS[name];
    this.state = { ...this.aggregation.initial };
  }

  get result(): number {
    return this.aggregation.result(this.state);
  }

  /** A mean or a variance of nothing has none. */
  get hasResult(): boolean {
    return !('sum' in this.state && this.state.count === 0);
  }

  private get area(): Area | undefined {
    return this.name === 'twa' ? (this.state as Area) : undefined;
  }

  /** Adds a sample, unless the aggregation passes over such values. */
  offer(timestamp: Int64, value: number): void {
    if (this.aggregation.accepts(value)) this.add(timestamp, value);
  }

  add(timestamp: Int64, value: number): void {
    this.aggregation.add(this.state, value, timestamp);
    this.hasSamples = true;
  }

  setEdges({ start, end }: Bucket): void {
    const { area, isReverse } = this;
    if (area) Object.assign(area, isReverse ? { entry: end, exit: start, isReverse: 1 } : { entry: start, exit: end });
  }

  /** Takes in the last sample that was met before the bucket. */
  enterFrom(sample: Sample | undefined): void {
    if (this.area && sample) enterFrom(this.area, sample);
  }

  /** Takes in the first sample that is met beyond the bucket. */
  exitTowards(sample: Sample | undefined): void {
    if (this.area && sample) exitTowards(this.area, sample);
  }

  /** Starts on the next bucket that has samples. */
  moveTo(bucket: Bucket): void {
    const { area } = this;
    if (this.aggregation.whenEmpty !== undefined) this.state = { ...this.aggregation.initial };
    this.setEdges(bucket);
    if (area && this.hasSamples && !Number.isNaN(area.previousValue)) {
      this.enterFrom({ timestamp: area.previousTimestamp, value: area.previousValue });
    }
    this.hasSamples = false;
  }
}
