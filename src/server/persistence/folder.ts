import { closeSync, existsSync, fdatasync, fdatasyncSync, mkdirSync, openSync, rmSync, truncateSync } from 'node:fs';
import { open } from 'node:fs/promises';
import { dirname, join } from 'node:path';
import { promisify } from 'node:util';
import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import { withFileErrors } from '../../io/file-error.js';
import { Input, memoryBytes, openFile } from '../../io/input/input.js';
import { StagedFile, syncDirectory } from '../../io/output/staged-file.js';
import { writeFully } from '../../io/output/write-fully.js';

/** A file that appears whole, on `commit`, or not at all. */
export interface PendingFile {
  readonly sink: ByteSink;
  readonly size: number;
  /** Does the slow part of `commit` ahead of it, off the main thread. */
  sync(): Promise<void>;
  commit(): void;
  discard(): void;
}

/** A file that is only appended to: an incremental AOF. */
export interface AppendFile {
  /** If it throws, the file is as it was. */
  readonly append: ByteSink;
  syncNow(): void;
  sync(): Promise<void>;
  close(): void;
}

/** The only place where the server keeps files. Names come from its settings, never from a client. */
export interface Folder {
  /** Whether the files outlive the process. */
  readonly isDurable: boolean;
  has(name: string): boolean;
  open(name: string): Input;
  stage(name: string): PendingFile;
  /** Replaces any file of that name. */
  createAppendFile(name: string): AppendFile;
  remove(name: string): void;
}

/** The mode of new files, since they may hold production data. */
const OWNER_ONLY = 0o600;

class PendingDiskFile extends StagedFile implements PendingFile {
  async sync(): Promise<void> {
    const handle = await open(this.path, 'r+');
    await handle.sync().finally(() => handle.close());
  }
}

class DiskAppendFile implements AppendFile {
  private readonly descriptor: number;
  private size = 0;
  private syncing: Promise<void> | undefined;

  constructor(private readonly path: string) {
    rmSync(path, { force: true });
    this.descriptor = withFileErrors('write', path, () => openSync(path, 'ax', OWNER_ONLY));
    syncDirectory(dirname(path));
  }

  readonly append: ByteSink = (bytes, start, end) => {
    try {
      withFileErrors('write', this.path, () => writeFully(this.descriptor, bytes, start, end));
    } catch (error) {
      // By its path, since Windows cannot truncate through a descriptor that appends.
      truncateSync(this.path, this.size);
      throw error;
    }
    this.size += end - start;
  };

  syncNow(): void {
    withFileErrors('sync', this.path, () => fdatasyncSync(this.descriptor));
  }

  sync(): Promise<void> {
    this.syncing ??= promisify(fdatasync)(this.descriptor).finally(() => {
      this.syncing = undefined;
    });
    return this.syncing;
  }

  close(): void {
    const close = (): void => closeSync(this.descriptor);
    if (this.syncing) this.syncing.then(close, close);
    else close();
  }
}

export class DiskFolder implements Folder {
  readonly isDurable = true;

  constructor(readonly path: string) {}

  has(name: string): boolean {
    return existsSync(join(this.path, name));
  }

  open(name: string): Input {
    return openFile(join(this.path, name));
  }

  stage(name: string): PendingFile {
    return new PendingDiskFile(this.prepare(name), { mode: OWNER_ONLY });
  }

  createAppendFile(name: string): AppendFile {
    return new DiskAppendFile(this.prepare(name));
  }

  remove(name: string): void {
    rmSync(join(this.path, name), { force: true });
  }

  private prepare(name: string): string {
    const path = join(this.path, name);
    const created = withFileErrors('create', dirname(path), () => mkdirSync(dirname(path), { recursive: true }));
    if (created !== undefined) syncDirectory(dirname(created));
    return path;
  }
}

class PendingMemoryFile implements PendingFile {
  readonly content = new ByteWriter();
  readonly sink: ByteSink = (bytes, start, end) => this.content.range(bytes, start, end);

  constructor(private readonly keep?: (content: ByteWriter) => void) {}

  get size(): number {
    return this.content.length;
  }

  async sync(): Promise<void> {}

  commit(): void {
    this.keep?.(this.content);
  }

  discard(): void {}
}

/** Keeps the files of a server without `--dir` in memory, so that DEBUG RELOAD and DEBUG LOADAOF still work. */
export class MemoryFolder implements Folder {
  readonly isDurable = false;
  private readonly files = new Map<string, ByteWriter>();

  has(name: string): boolean {
    return this.files.has(name);
  }

  open(name: string): Input {
    const { bytes, length } = this.files.get(name) ?? new ByteWriter();
    return new Input({ name, modifiedAt: Date.now() }, memoryBytes(bytes.subarray(0, length)));
  }

  stage(name: string): PendingFile {
    return new PendingMemoryFile((content) => this.files.set(name, content));
  }

  createAppendFile(name: string): AppendFile {
    const file = this.stage(name);
    file.commit();
    return { append: file.sink, sync: () => file.sync(), syncNow: () => undefined, close: () => undefined };
  }

  remove(name: string): void {
    this.files.delete(name);
  }
}
