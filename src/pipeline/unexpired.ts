import type { Warn } from '../base/errors.js';
import { isoTime } from '../base/time.js';
import { storedCollection } from '../formats/jsonl/stored-values.js';
import { mayHaveExpiringFields } from '../formats/rdb/layouts.js';
import { afterEachPass, type Dataset, mapEntries } from '../model/dataset.js';
import type { Entry } from '../model/entry.js';
import { filterExpiringFields } from '../model/field-filter.js';
import { retained } from '../model/value.js';
import { ValueStats } from '../model/value-stats.js';

/** A view without the keys and fields that have expired by `now`. A whole pass ends by saying how many those were. */
export function unexpired(dataset: Dataset, now: number, warn: Warn): Dataset {
  const stats = new ValueStats();
  let keys = 0;
  let fields = 0;

  function withLiveFields(entry: Entry): Entry | undefined {
    entry.value = retained(entry.value);
    const { length, earliestExpiry } = stats.measure(entry.value);
    if (earliestExpiry === undefined || earliestExpiry >= now) return entry;
    entry.value = filterExpiringFields(entry.value, (expireAt) => (expireAt < now ? 'drop' : 'keep'));
    const left = stats.measure(entry.value).length;
    fields += length - left;
    if (left === 0) return undefined;
    // Writers can carry members' expiries only in stored form.
    if (entry.value.type === 'set') entry.value = storedCollection(entry.value);
    return entry;
  }

  const live = mapEntries(dataset, (entry) => {
    const hasExpired = entry.expireAt !== undefined && entry.expireAt < now;
    const kept = hasExpired ? undefined : mayHaveExpiringFields(entry.value) ? withLiveFields(entry) : entry;
    if (!kept) keys++;
    return kept;
  });

  return afterEachPass(live, () => {
    if (keys + fields > 0) warn(`left out as expired by ${isoTime(now)}: keys ${keys}, fields ${fields}`);
    keys = fields = 0;
  });
}
