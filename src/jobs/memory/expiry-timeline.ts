import type { Int64 } from '../../base/numbers/integers.js';

const MINUTE = 60_000;
const HOUR = 60 * MINUTE;
const DAY = 24 * HOUR;

/** Each period ends so long after the source's time. */
const PERIODS = {
  overdue: 0,
  '1m': MINUTE,
  '10m': 10 * MINUTE,
  '1h': HOUR,
  '6h': 6 * HOUR,
  '1d': DAY,
  '7d': 7 * DAY,
  '30d': 30 * DAY,
  '1y': 365 * DAY,
  later: Infinity,
} as const;
const ENDS = Object.values(PERIODS);

/** The keys that expire in one period, which begins where the one before it ends. */
export interface ExpiryPeriod {
  period: keyof typeof PERIODS | 'never';
  keys: number;
  memory: number;
}

export class ExpiryTimeline {
  readonly periods = [...Object.keys(PERIODS), 'never'].map(
    (period) => ({ period, keys: 0, memory: 0 }) as ExpiryPeriod,
  );

  constructor(private readonly now: number) {}

  add(expireAt: Int64 | undefined, memory: number): void {
    let index = ENDS.length;
    if (expireAt !== undefined) {
      const left = Number(expireAt) - this.now;
      for (index = 0; left > ENDS[index]; ) index++;
    }
    this.periods[index].keys++;
    this.periods[index].memory += memory;
  }
}
