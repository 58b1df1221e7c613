// How much a source shows of the server that it came from.
import { LAST_COMMON_VERSION } from '../../encoding/rdb/constants.js';
import { writerOf } from '../../formats/rdb/snapshot-facts.js';
import { FEATURE, oldestTargetWith, type Target, targetName } from '../../model/target.js';
import { likelyWriter, possibleWriters } from '../../pipeline/infer-writer.js';
import type { Data } from '../../pipeline/open-data.js';
import { isLonePart } from '../../pipeline/open-source.js';

export type Origin = Pick<Data, 'source' | 'writer' | 'log'>;

/**
 * A release of the other family (Redis or Valkey) that could equally have written the source, and that cannot load the
 * snapshots of `writer`. Undefined if there is no such doubt.
 */
export function rivalOf({ source, writer, log }: Origin): Target | undefined {
  if (writer.rdbVersion <= LAST_COMMON_VERSION) return undefined;
  // A JSONL export names no server. If its RDB version is the first with hash field expiry, that feature is all that is
  // known of it.
  const isExport =
    source.format === 'jsonl' && writer.rdbVersion === oldestTargetWith([FEATURE.fieldExpiry]).rdbVersion;
  const evidence = isExport ? { base: undefined, features: [FEATURE.fieldExpiry] } : log;
  if (!evidence || likelyWriter(source)?.family === writer.family) return undefined;
  return possibleWriters(source, evidence).find(({ family }) => family !== writer.family);
}

/**
 * Whether a log was probably written by a server. Current servers keep theirs in a directory, so a single file of
 * commands more likely comes from some tool.
 */
export function isFromServer({ source, log }: Origin): boolean {
  return source.format === 'aof-dir' || log?.base !== undefined || isLonePart(source);
}

/** Whether `writer` is the release that the source's snapshot names, and not just the oldest one that is possible. */
export function namesItsWriter({ source, writer, log }: Origin): boolean {
  return source.format === 'rdb' || (log?.base !== undefined && targetName(writerOf(log.base)) === targetName(writer));
}
