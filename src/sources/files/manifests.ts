// What the readers and writers of a multi-part log know of its manifest.

import { readdirSync } from 'node:fs';
import type { ManifestFile } from '../../formats/aof/manifest.js';
import { formatManifest } from '../../formats/aof/manifest.js';
import type { Access } from '../outputs/staged-file.js';
import { StagedFile } from '../outputs/staged-file.js';
import { withFileErrors } from './file-error.js';

export const MANIFEST_SUFFIX = '.manifest';
export const MAX_MANIFEST_SIZE = 2 ** 20;
/** The default of the `appendfilename` setting, with which all of a log's names begin. */
export const DEFAULT_LOG_NAME = 'appendonly.aof';

/** The manifests in a directory, without those that a server has not finished writing. */
export function manifestsIn(directory: string): string[] {
  const names = withFileErrors('list', directory, () => readdirSync(directory));
  return names.filter((name) => name.endsWith(MANIFEST_SUFFIX) && !name.startsWith('temp-')).sort();
}

export function writeManifest(path: string, files: readonly ManifestFile[], access?: Access): void {
  const content = Buffer.from(formatManifest(files), 'latin1');
  const file = new StagedFile(path, access);
  try {
    file.drain(content, 0, content.length);
    file.commit();
  } finally {
    file.discard();
  }
}
