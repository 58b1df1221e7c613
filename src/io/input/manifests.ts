// What the readers and writers of a multi-part log know of its manifest.

import { readdirSync } from 'node:fs';
import { isPartName } from '../../formats/aof/manifest.js';
import { withFileErrors } from '../file-error.js';

export const MANIFEST_SUFFIX = '.manifest';
export const MAX_MANIFEST_SIZE = 16 * 2 ** 20;
/** The default of the `appendfilename` setting, with which all of a log's names begin. */
export const DEFAULT_LOG_NAME = 'appendonly.aof';

/** Snapshots and logs as Redis, Valkey and KeyDB name them until they are whole, and our own staged files. */
const UNFINISHED = /^temp-((rewriteaof-(bg-)?)?\d+([.-]\d+)*\.(rdb|aof)|.*\.incr|redis-tool-\d+-\d+)$/;

/**
 * Whether a file is a server's unfinished work, going by its name and those beside it. `temp-` alone does not say so,
 * since `appendfilename` and `dbfilename` may begin with it.
 */
export function isUnfinished(name: string, neighbours: () => readonly string[]): boolean {
  const log = /^temp-(.+)\.manifest$/.exec(name)?.[1];
  if (log === undefined) return UNFINISHED.test(name);
  return neighbours().some(
    (other) => other === log + MANIFEST_SUFFIX || (other.startsWith(`${log}.`) && isPartName(other)),
  );
}

export function manifestsIn(directory: string): string[] {
  return manifestsAmong(withFileErrors('list', directory, () => readdirSync(directory)));
}

/** The manifests among a directory's names, without those that a server has not finished writing. */
export function manifestsAmong(names: readonly string[]): string[] {
  return names.filter((name) => name.endsWith(MANIFEST_SUFFIX) && !isUnfinished(name, () => names)).sort();
}
