// The last part of a followed log records its replication ID and offset in #REPLID and #OFFSET annotations. They are
// written together with the commands, so that no crash can leave the position and the data inconsistent.

import { truncateSync } from 'node:fs';
import { locate, TruncatedError } from '../../base/errors.js';
import type { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { writeCommand } from '../../encoding/resp/command-writer.js';
import { type Gap, gapLine, parseTimestamp, timestampLine, wholeSecond } from '../../formats/aof/annotations.js';
import { ANNOTATION_MARKER, CommandReader } from '../../formats/aof/command-reader.js';
import { withFileErrors } from '../../io/file-error.js';
import { type Input, openFile } from '../../io/input/input.js';
import { diagnoseRecord } from '../../pipeline/logs/unreadable-record.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';

/** The replication ID of a log that cannot be resumed, as in `PSYNC ? -1`. */
export const NO_STREAM = '?';

/** A position in the replication stream, and the database that is selected there. */
export interface Checkpoint extends ReplicationPosition {
  db: number;
}

function selectedBy(args: readonly Slice[]): number | undefined {
  return args.length === 2 && args[0].isWord('select') ? Number(args[1].toLatin1()) : undefined;
}

/** The state at some point of the last part. */
export interface TailState {
  checkpoint: Checkpoint;
  /** The latest timestamp, in Unix milliseconds. */
  time?: number;
}

/** What a new last part begins with. A server begins each part in database 0. */
export function tailHeader({ checkpoint: { id, offset, db }, time }: Required<TailState>, gap?: Gap): Buffer {
  const out = new ByteWriter();
  out.latin1(gapLine(gap) + timestampLine(time));
  writeCommand(out, ['SELECT', db]);
  out.latin1(`#REPLID:${id}\r\n#OFFSET:${offset}\r\n`);
  return out.toBuffer();
}

interface CheckpointScan {
  /** The last checkpoint, and where its line and the heartbeats after it end. */
  last?: TailState & { end: number };
  time?: number;
  /** Whether a command follows that checkpoint. */
  hasLaterCommands: boolean;
  /** Whether the file stops inside a record or a transaction. */
  isTorn: boolean;
}

function readCheckpoints(input: Input): CheckpointScan {
  const reader = input.reader();
  const records = new CommandReader(reader);
  const scan: CheckpointScan = { hasLaterCommands: false, isTorn: false };
  let id = NO_STREAM;
  let db = 0;
  let recordStart = 0;
  try {
    for (; reader.has(1); reader.recycle(), recordStart = reader.offset) {
      if (reader.peekByte() === ANNOTATION_MARKER) {
        const text = records.readAnnotation();
        const [name, value] = text.split(':');
        const time = parseTimestamp(text) ?? scan.time;
        const end = reader.offset;
        scan.time = time;
        if (name === 'REPLID') id = value;
        if (name === 'OFFSET') {
          scan.last = { checkpoint: { id, offset: Number(value), db }, time, end };
          scan.hasLaterCommands = false;
        } else if (scan.last && !scan.hasLaterCommands) scan.last = { ...scan.last, time, end };
        continue;
      }
      records.readCommand();
      const [name] = records.args;
      db = selectedBy(records.args) ?? db;
      scan.hasLaterCommands = true;
      scan.isTorn = name.isWord('multi') || (scan.isTorn && !name.isWord('exec'));
    }
    return scan;
  } catch (error) {
    const fault = diagnoseRecord(error, input, recordStart);
    if (fault) throw locate(fault, { file: input.name, offset: recordStart });
    return { ...scan, isTorn: true };
  }
}

/**
 * Truncates a write that a crash interrupted, and returns the state at the end of the part. Complete commands after the
 * last checkpoint, as when a server ran on the log, are kept, and make the position unknown. Undefined if the part has
 * no checkpoint.
 */
export function recoverTail(path: string): TailState | undefined {
  const input = openFile(path);
  try {
    const { last, time, hasLaterCommands, isTorn } = readCheckpoints(input);
    if (!last && isTorn) throw new TruncatedError('the log ends inside a command or a transaction', { file: path });
    if (!last) return undefined;
    if (isTorn) withFileErrors('write', path, () => truncateSync(path, last.end));
    return isTorn || !hasLaterCommands ? last : { checkpoint: { ...last.checkpoint, id: NO_STREAM }, time };
  } finally {
    input.close();
  }
}

/** Appends to the last part. Each write is some whole commands and their checkpoint, or a timestamp. */
export class LogTail {
  /** The last checkpoint that was written. */
  checkpoint: Checkpoint;
  private batch = new ByteWriter();
  private db: number;
  private time: number | undefined;

  constructor(
    private readonly append: (bytes: Buffer, end: TailState) => void,
    { checkpoint, time }: TailState,
  ) {
    this.checkpoint = checkpoint;
    this.db = checkpoint.db;
    this.time = time;
  }

  get hasUnwritten(): boolean {
    return this.batch.length > 0;
  }

  /** Writes a timestamp, preceded by `gap` if there was one. A timestamp with no commands after it is a heartbeat. */
  stamp(time: number, gap?: Gap): void {
    if (this.time !== undefined && wholeSecond(time) === wholeSecond(this.time)) return;
    this.time = time;
    this.append(Buffer.from(gapLine(gap) + timestampLine(time)), { checkpoint: this.checkpoint, time });
  }

  add(args: readonly Slice[]): void {
    this.db = selectedBy(args) ?? this.db;
    writeCommand(this.batch, args);
  }

  /** Writes the commands that were added, and then their checkpoint. */
  write({ id, offset }: ReplicationPosition): void {
    const { batch, time } = this;
    if (id !== this.checkpoint.id) batch.latin1(`#REPLID:${id}\r\n`);
    batch.latin1(`#OFFSET:${offset}\r\n`);
    // A fresh buffer lets go of the memory that a huge command took.
    this.batch = new ByteWriter();
    this.checkpoint = { id, offset, db: this.db };
    this.append(batch.bytes.subarray(0, batch.length), { checkpoint: this.checkpoint, time });
  }
}
