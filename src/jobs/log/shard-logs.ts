// The logs of a followed cluster, for `log`.

import { parseTime } from '../../base/time.js';
import { wholeSecond } from '../../formats/aof/annotations.js';
import { isLog, type Source, warnerFor } from '../../io/input/source.js';
import { refuseNumbers } from '../../pipeline/logs/replay-range.js';
import { globAdvice } from '../../pipeline/selection.js';
import { type LogFilters, NO_MATCH } from './log-scan.js';

/** Each log of a source, with the filters for it. A source that is not a followed cluster is its own one log. */
export function logsOf<Filters extends LogFilters>(source: Source, filters: Filters): [Source, Filters][] {
  if (!source.shards || !isLog(source)) return [[source, filters]];
  refuseNumbers(source, filters);
  const until = filters.until === undefined ? Infinity : parseTime(filters.until);
  const logs = source.shards.members.flatMap(({ source: log, from }) => (log && wholeSecond(from) <= until ? log : []));
  let unmatched = 0;
  function onWarning(message: string): void {
    if (!message.includes(NO_MATCH)) filters.onWarning?.(message);
    else if (++unmatched === logs.length) warnerFor(source, filters.onWarning)(NO_MATCH + globAdvice(filters.key));
  }
  return (logs.length > 0 ? logs : [source]).map((log) => [log, { ...filters, onWarning }]);
}

/** Merges lists that are each in the order of their times. Within a second, the order is that of the lists. */
export function* inTimeOrder<T extends { time: number | undefined }>(lists: readonly Iterable<T>[]): Iterable<T> {
  const heads = lists.map((list) => list[Symbol.iterator]()).map((rest) => ({ rest, next: rest.next() }));
  const timeOf = ({ next }: (typeof heads)[number]): number => (next.done ? Infinity : (next.value.time ?? 0));
  for (;;) {
    const head = heads.reduce((earliest, other) => (timeOf(other) < timeOf(earliest) ? other : earliest));
    if (head.next.done) return;
    yield head.next.value;
    head.next = head.rest.next();
  }
}
