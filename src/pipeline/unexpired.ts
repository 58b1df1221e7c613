import type { Warn } from '../base/errors.js';
import { isoTime } from '../base/time.js';
import { afterEachPass, type Dataset, mapEntries } from '../model/dataset.js';
import type { Entry } from '../model/entry.js';
import { retained } from '../model/value.js';
import { ValueStats } from '../model/value-stats.js';
import { expiriesOf, measure } from '../types/core-registry.js';
import type { ElementExpiries } from '../types/type-core.js';

/** A view without the keys and fields that have expired by `now`. A whole pass ends by saying how many those were. */
export function unexpired(dataset: Dataset, now: number, warn: Warn): Dataset {
  const stats = new ValueStats();
  let keys = 0;
  let fields = 0;

  function withLiveFields(entry: Entry, expiries: ElementExpiries<never>): Entry | undefined {
    entry.value = retained(entry.value);
    const { length, earliestExpiry } = measure(entry.value, stats);
    if (earliestExpiry === undefined || earliestExpiry >= now) return entry;
    entry.value = expiries.unexpired(entry.value, now);
    const left = measure(entry.value, stats).length;
    fields += length - left;
    return left > 0 ? entry : undefined;
  }

  const live = mapEntries(dataset, (entry) => {
    const hasExpired = entry.expireAt !== undefined && entry.expireAt < now;
    const expiries = expiriesOf(entry.value);
    const kept = hasExpired ? undefined : expiries ? withLiveFields(entry, expiries) : entry;
    if (!kept) keys++;
    return kept;
  });

  return afterEachPass(live, () => {
    if (keys + fields > 0) warn(`left out as expired by ${isoTime(now)}: keys ${keys}, fields ${fields}`);
    keys = fields = 0;
  });
}
