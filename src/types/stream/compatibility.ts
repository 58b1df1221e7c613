import type { Entry } from '../../model/entry.js';
import type { LossLedger } from '../../model/losses.js';
import type { Since } from '../../model/server-version.js';
import { configuresIdempotence } from '../../model/settings.js';
import { FEATURE, type Target, targetHas } from '../../model/target.js';
import { retained, type Value } from '../../model/value.js';
import type { Compatibility } from '../type-definition.js';
import { hasDisputedElement } from './encoder.js';
import { forEachStreamNode, type StreamVisitor, streamStateOf } from './node-reader.js';
import { planForCommands } from './rewrite.js';
import { DEFAULT_IDEMPOTENCE, hasIdempotenceData, usesIdempotence } from './state.js';

function neededFeatures(stream: Value<StreamVisitor>): Since[] {
  const { length, entriesAdded, groups, idempotence } = streamStateOf(stream);
  const features: Since[] = [FEATURE.streams];
  if (entriesAdded !== length || groups.length > 0) features.push(FEATURE.streamCounters);
  if (usesIdempotence(idempotence)) features.push(FEATURE.idempotence);
  if (groups.some((group) => group.released.length > 0)) features.push(FEATURE.releasedEntries);
  return features;
}

function fit(entry: Entry<StreamVisitor>, target: Target, losses: LossLedger): boolean {
  if (!targetHas(target, FEATURE.streams)) return false;
  const stream = retained(entry.value);
  const state = { ...streamStateOf(stream) };
  if (!targetHas(target, FEATURE.releasedEntries) && state.groups.some((group) => group.released.length > 0)) {
    losses.lose('pending stream entries that XNACK released', entry);
    state.groups = state.groups.map((group) => ({
      ...group,
      pending: [...group.pending].filter((pending) => pending.consumer),
      released: [],
    }));
  }
  if (!targetHas(target, FEATURE.idempotence)) {
    if (hasIdempotenceData(state.idempotence)) losses.lose("streams' idempotence IDs and settings", entry);
    state.idempotence = DEFAULT_IDEMPOTENCE;
  }
  if (!targetHas(target, FEATURE.streamCounters) && stream.encoded)
    losses.note("streams' counters of added and read entries", entry);
  entry.value = {
    type: 'stream',
    visit(visitor): void {
      forEachStreamNode(stream, (baseId, listpack) => visitor.streamNode(baseId, listpack));
      visitor.streamState(state);
    },
  };
  return true;
}

export const STREAM_COMPATIBILITY: Compatibility<StreamVisitor> = {
  neededFeatures,
  fit,
  moduleFeature: undefined,
  restoresOnBoth: (config) => !configuresIdempotence(config),
  isDisputed: (stream, form, loader) =>
    hasDisputedElement(stream) && (form === 'snapshot' || !planForCommands(stream, loader)),
};
