// The times to which `--until` can rewind a log.

import { savedAt } from '../../formats/rdb/snapshot-facts.js';
import type { LogFacts } from '../logs/replay.js';

/** Whole seconds in Unix milliseconds. Both ends belong to it. */
export interface Period {
  from: number;
  to: number;
}

export const SECOND = 1000;

/** The periods between a log's gaps, in order. There are none if it has no timestamps. */
export function rewindablePeriods({
  base,
  firstTime,
  lastTime,
  gaps,
}: Pick<LogFacts, 'base' | 'firstTime' | 'lastTime' | 'gaps'>): Period[] {
  if (firstTime === undefined) return [];
  const end = lastTime ?? firstTime;
  const periods: Period[] = [];
  let from = Math.max(firstTime, (base && savedAt(base)) ?? 0);
  for (const gap of gaps.toSorted((a, b) => a.from - b.from)) {
    if (gap.to - gap.from <= SECOND) continue;
    periods.push({ from, to: Math.min(gap.from, end) });
    from = Math.max(from, gap.to);
  }
  return [...periods, { from, to: end }].filter((period) => period.from <= period.to);
}
