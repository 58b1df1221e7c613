// Infers which server wrote a log. Unlike a snapshot, a log does not say, and one server may have continued another's.

import { LAST_COMMON_VERSION } from '../encoding/rdb/constants.js';
import { oldestWriterOf, type SnapshotFacts, writerOf } from '../formats/rdb/snapshot-facts.js';
import type { Source } from '../io/input/source.js';
import type { Release, Since } from '../model/server-version.js';
import { configuresIdempotence } from '../model/settings.js';
import {
  FEATURE,
  newestRelease,
  oldestTargetWith,
  parseTarget,
  TARGETS,
  type Target,
  targetHas,
} from '../model/target.js';

/** What a replay found that hints at the server: the base snapshot, and the features that the commands use. */
interface WriterEvidence {
  base: SnapshotFacts | undefined;
  features: readonly Since[];
}

/**
 * A guess at the server before the replay: only Redis 8 puts replication offsets in a manifest. Failing that, a log that
 * is meant for Valkey most likely comes from it.
 */
export function likelyWriter({ manifest }: Source, target?: string): Release | undefined {
  if (manifest?.files.some(({ startOffset }) => startOffset !== undefined)) return newestRelease('redis');
  const named = target === undefined ? undefined : parseTarget(target);
  return named?.family === 'valkey' ? named : undefined;
}

/**
 * For each family (Redis, Valkey) that could have written the whole log, its oldest such release. The family of the
 * base snapshot comes first. Never empty.
 */
export function possibleWriters({ config }: Source, { base, features }: WriterEvidence): Target[] {
  const needs = configuresIdempotence(config) ? [...features, FEATURE.idempotence] : features;
  const first = base ? writerOf(base) : TARGETS[0];
  const other = oldestWriterOf(first.rdbVersion, first.family === 'redis' ? 'valkey' : 'redis');
  const writers = (first.rdbVersion <= LAST_COMMON_VERSION ? [first, other] : [first]).flatMap((floor) => {
    const oldest = oldestTargetWith(needs, floor);
    return oldest.family === floor.family && needs.every((need) => targetHas(oldest, need)) ? oldest : [];
  });
  return writers.length > 0 ? writers : [oldestTargetWith(needs, first)];
}
