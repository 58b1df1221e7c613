import { UsageError, type Warn } from '../../base/errors.js';
import type { Slice } from '../../base/slice.js';
import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import { writeCommand } from '../../encoding/resp/command-writer.js';
import { type Gap, gapLine, timestampLine } from '../../formats/aof/annotations.js';
import { AofWriter } from '../../formats/aof/aof-writer.js';
import { writeDataset } from '../../formats/dataset-writer.js';
import { fitToTarget } from '../../formats/fit-to-target.js';
import { writerOf } from '../../formats/rdb/snapshot-facts.js';
import { openFile } from '../../io/input/input.js';
import type { StagedFile } from '../../io/output/staged-file.js';
import { LossLedger } from '../../model/losses.js';
import { FEATURE, targetHas } from '../../model/target.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Replica, SnapshotSink } from '../../remote/replication-link.js';
import { reportLosses } from '../common/report-losses.js';
import { Coverage } from './coverage.js';
import type { LogDirectory, NewPart } from './log-directory.js';
import { type Checkpoint, LogTail, NO_STREAM, recoverTail, tailHeader } from './log-tail.js';

interface RecorderHooks {
  warn: Warn;
  /** Seals a snapshot, and throws if it fails verification. */
  check(file: StagedFile): Promise<unknown>;
  /** Called after each full or partial synchronisation. */
  synced(kind: 'full' | 'partial', offset: number): void;
}

/** A restart reads the whole last part, so that is kept small. */
const MAX_TAIL_SIZE = 256 * 2 ** 20;
/**
 * How many bytes of unlogged traffic, such as pings, may pass before a new checkpoint is written. It is well within the
 * smallest replication backlog.
 */
const MAX_UNRECORDED = 4096;

function changesNoData([name]: readonly Slice[]): boolean {
  return name.isWord('ping') || name.isWord('replconf') || name.isWord('publish') || name.isWord('spublish');
}

/** Writes a snapshot as FLUSHALL and the commands that rebuild its data, since only a log's first part may be RDB. */
function writeAsReplacement(dataset: SnapshotDataset, header: string, sink: ByteSink, warn: Warn): void {
  const target = writerOf(dataset.facts);
  const out = new ByteWriter(sink);
  out.latin1(header);
  writeCommand(out, ['FLUSHALL']);
  if (targetHas(target, FEATURE.functions)) writeCommand(out, ['FUNCTION', 'FLUSH']);
  out.flush();
  const ledger = new LossLedger();
  writeDataset(fitToTarget(dataset, target, 'commands', ledger), new AofWriter(sink, { target, keepEncodings: true }));
  reportLosses(ledger.all, target, true, warn);
}

/** Writes what a replication link delivers as a multi-part log, from which nothing is ever removed. */
export class Recorder implements Replica {
  /** How many of the stream's commands were logged. */
  commands = 0;
  private tail: LogTail | undefined;
  private id = NO_STREAM;
  private offset = 0;
  private readonly coverage: Coverage;

  /** Without `force`, it continues only a log that `pull --follow` wrote. */
  constructor(
    private readonly directory: LogDirectory,
    force: boolean,
    private readonly hooks: RecorderHooks,
  ) {
    const end = directory.tail === undefined ? undefined : recoverTail(directory.tail);
    this.coverage = new Coverage(end?.time);
    if (end) this.openTail(end.checkpoint);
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
    // A log begins with its first snapshot, and what is written during that transfer arrives only after it.
    if (this.directory.isEmpty) this.coverage.linked(Date.now());
    return {
      write: (chunk) => file.write(chunk),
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
    const now = Date.now();
    this.tail?.stamp(now, this.coverage.linked(now));
    this.tail?.write(position);
    this.hooks.synced('partial', position.offset);
  }

  command(args: readonly Slice[], offset: number): void {
    this.offset = offset;
    if (changesNoData(args)) return;
    const tail = this.tail as LogTail;
    if (!tail.hasUnwritten) this.stampArrival();
    tail.add(args);
    this.commands++;
  }

  caughtUp(): void {
    const { id, offset } = this;
    const tail = this.tail as LogTail;
    if (!tail.hasUnwritten) this.stampArrival();
    if (tail.hasUnwritten || offset - tail.checkpoint.offset > MAX_UNRECORDED) tail.write({ id, offset });
    if (tail.size > MAX_TAIL_SIZE) this.beginTail({ ...tail.checkpoint, offset }, Date.now());
  }

  /** Writes the heartbeat and syncs the file. The replication link calls it each second. */
  beforeAck(): void {
    const now = Date.now();
    const pause = this.coverage.awake(now);
    if (pause || this.coverage.isPrimaryAlive(now)) this.tail?.stamp(now, pause);
    this.sync();
  }

  sync(): void {
    this.tail?.sync();
  }

  close(): void {
    this.tail?.close();
    this.tail = undefined;
  }

  private stampArrival(): void {
    const now = Date.now();
    this.coverage.heard(now);
    this.tail?.stamp(now, this.coverage.awake(now));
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
      const now = Date.now();
      const gap = this.coverage.linked(now);
      if (directory.isEmpty) this.beginTail({ ...position, db }, now, part, gap);
      else {
        part = directory.stage('incremental');
        writeAsReplacement(dataset, gapLine(gap) + timestampLine(now), part.file.sink, warn);
        this.beginTail({ ...position, db }, now, part);
      }
    } finally {
      part.file.discard();
      input.close();
    }
  }

  /** Adds `previous` and a new last part to the log, atomically. */
  private beginTail(checkpoint: Checkpoint, time: number, previous?: NewPart, gap?: Gap): void {
    this.sync();
    const part = this.directory.stage('incremental', previous);
    try {
      const header = tailHeader(checkpoint, time, gap);
      part.file.write(header);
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
