// What an output may take the place of.
import type { Stats } from 'node:fs';
import { UsageError } from '../../base/errors.js';
import type { TransferOptions } from '../bucket/transfer.js';
import type { EncryptOptions } from '../codecs/stack.js';
import { isSameFile } from '../file-error.js';
import { type Source, sourceInputs } from '../input/source.js';

/** The options of every job that writes. */
export interface OutputOptions extends EncryptOptions, TransferOptions {
  /** Replace an existing output. */
  force?: boolean;
}

export interface DestinationOptions extends OutputOptions {
  /** The job's sources. Their files are never replaced, and their permissions carry over to a new file. */
  sources: readonly Source[];
  /** The output is meant to replace its source. */
  inPlace?: boolean;
}

export function alreadyExists(path: string): UsageError {
  return new UsageError('the output already exists', { file: path, hint: 'Pass --force to replace it.' });
}

export function isDirectoryError(path: string): UsageError {
  const hint = "Add the file's name to the path.";
  return new UsageError('the output is a directory, but this job writes one file', { file: path, hint });
}

/** For an output that exists. An object in a bucket has no `stats`, and is told from a source by its name. */
export function refuseToReplace(
  path: string,
  stats: Stats | undefined,
  { force, sources, inPlace }: DestinationOptions,
): void {
  if (inPlace) return;
  const isSource = sources
    .flatMap(sourceInputs)
    .some(({ origin }) => (stats ? isSameFile(stats, origin.file?.stats) : `${origin.name}/`.startsWith(`${path}/`)));
  if (isSource) {
    throw new UsageError('the output would replace its source', {
      file: path,
      hint: stats ? 'Choose another name. Only `rewrite --in-place` replaces its source.' : 'Choose another name.',
    });
  }
  if (!force) throw alreadyExists(path);
}
