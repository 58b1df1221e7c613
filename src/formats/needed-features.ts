import type { Entry } from '../model/entry.js';
import type { Since } from '../model/server-version.js';
import { type StreamState, usesIdempotence } from '../model/stream.js';
import { FEATURE } from '../model/target.js';
import { ValueStats } from '../model/value-stats.js';
import { moduleFeatureOf } from './module-features.js';
import { mayHaveExpiringFields } from './rdb/layouts.js';

const stats = new ValueStats();

function streamFeatures({ length, entriesAdded, groups, idempotence }: StreamState): Since[] {
  const features: Since[] = [FEATURE.streams];
  if (entriesAdded !== length || groups.length > 0) features.push(FEATURE.streamCounters);
  if (usesIdempotence(idempotence)) features.push(FEATURE.idempotence);
  if (groups.some((group) => group.released.length > 0)) features.push(FEATURE.releasedEntries);
  return features;
}

/** What a server must have in order to hold all of an entry. It may consume the value. */
export function featuresNeededBy({ value, metadata }: Pick<Entry, 'value' | 'metadata'>): Since[] {
  const features: Since[] = metadata ? [FEATURE.keyMetadata] : [];
  if (value.type === 'array') features.push(FEATURE.arrays);
  else if (value.type === 'module') features.push(moduleFeatureOf(value) ?? FEATURE.modules);
  else if (value.type === 'stream') features.push(...streamFeatures(stats.measure(value).stream as StreamState));
  else if (mayHaveExpiringFields(value) && stats.measure(value).earliestExpiry !== undefined) {
    features.push(FEATURE.fieldExpiry);
  }
  return features;
}
