// Outputs in a bucket. Their bytes go up as they are written, and an object appears only when its upload is completed.
import type { UsageError } from '../../base/errors.js';
import { RefusedError, UnavailableError } from '../../remote/remote-error.js';
import { joinUrl, parseBucketUrl } from '../bucket/names.js';
import { ConflictError, FIRST_PART_SIZE, type TransferOptions } from '../bucket/transfer.js';
import { orNothing } from '../file-error.js';
import { callStorage, StorageHandle, transferOptions } from '../threads/storage-thread.js';
import { mayBeFollowed, refuseIfFollowed } from './follower-lease.js';
import { beginCommit, beginUpload, uninterrupted } from './interruption.js';
import { BlockFile, type Destination, type FileSet, type OutputFile } from './output-file.js';
import { alreadyExists, type DestinationOptions, isDirectoryError, refuseToReplace } from './replacing.js';

const BLOCKS_AHEAD = 4;

class UploadedFile extends BlockFile {
  private readonly handle = new StorageHandle();
  private readonly writes: (() => void)[];
  private hasParts = false;

  constructor(
    url: string,
    private readonly options: TransferOptions,
  ) {
    super(url);
    this.writes = [this.handle.post('prepareUpload', url, options)];
  }

  /** This thread begins the parts, so that a signal cannot come before their ID is known. */
  beginParts(): void {
    if (this.hasParts) return;
    this.waitFor(0);
    beginUpload(() => ({ url: this.finalPath, options: this.options, id: this.handle.call('beginParts') }));
    this.hasParts = true;
  }

  publish(replaces: boolean): void {
    this.seal();
    beginCommit();
    try {
      this.handle.call('complete', replaces ? undefined : { ifAbsent: true });
    } catch (error) {
      throw error instanceof ConflictError && !replaces ? alreadyExists(this.finalPath) : error;
    }
  }

  discard(): void {
    this.close();
    this.handle.close();
  }

  protected take(block: Buffer): void {
    if (this.size > FIRST_PART_SIZE) this.beginParts();
    this.writes.push(this.handle.post('write', block));
    this.waitFor(BLOCKS_AHEAD);
  }

  protected finish(): void {
    this.waitFor(0);
    this.handle.call('endUpload');
  }

  private waitFor(left: number): void {
    while (this.writes.length > left) this.writes.shift()?.();
  }
}

/** Throws if the object would hide a log of the same name from its readers, or replace a file of a running follower's. */
function refuseOverLog(url: string, isReplacing: boolean, transfer: TransferOptions): void {
  const directory = isReplacing ? url.slice(0, url.lastIndexOf('/')) : url;
  let names: string[];
  try {
    names = callStorage('list', joinUrl(directory, ''), transfer).files;
  } catch (error) {
    if (error instanceof RefusedError) return;
    throw error;
  }
  if (!mayBeFollowed(names)) return;
  if (!isReplacing) throw isDirectory(url);
  refuseIfFollowed(directory, transfer);
}

const isDirectory = (file: string): UsageError => isDirectoryError(file);

/** One object. Without `force`, the service itself refuses to replace one, so another writer's is safe too. */
export function objectDestination(url: string, options: DestinationOptions): Destination {
  const { key } = parseBucketUrl(url);
  if (key === '' || key.endsWith('/')) throw isDirectory(url);
  const transfer = transferOptions(options);
  const file = new UploadedFile(url, transfer);
  try {
    try {
      const exists = callStorage('head', url, transfer) !== undefined;
      if (exists) refuseToReplace(url, undefined, options);
      refuseOverLog(url, exists, transfer);
    } catch (error) {
      if (!(error instanceof RefusedError)) throw error;
      // Credentials for backups may allow nothing but writing. Whether they allow that shows before the work is done.
      file.beginParts();
    }
  } catch (error) {
    file.discard();
    throw error;
  }
  return { file, commit: () => file.publish(options.force ?? false), discard: () => file.discard() };
}

/** A part of a folder. Thousands of them may wait for the commit, so none keeps its bytes in memory. */
class FolderMember extends UploadedFile {
  protected override finish(): void {
    if (this.size > 0) this.beginParts();
    super.finish();
  }
}

/** Objects under one prefix. All are uploaded before the first appears, and a failure takes the new ones away again. */
export class BucketFolderDestination implements FileSet {
  private readonly files = new Map<string, UploadedFile>();
  private readonly transfer: TransferOptions;
  private readonly existing: Set<string>;

  constructor(
    private readonly url: string,
    private readonly options: DestinationOptions,
  ) {
    this.transfer = transferOptions(options);
    this.existing = new Set(callStorage('list', joinUrl(url, ''), this.transfer).files);
    this.requireUnused();
  }

  names(): string[] {
    return [...this.existing];
  }

  check(name: string): void {
    if (this.existing.has(name)) refuseToReplace(joinUrl(this.url, name), undefined, this.options);
  }

  add(name: string): OutputFile {
    const file = new FolderMember(joinUrl(this.url, name), this.transfer);
    this.files.set(name, file);
    return file;
  }

  commit(): void {
    for (const file of this.files.values()) file.seal();
    this.requireUnused();
    const created: string[] = [];
    uninterrupted(() => {
      try {
        for (const [name, file] of this.files) {
          file.publish(this.existing.has(name));
          if (!this.existing.has(name)) created.push(name);
        }
      } catch (error) {
        // If it got no answer, the object may be there after all, and a manifest must not lose its parts.
        if (!(error instanceof UnavailableError)) for (const name of created) orNothing(() => this.remove(name));
        throw error;
      }
    });
  }

  remove(name: string): void {
    callStorage('delete', joinUrl(this.url, name), this.transfer);
  }

  discard(): void {
    for (const file of this.files.values()) file.discard();
  }

  private requireUnused(): void {
    if (mayBeFollowed(this.names())) refuseIfFollowed(this.url, this.transfer);
  }
}
