import { renameSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { withFileErrors } from '../file-error.js';
import { STANDARD_STREAM } from '../input/finder.js';
import { type DestinationOptions, inheritedMode, refuseToReplace, statsOf } from './destination.js';
import { requireUnused } from './in-use.js';
import { uninterrupted } from './interruption.js';
import { StagedFile, stagingDirectory, syncDirectory } from './staged-file.js';

/**
 * Files that belong together, and that nobody sees until `commit`. A new directory appears with all of them at once.
 * In one that exists, all are whole on the disk before the first is renamed into place.
 */
export class FolderDestination {
  private readonly files: StagedFile[] = [];
  /** The temporary directory that is renamed to `path` on commit. Undefined if `path` already exists. */
  private readonly staging: string | undefined;

  constructor(
    private readonly path: string,
    private readonly options: DestinationOptions,
  ) {
    const existing = path === STANDARD_STREAM ? undefined : statsOf(path);
    if (path === STANDARD_STREAM || existing?.isDirectory() === false) {
      throw new UsageError('this job writes several files, so its output must be a directory', { file: path });
    }
    this.staging = existing ? undefined : stagingDirectory(resolve(path));
  }

  /** Throws if a file of that name could not be put in place. */
  check(name: string): void {
    const path = join(this.path, name);
    const existing = statsOf(path);
    if (existing?.isFile() === false) throw new UsageError('something other than a file has this name', { file: path });
    if (existing) refuseToReplace(path, existing, this.options);
  }

  add(name: string): StagedFile {
    const path = join(this.staging ?? this.path, name);
    const file = new StagedFile(path, { mode: inheritedMode(this.options.sources), replacing: statsOf(path) });
    this.files.push(file);
    return file;
  }

  commit(): void {
    const { files, staging, path } = this;
    for (const file of files) file.seal();
    requireUnused(staging ? [path] : files.map(({ finalPath }) => finalPath));
    uninterrupted(() => {
      for (const file of files) file.commit();
      if (!staging) return;
      withFileErrors('write', path, () => renameSync(staging, path));
      syncDirectory(dirname(staging));
    });
  }

  /** Does nothing after `commit`, so it suits a `finally`. */
  discard(): void {
    for (const file of this.files) file.discard();
    if (this.staging) rmSync(this.staging, { recursive: true, force: true });
  }
}
