import type { Database } from '../../engine/database.js';
import type { Engine } from '../../engine/engine.js';
import { NO_ROW } from '../../engine/storage/dictionary.js';
import { oldestWriterOf } from '../../formats/rdb/snapshot-facts.js';
import type { Since } from '../../model/server-version.js';
import { FEATURE, newestOf, oldestTargetWith, parseTarget, type Target, targetHas } from '../../model/target.js';
import { definitionOf } from '../../types/registry.js';

/** The first release with a log in several files. */
export const OLDEST_TARGET = parseTarget('redis-7.0');
const LAST_SHARED_VERSION = parseTarget('redis-7.2').rdbVersion;

interface Needs {
  features: Set<Since>;
  /** The RDB version that the values need which exist only as RDB bytes, such as a module's. It is 0 without any. */
  foreignVersion: number;
}

function addNeeds(db: Database, needs: Needs): void {
  if (db.attributes.metadata.size > 0) needs.features.add(FEATURE.keyMetadata);
  for (let row = db.keys.nextRow(0); row !== NO_ROW; row = db.keys.nextRow(row + 1)) {
    const { compatibility, createEncoder, expiries } = definitionOf(db.type(row));
    if (!createEncoder)
      needs.foreignVersion = Math.max(needs.foreignVersion, db.value(row).encoded?.rdbType.since ?? 0, 1);
    else if (compatibility.neededFeatures && (!expiries || expiries.mayHaveSome(db.value(row)))) {
      for (const feature of compatibility.neededFeatures(db.value(row))) needs.features.add(feature);
    }
  }
}

function needsOf(engine: Engine): Needs {
  const needs: Needs = { features: new Set(), foreignVersion: 0 };
  for (const db of engine.databases()) addNeeds(db, needs);
  if (engine.scripting.librarySources().length > 0) needs.features.add(FEATURE.functions);
  if (engine.moduleAux.length > 0) needs.features.add(FEATURE.moduleAux);
  return needs;
}

/** The server that takes the foreign values: the source's writer, or without a source the oldest that has their form. */
function foreignTarget({ foreignVersion }: Needs, floor: Target, sourceWriter: Target | undefined): Target | undefined {
  return foreignVersion > 0 ? (sourceWriter ?? newestOf([floor, oldestWriterOf(foreignVersion)])) : undefined;
}

/** The oldest server from `floor` on that can hold all of the data. */
export function oldestTarget(engine: Engine, floor: Target, sourceWriter: Target | undefined): Target {
  const needs = needsOf(engine);
  const { features } = needs;
  const oldest = oldestTargetWith(features, floor);
  // Valkey loads none of Redis's later formats, and its data is most likely going back to it.
  const hasForked = sourceWriter?.family === 'valkey' && oldest.rdbVersion > LAST_SHARED_VERSION;
  const base = hasForked ? sourceWriter : foreignTarget(needs, floor, sourceWriter);
  return base ? oldestTargetWith(features, base) : oldest;
}

/** `floor`, so that as many servers as possible can load what we save, unless the data needs more. */
export function saveTarget(engine: Engine, floor: Target, sourceWriter: Target | undefined): Target {
  const needs = needsOf(engine);
  const suffices = (target: Target): boolean => [...needs.features].every((feature) => targetHas(target, feature));
  const foreign = foreignTarget(needs, floor, sourceWriter);
  if (suffices(floor) && !foreign) return floor;
  const base = foreign ?? (sourceWriter && suffices(sourceWriter) ? sourceWriter : floor);
  return oldestTargetWith([...needs.features, FEATURE.multiPartLogs], base);
}
