import { ToolError } from '../../base/errors.js';
import { type BytePipe, endPipe, newPipe, pipeSink } from '../../cursors/byte-pipe.js';
import type { ByteSink } from '../../cursors/byte-writer.js';
import type { Input } from '../input/input.js';
import { BLOCK_SIZE } from '../threads/codec-thread.js';

/** What a job writes to, wherever the bytes go and however they are encoded on the way. */
export interface OutputFile {
  /** For messages. */
  readonly finalPath: string;
  /** How much the job has written, which is before any compression. */
  readonly size: number;
  readonly sink: ByteSink;
  write(bytes: Buffer): void;
  /** Ends the writing. Calling it again does nothing. */
  seal(): void;
  /** Call it before the first write, to check what is written. */
  readBack(): ReadBack;
}

/**
 * A file on a disk is opened again once it is sealed. An upload cannot be read before it is published, nor an encrypted
 * file without a secret key, so their content goes through a pipe as it is written. Another thread must empty that.
 */
export type ReadBack = { open(): Input } | { pipe: BytePipe };

/** An output that nobody sees until `commit`, which puts all of it in place at once. */
export interface Destination {
  readonly file: OutputFile;
  commit(): void;
  /** Does nothing after `commit`, so it suits a `finally`. */
  discard(): void;
}

/** Files that belong together, and that nobody sees until `commit`. They then appear in the order of their adding. */
export interface FileSet extends Omit<Destination, 'file'> {
  /** The names that are taken already. */
  names(): string[];
  /** Throws if a file of that name could not be put in place. */
  check(name: string): void;
  add(name: string): OutputFile;
}

export function failedReadBack(problem: string, hint = 'This is a fault of the disk or of redis-tool.'): ToolError {
  return new ToolError(`the output failed its read-back check (${problem}), so nothing was written`, { hint });
}

/** The check of one very large value can keep the reader from the pipe for long. */
const READER_PATIENCE_MILLISECONDS = 600_000;

/** An output that passes its bytes on in blocks. */
export abstract class BlockFile implements OutputFile {
  size = 0;
  private block: Buffer | undefined = undefined;
  private isClosed = false;
  private tap: { pipe: BytePipe; sink: ByteSink } | undefined = undefined;

  constructor(readonly finalPath: string) {}

  readonly sink: ByteSink = (bytes, start, end) => {
    this.tap?.sink(bytes, start, end);
    for (let at = start; at < end; ) {
      this.block ??= Buffer.allocUnsafeSlow(BLOCK_SIZE);
      const count = bytes.copy(this.block, this.size % BLOCK_SIZE, at, end);
      at += count;
      this.size += count;
      if (this.size % BLOCK_SIZE === 0) this.flush(BLOCK_SIZE);
    }
  };

  write(bytes: Buffer): void {
    this.sink(bytes, 0, bytes.length);
  }

  readBack(): ReadBack {
    const pipe = newPipe();
    this.tap = { pipe, sink: pipeSink(pipe, READER_PATIENCE_MILLISECONDS) };
    return { pipe };
  }

  seal(): void {
    if (this.isClosed) return;
    this.close();
    this.flush(this.size % BLOCK_SIZE);
    this.finish();
  }

  /** Ends the writing without finishing the file. */
  close(): void {
    this.isClosed = true;
    if (this.tap) endPipe(this.tap.pipe);
  }

  /** Receives a block, with all of its ArrayBuffer. */
  protected abstract take(block: Buffer): void;

  /** Follows the last block. */
  protected abstract finish(): void;

  private flush(length: number): void {
    const { block } = this;
    this.block = undefined;
    if (block) this.take(block.subarray(0, length));
  }
}
