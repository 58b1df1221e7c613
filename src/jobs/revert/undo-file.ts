// The file of `--save-undo`: a patch that grows by a transaction for each key, and is synced before the key is written.
// Unlike other outputs it must outlast a crash, so it is written in place, and a later run adds to it.

import { closeSync, fdatasyncSync, fstatSync, openSync, realpathSync, truncateSync } from 'node:fs';
import { UsageError } from '../../base/errors.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { writeCommand } from '../../encoding/resp/command-writer.js';
import { PATCH_MARK } from '../../formats/aof/patch-mark.js';
import { withFileErrors } from '../../io/file-error.js';
import { openFile } from '../../io/input/input.js';
import { fileDestination, isStandardOutput, stackOf, statsOf } from '../../io/output/destination.js';
import type { DestinationOptions } from '../../io/output/replacing.js';
import { StagedFile } from '../../io/output/staged-file.js';
import { writeFully } from '../../io/output/write-fully.js';
import { LogReader } from '../../pipeline/logs/log-reader.js';
import type { KeyCommand } from '../../types/common/merging.js';

/** Where a key's commands lie in the file. */
export type UndoRecord = readonly [start: number, end: number];

function header(): Buffer {
  const out = new ByteWriter();
  for (const mark of [PATCH_MARK, 'redis-tool undo']) writeCommand(out, ['ECHO', mark]);
  return out.toBuffer();
}

/** Where the last whole record ends, or undefined if `revert` did not write the file. */
function validLength(path: string): number | undefined {
  const input = openFile(path);
  try {
    const head = header();
    if (!input.peek(0, head.length).equals(head)) return undefined;
    const log = new LogReader({ name: path, format: 'aof', parts: [input] }, { allowTruncated: true, warn(): void {} });
    let length = head.length;
    log.walk({
      snapshot(): void {},
      command(_, kind): boolean {
        if (kind === 'exec') length = log.end;
        return true;
      },
    });
    return length;
  } finally {
    input.close();
  }
}

function create(path: string, options: DestinationOptions): number {
  const destination = fileDestination(path, options);
  try {
    destination.file.write(header());
    destination.commit();
    return destination.file.size;
  } finally {
    destination.discard();
  }
}

export class UndoFile {
  private readonly descriptor: number;
  private readonly out: ByteWriter;
  private readonly start: number;
  /** The records of writes that never happened. */
  private readonly withdrawn: UndoRecord[] = [];
  private synced = 0;

  constructor(
    private readonly path: string,
    options: DestinationOptions,
  ) {
    const existing = statsOf(path);
    if (isStandardOutput(path) || /^\w+:\/\//.test(path) || (existing && !existing.isFile())) {
      throw new UsageError('--save-undo needs a regular file, which can be synced before each write', {
        file: path,
        hint: 'Name a file on a local disk, and copy it elsewhere afterwards.',
      });
    }
    if (stackOf(path, {}).stem !== path) {
      throw new UsageError(
        '--save-undo adds to its file before each write, so that cannot be compressed or encrypted',
        {
          file: path,
          hint: 'Name a plain file, and compress it afterwards.',
        },
      );
    }
    this.start = (existing && validLength(path)) ?? create(path, options);
    // A run that was killed may have left half a record, whose key it had not written.
    this.attempt(() => truncateSync(path, this.start));
    this.descriptor = this.attempt(() => openSync(path, 'a'));
    this.out = new ByteWriter((bytes, start, end) =>
      this.attempt(() => writeFully(this.descriptor, bytes, start, end)),
    );
  }

  add(db: number, commands: readonly KeyCommand[]): UndoRecord {
    const { out } = this;
    const start = this.start + out.written;
    for (const command of [['SELECT', db], ['MULTI'], ...commands, ['EXEC']]) writeCommand(out, command);
    return [start, this.start + out.written];
  }

  sync(): void {
    if (this.synced === this.out.written) return;
    this.out.flush();
    this.attempt(() => fdatasyncSync(this.descriptor));
    this.synced = this.out.written;
  }

  /** For a key that a client wrote first. Its record would put back a value from before that write. */
  withdraw(record: UndoRecord): void {
    this.withdrawn.push(record);
  }

  close(): void {
    const stats = fstatSync(this.descriptor);
    closeSync(this.descriptor);
    // Any other size means that a write failed, or that another run has added to it.
    if (this.withdrawn.length === 0 || stats.size !== this.start + this.out.written) return;
    const input = openFile(this.path);
    const file = new StagedFile(realpathSync(this.path), { replacing: stats });
    try {
      let from = 0;
      for (const [start, end] of [...this.withdrawn.sort((a, b) => a[0] - b[0]), [stats.size, stats.size]]) {
        for (const chunk of input.chunks(from, start)) file.write(chunk);
        from = end;
      }
      file.commit();
    } finally {
      file.discard();
      input.close();
    }
  }

  private attempt<T>(work: () => T): T {
    return withFileErrors('write', this.path, work);
  }
}
