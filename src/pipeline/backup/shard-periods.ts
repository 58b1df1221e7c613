// The times to which `--until` can rewind a followed cluster: those that every shard has, if it had slots then.

import { wholeSecond } from '../../formats/aof/annotations.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import type { ShardSet, Source } from '../../io/input/source.js';
import { LogReader } from '../logs/log-reader.js';
import type { LogFacts } from '../logs/replay.js';
import { type Period, rewindablePeriods, SECOND } from './periods.js';

/** Each list is in order. */
function commonPeriods(some: readonly Period[], others: readonly Period[]): Period[] {
  return some.flatMap((one) =>
    others
      .map(({ from, to }) => ({ from: Math.max(one.from, from), to: Math.min(one.to, to) }))
      .filter(({ from, to }) => from <= to),
  );
}

/** A shard's periods, joined with all the time before and after it was `needed`. */
function orUnneeded(periods: readonly Period[], needed: Period): Period[] {
  const joined = [{ from: -Infinity, to: needed.from - SECOND }];
  const after = needed.to === Infinity ? [] : [{ from: needed.to + SECOND, to: Infinity }];
  for (const period of [...commonPeriods(periods, [needed]), ...after]) {
    const latest = joined[joined.length - 1];
    if (period.from <= latest.to + SECOND) latest.to = Math.max(latest.to, period.to);
    else joined.push(period);
  }
  return joined;
}

/** For a shard that has left the cluster, and so was not replayed. */
function scannedPeriods(source: Source): Period[] {
  const parts = source.parts.filter((part) => !beginsWithSnapshot(part));
  const log = new LogReader({ ...source, parts }, { allowTruncated: true, warn(): void {} });
  log.walk({ snapshot(): void {}, command: () => true });
  return rewindablePeriods({ base: undefined, firstTime: log.firstTime, lastTime: log.time, gaps: log.gaps });
}

/** `replayed` are the shards whose logs have been read. */
export function clusterPeriods(
  { members, moves }: ShardSet,
  replayed: readonly { name: string; log: LogFacts | undefined }[],
): Period[] {
  let periods = [{ from: wholeSecond(moves[0].time), to: Infinity }];
  for (const { name, source, to = Infinity } of members) {
    const first = moves.find(({ shard }) => shard === name);
    if (!first) continue;
    const log = replayed.find((member) => member.name === name)?.log;
    const own = log ? rewindablePeriods(log) : source ? scannedPeriods(source) : [];
    periods = commonPeriods(periods, orUnneeded(own, { from: wholeSecond(first.time), to: wholeSecond(to) - SECOND }));
  }
  return periods;
}
