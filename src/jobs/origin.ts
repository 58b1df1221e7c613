// How much a source shows of the server that it came from.
import { LAST_COMMON_VERSION } from '../encoding/rdb/constants.js';
import { writerOf } from '../formats/rdb/snapshot-facts.js';
import { FEATURE, oldestTargetWith, type Target, targetName } from '../model/target.js';
import { likelyWriter, possibleWriters } from '../pipeline/log-writer.js';
import type { Data } from '../pipeline/open-data.js';
import { isLonePart } from '../pipeline/open-source.js';

export type Origin = Pick<Data, 'source' | 'writer' | 'log'>;

/** A release of the other family that could as well have written a log, if it refuses the snapshots of `writer`. */
export function rivalOf({ source, writer, log }: Origin): Target | undefined {
  if (writer.rdbVersion <= LAST_COMMON_VERSION) return undefined;
  // An export names no server. If its writer is the first with field expiry, that is all that it needs.
  const isExport =
    source.format === 'jsonl' && writer.rdbVersion === oldestTargetWith([FEATURE.fieldExpiry]).rdbVersion;
  const evidence = isExport ? { base: undefined, features: [FEATURE.fieldExpiry] } : log;
  if (!evidence || likelyWriter(source)?.family === writer.family) return undefined;
  return possibleWriters(source, evidence).find(({ family }) => family !== writer.family);
}

/** Today's servers keep a log in a directory, so a lone file of commands is most likely some tool's work. */
export function isFromServer({ source, log }: Origin): boolean {
  return source.format === 'aof-dir' || log?.base !== undefined || isLonePart(source);
}

/** Whether its writer is the very release that its snapshot names, and not just the oldest that is possible. */
export function namesItsWriter({ source, writer, log }: Origin): boolean {
  return source.format === 'rdb' || (log?.base !== undefined && targetName(writerOf(log.base)) === targetName(writer));
}
