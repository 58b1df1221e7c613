import { readdirSync, rmSync } from 'node:fs';
import { dirname, join, resolve } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { isBucketUrl } from '../bucket/names.js';
import { recipientsFor } from '../codecs/age-keys.js';
import { withFileErrors } from '../file-error.js';
import { STANDARD_STREAM } from '../input/finder.js';
import { BucketFolderDestination } from './bucket-destination.js';
import { archiveDestination, inheritedMode, memberName, stackOf, statsOf } from './destination.js';
import { requireUnused } from './in-use.js';
import { uninterrupted } from './interruption.js';
import type { FileSet, OutputFile } from './output-file.js';
import { renameOver } from './rename.js';
import { type DestinationOptions, refuseToReplace } from './replacing.js';
import { StagedFile, stagingDirectory, syncDirectory } from './staged-file.js';

/**
 * Files in a directory. A new one appears with all of them at once. In one that exists, all are whole on the disk
 * before the first is renamed into place.
 */
export class FolderDestination implements FileSet {
  private readonly files: StagedFile[] = [];
  /** The temporary directory that is renamed to `path` on commit. Undefined if `path` already exists. */
  private readonly staging: string | undefined;

  constructor(
    private readonly path: string,
    private readonly options: DestinationOptions,
  ) {
    const existing = path === STANDARD_STREAM ? undefined : statsOf(path);
    if (path === STANDARD_STREAM || existing?.isDirectory() === false) {
      throw new UsageError('this job writes several files, so its output must be a directory', {
        file: path,
        hint: 'Name a directory, or one that does not exist yet.',
      });
    }
    this.staging = existing ? undefined : stagingDirectory(resolve(path));
  }

  names(): string[] {
    return this.staging ? [] : withFileErrors('list', this.path, () => readdirSync(this.path));
  }

  check(name: string): void {
    const path = join(this.path, name);
    const existing = statsOf(path);
    if (existing?.isFile() === false)
      throw new UsageError('something other than a file has this name', {
        file: path,
        hint: 'Move it away, or choose another directory.',
      });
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
      withFileErrors('write', path, () => renameOver(staging, path));
      syncDirectory(dirname(staging));
    });
  }

  discard(): void {
    for (const file of this.files) file.discard();
    if (this.staging) rmSync(this.staging, { recursive: true, force: true });
  }
}

/** The archive, if an output of several files is named as one. Throws for any other codec, which takes a single file. */
export function archiveIfNamed(path: string, options: DestinationOptions): FileSet | undefined {
  const stack = stackOf(path, options);
  if (stack.tar) return archiveDestination(path, stack, `${memberName(stack)}/`, options);
  if (stack.stem !== path) {
    throw new UsageError('this output is several files, so it can be compressed or encrypted only as an archive', {
      file: path,
      hint: `Name it ${stack.stem}.tar${path.slice(stack.stem.length)}.`,
    });
  }
  recipientsFor(path, false, options);
  return undefined;
}

/** Several files: in a directory, under a prefix in a bucket, or in a tar archive. */
export function folderDestination(path: string, options: DestinationOptions): FileSet {
  const Folder = isBucketUrl(path) ? BucketFolderDestination : FolderDestination;
  return archiveIfNamed(path, options) ?? new Folder(path, options);
}

/** How a report names a file of a FileSet. In a new directory, the file itself knows only where it is staged. */
export function pathIn(output: string, name: string, file: OutputFile): string {
  return file instanceof StagedFile ? join(output, name) : file.finalPath;
}
