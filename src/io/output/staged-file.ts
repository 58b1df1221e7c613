import {
  closeSync,
  fchmodSync,
  fchownSync,
  fsyncSync,
  mkdirSync,
  openSync,
  readdirSync,
  rmSync,
  type Stats,
  statSync,
} from 'node:fs';
import { dirname, join } from 'node:path';
import type { ByteSink } from '../../cursors/byte-writer.js';
import { withFileErrors } from '../file-error.js';
import { type Input, openFile } from '../input/input.js';
import { beginCommit, createTemporary } from './interruption.js';
import type { OutputFile } from './output-file.js';
import { renameOver } from './rename.js';
import { writeFully } from './write-fully.js';
import { Writeback } from './writeback.js';

/** The names of our temporary files. Servers begin those of their unfinished files with `temp-` too. */
const STAGING_NAME = /^temp-redis-tool-(\d+)-\d+$/;
/**
 * How old a temporary file must be before it is removed. A dead process ID is not enough, since another machine may be
 * writing the file on a shared disk.
 */
const ABANDONED_AFTER_MILLISECONDS = 3_600_000;
/** Each thread of the process counts on its own, so each starts at a random place. */
let stagedCount = Math.floor(Math.random() * 2 ** 40);
let lastTidied: string | undefined;

export function isRunning(processId: number): boolean {
  try {
    return process.kill(processId, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === 'EPERM';
  }
}

/** Removes the temporary files that a killed redis-tool left in a directory. */
function removeAbandoned(directory: string): void {
  try {
    for (const name of readdirSync(directory)) {
      const processId = STAGING_NAME.exec(name)?.[1];
      if (processId === undefined || isRunning(Number(processId))) continue;
      const path = join(directory, name);
      if (Date.now() - statSync(path).mtimeMs > ABANDONED_AFTER_MILLISECONDS) rmSync(path, { recursive: true });
    }
  } catch {
    // Only housekeeping: if the directory is unusable, the write that follows says so.
  }
}

/** A fresh name beside `finalPath`. */
function stagingPath(finalPath: string): string {
  const directory = dirname(finalPath);
  // List the directory only once, since a job may stage thousands of files in it.
  if (directory !== lastTidied) removeAbandoned(directory);
  lastTidied = directory;
  let path: string;
  do path = join(directory, `temp-redis-tool-${process.pid}-${stagedCount++}`);
  while (statSync(path, { throwIfNoEntry: false }));
  return path;
}

/** A new, empty directory beside `finalPath`. */
export function stagingDirectory(finalPath: string): string {
  return withFileErrors('write', finalPath, () => {
    const path = stagingPath(finalPath);
    createTemporary(path, () => mkdirSync(path));
    return path;
  });
}

/** Makes the renames in a directory survive a power cut. Some systems cannot, and then nothing more can be done. */
export function syncDirectory(directory: string): void {
  let descriptor: number | undefined;
  try {
    descriptor = openSync(directory, 'r');
    fsyncSync(descriptor);
  } catch (error) {
    if ((error as NodeJS.ErrnoException).code === 'EIO') throw error;
  } finally {
    if (descriptor !== undefined) closeSync(descriptor);
  }
}

/** The permissions and owner of a new file. */
export interface Access {
  /** Narrowed by the umask. */
  mode?: number;
  /** The file whose place it takes, and whose owner and exact mode it gets, so that its server can still open it. */
  replacing?: Stats;
}

/** A file that is written beside its final name, and appears there whole or not at all. */
export class StagedFile implements OutputFile {
  /** Its temporary path, until `commit`. */
  readonly path: string;
  size = 0;
  private descriptor: number | undefined = undefined;
  private readonly writeback: Writeback;

  constructor(
    readonly finalPath: string,
    { mode = 0o666, replacing }: Access = {},
  ) {
    this.path = this.attempt(() => stagingPath(finalPath));
    this.descriptor = this.attempt(() =>
      createTemporary(this.path, () => openSync(this.path, 'wx', replacing?.mode ?? mode)),
    );
    this.writeback = new Writeback(this.path);
    if (replacing) copyOwnerAndMode(this.descriptor, replacing);
  }

  readonly sink: ByteSink = (bytes, start, end) => {
    this.attempt(() => writeFully(this.descriptor as number, bytes, start, end));
    this.size += end - start;
    this.writeback.noteSize(this.size);
  };

  write(bytes: Buffer): void {
    this.sink(bytes, 0, bytes.length);
  }

  readBack(): { open(): Input } {
    return { open: () => openFile(this.path) };
  }

  /** Syncs and closes it, after which it can be read back from `path`. */
  seal(): void {
    const { descriptor } = this;
    if (descriptor === undefined) return;
    this.attempt(() => fsyncSync(descriptor));
    this.descriptor = undefined;
    this.attempt(() => closeSync(descriptor));
  }

  commit(): void {
    this.seal();
    beginCommit();
    this.attempt(() => {
      renameOver(this.path, this.finalPath);
      syncDirectory(dirname(this.finalPath));
    });
  }

  /** Does nothing after `commit`, so it suits a `finally`. */
  discard(): void {
    if (this.descriptor !== undefined) closeSync(this.descriptor);
    this.descriptor = undefined;
    rmSync(this.path, { force: true });
  }

  private attempt<T>(work: () => T): T {
    return withFileErrors('write', this.finalPath, work);
  }
}

function copyOwnerAndMode(descriptor: number, { mode, uid, gid }: Stats): void {
  try {
    fchmodSync(descriptor, mode);
    fchownSync(descriptor, uid, gid);
  } catch {
    // Only root may give a file away, and some file systems have no owners.
  }
}
