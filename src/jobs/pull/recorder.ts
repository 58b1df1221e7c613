import { ByteWriter, type Drain } from '../../bytes/byte-writer.js';
import type { Slice } from '../../bytes/slice.js';
import { UsageError, type Warn } from '../../errors.js';
import { AofWriter } from '../../formats/aof/aof-writer.js';
import { writeDataset } from '../../formats/dataset-writer.js';
import { fitToTarget } from '../../formats/fit-to-target.js';
import { writerOf } from '../../formats/rdb/snapshot-facts.js';
import { writeCommand } from '../../formats/resp/command-writer.js';
import { LossLedger } from '../../model/losses.js';
import { FEATURE, targetHas } from '../../model/target.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Replica, SnapshotSink } from '../../remote/replication-link.js';
import { openFile } from '../../sources/files/input.js';
import type { StagedFile } from '../../sources/outputs/staged-file.js';
import { SnapshotDataset } from '../../sources/snapshot-dataset.js';
import { reportLosses } from '../report-losses.js';
import type { LogDirectory, NewPart } from './log-directory.js';
import { type Checkpoint, LogTail, NO_STREAM, recoverTail, tailHeader, timestampLine } from './log-tail.js';

export interface RecorderHooks {
  warn: Warn;
  /** Seals a snapshot, and throws unless it is fit to keep. */
  check(file: StagedFile): Promise<unknown>;
  /** The log is in step with a primary. */
  synced(kind: 'full' | 'partial', offset: number): void;
}

/** A restart reads the whole last part, so that is kept small. */
const MAX_TAIL_SIZE = 256 * 2 ** 20;
/** How far what is not logged may take the stream past the last checkpoint: well within the smallest backlog. */
const MAX_UNRECORDED = 4096;

function changesNoData([name]: readonly Slice[]): boolean {
  return name.isWord('ping') || name.isWord('replconf') || name.isWord('publish') || name.isWord('spublish');
}

/** Only a log's first part may be a snapshot, so a later one becomes the commands that empty a server and fill it. */
function writeAsReplacement(dataset: SnapshotDataset, drain: Drain, warn: Warn): void {
  const target = writerOf(dataset.facts);
  const out = new ByteWriter(drain);
  out.latin1(timestampLine());
  writeCommand(out, ['FLUSHALL']);
  if (targetHas(target, FEATURE.functions)) writeCommand(out, ['FUNCTION', 'FLUSH']);
  out.flush();
  const ledger = new LossLedger();
  writeDataset(fitToTarget(dataset, target, 'commands', ledger), new AofWriter(drain, { target, keepEncodings: true }));
  reportLosses(ledger.all, target, true, warn);
}

/** Writes what a replication link delivers as a multi-part log, from which nothing is ever removed. */
export class Recorder implements Replica {
  /** How many of the stream's commands were logged. */
  commands = 0;
  private tail: LogTail | undefined;
  private id = NO_STREAM;
  private offset = 0;

  /** Without `force`, it carries on only a log that it wrote itself. */
  constructor(
    private readonly directory: LogDirectory,
    force: boolean,
    private readonly hooks: RecorderHooks,
  ) {
    const checkpoint = directory.tail === undefined ? undefined : recoverTail(directory.tail);
    if (checkpoint) this.openTail(checkpoint);
    else if (!directory.isEmpty && !force) {
      throw new UsageError('the directory holds a log that `pull --follow` did not write', {
        file: directory.path,
        hint: "Choose another, or pass --force to go on after that log's end. No server may be using it.",
      });
    }
  }

  get position(): ReplicationPosition | undefined {
    return this.id === NO_STREAM ? undefined : { id: this.id, offset: this.offset };
  }

  beginSnapshot(): SnapshotSink {
    const snapshot = this.directory.stage('base');
    const { file } = snapshot;
    return {
      write: (chunk) => file.drain(chunk, 0, chunk.length),
      finish: async (position = { id: NO_STREAM, offset: 0 }): Promise<void> => {
        await this.hooks.check(file);
        this.adopt(snapshot, position);
        this.hooks.synced('full', position.offset);
      },
      discard: () => file.discard(),
    };
  }

  resume(position: ReplicationPosition): void {
    this.id = position.id;
    this.tail?.write(position);
    this.hooks.synced('partial', position.offset);
  }

  command(args: readonly Slice[], offset: number): void {
    this.offset = offset;
    if (changesNoData(args)) return;
    (this.tail as LogTail).add(args);
    this.commands++;
  }

  caughtUp(): void {
    const { id, offset } = this;
    const tail = this.tail as LogTail;
    if (tail.hasUnwritten || offset - tail.checkpoint.offset > MAX_UNRECORDED) tail.write({ id, offset });
    if (tail.size > MAX_TAIL_SIZE) this.beginTail({ ...tail.checkpoint, offset });
  }

  secure(): void {
    this.tail?.sync();
  }

  close(): void {
    this.tail?.close();
    this.tail = undefined;
  }

  private adopt(snapshot: NewPart, position: ReplicationPosition): void {
    const { directory } = this;
    const { warn } = this.hooks;
    const input = openFile(snapshot.file.path);
    let part = snapshot;
    try {
      const dataset = new SnapshotDataset(input, warn);
      // A replica passes its primary's stream on as it is, with no SELECT to begin with.
      const db = Math.max(Number(dataset.facts.aux.get('repl-stream-db') ?? 0), 0);
      if (!directory.isEmpty) {
        part = directory.stage('incremental');
        writeAsReplacement(dataset, part.file.drain, warn);
      }
      this.beginTail({ ...position, db }, part);
    } finally {
      part.file.discard();
      input.close();
    }
  }

  /** Adds `previous` and a new last part to the log, both or neither. */
  private beginTail(checkpoint: Checkpoint, previous?: NewPart): void {
    this.secure();
    const part = this.directory.stage('incremental', previous);
    try {
      const header = tailHeader(checkpoint);
      part.file.drain(header, 0, header.length);
      this.directory.publish(previous ? [previous, part] : [part]);
    } finally {
      part.file.discard();
    }
    this.openTail(checkpoint);
  }

  private openTail(checkpoint: Checkpoint): void {
    this.close();
    this.tail = new LogTail(this.directory.tail as string, checkpoint);
    this.id = checkpoint.id;
    this.offset = checkpoint.offset;
  }
}
