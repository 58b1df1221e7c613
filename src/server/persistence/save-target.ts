import type { Database } from '../../engine/database.js';
import type { Engine } from '../../engine/engine.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import type { Since } from '../../model/server-version.js';
import { FEATURE, oldestTargetWith, parseTarget, type Target, targetHas } from '../../model/target.js';
import { definitionOf } from '../../types/registry.js';

/** The first release with a log in several files. */
export const OLDEST_TARGET = parseTarget('redis-7.0');
const LAST_SHARED_VERSION = parseTarget('redis-7.2').rdbVersion;

interface Needs {
  features: Set<Since>;
  hasForeignValues: boolean;
}

function addNeeds(db: Database, needs: Needs): void {
  if (db.attributes.metadata.size > 0) needs.features.add(FEATURE.keyMetadata);
  for (let row = db.keys.nextRow(0); row !== NO_ROW; row = db.keys.nextRow(row + 1)) {
    const { compatibility, createEncoder, expiries } = definitionOf(db.type(row));
    if (!createEncoder) needs.hasForeignValues = true;
    else if (compatibility.neededFeatures && (!expiries || expiries.mayHaveSome(db.value(row)))) {
      for (const feature of compatibility.neededFeatures(db.value(row))) needs.features.add(feature);
    }
  }
}

function needsOf(engine: Engine): Needs {
  const needs: Needs = { features: new Set(), hasForeignValues: false };
  for (const db of engine.databases()) addNeeds(db, needs);
  if (engine.scripting.librarySources().length > 0) needs.features.add(FEATURE.functions);
  if (engine.moduleAux.length > 0) needs.features.add(FEATURE.moduleAux);
  return needs;
}

/** The oldest server from `floor` on that can hold all of the data. */
export function oldestTarget(engine: Engine, floor: Target, sourceWriter: Target | undefined): Target {
  const { features, hasForeignValues } = needsOf(engine);
  const oldest = oldestTargetWith(features, floor);
  // Valkey loads none of Redis's later formats, and its data is most likely going back to it.
  const hasForked = sourceWriter?.family === 'valkey' && oldest.rdbVersion > LAST_SHARED_VERSION;
  return sourceWriter && (hasForeignValues || hasForked) ? oldestTargetWith(features, sourceWriter) : oldest;
}

/** `floor`, so that as many servers as possible can load what we save, unless the data needs more. */
export function saveTarget(engine: Engine, floor: Target, sourceWriter: Target | undefined): Target {
  const needs = needsOf(engine);
  const suffices = (target: Target): boolean => [...needs.features].every((feature) => targetHas(target, feature));
  if (suffices(floor) && !needs.hasForeignValues) return floor;
  const base = sourceWriter && (needs.hasForeignValues || suffices(sourceWriter)) ? sourceWriter : floor;
  return oldestTargetWith([...needs.features, FEATURE.multiPartLogs], base);
}
