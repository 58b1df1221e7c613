import type { Warn } from '../../base/errors.js';
import type { Slice } from '../../base/slice.js';
import { type ByteSink, ByteWriter } from '../../cursors/byte-writer.js';
import { writeCommand } from '../../encoding/resp/command-writer.js';
import { type Gap, gapLine, timestampLine } from '../../formats/aof/annotations.js';
import { AofWriter } from '../../formats/aof/aof-writer.js';
import { writeDataset } from '../../formats/dataset-writer.js';
import { fitToTarget } from '../../formats/fit-to-target.js';
import { writerOf } from '../../formats/rdb/snapshot-facts.js';
import type { Input } from '../../io/input/input.js';
import { LossLedger } from '../../model/losses.js';
import { FEATURE, targetHas } from '../../model/target.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import { UnavailableError } from '../../remote/remote-error.js';
import type { Replica, SnapshotSink } from '../../remote/replication-link.js';
import { reportLosses } from '../common/report-losses.js';
import { Coverage } from './coverage.js';
import { foreignLog, type LogWriter, type NewPart } from './log-store.js';
import { type Checkpoint, LogTail, NO_STREAM, type TailState } from './log-tail.js';

interface RecorderHooks {
  warn: Warn;
  /** Throws if a snapshot fails verification. */
  check(snapshot: Input): Promise<unknown>;
  /** Called after each full or partial synchronisation. */
  synced(kind: 'full' | 'partial', offset: number): void;
}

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

/** Writes what a replication link delivers as a multi-part log. */
export class Recorder implements Replica {
  /** How many of the stream's commands were logged. */
  commands = 0;
  private tail: LogTail | undefined;
  private id = NO_STREAM;
  private offset = 0;
  private readonly coverage: Coverage;

  /** Without `force`, it continues only a log that `pull --follow` wrote. */
  constructor(
    private readonly store: LogWriter,
    force: boolean,
    private readonly hooks: RecorderHooks,
  ) {
    const end = store.recover();
    this.coverage = new Coverage(end?.time);
    if (end) this.openTail(end);
    else if (!store.isEmpty && !force) throw foreignLog(store.path);
  }

  get position(): ReplicationPosition | undefined {
    return this.id === NO_STREAM ? undefined : { id: this.id, offset: this.offset };
  }

  beginSnapshot(): SnapshotSink {
    const snapshot = this.store.stage('base');
    // A log begins with its first snapshot, and what is written during that transfer arrives only after it.
    if (this.store.isEmpty) this.coverage.linked(Date.now());
    return {
      write: (chunk) => snapshot.sink(chunk, 0, chunk.length),
      finish: async (position = { id: NO_STREAM, offset: 0 }): Promise<void> => {
        const input = snapshot.open();
        try {
          await this.hooks.check(input);
          this.adopt(snapshot, input, position);
        } finally {
          input.close();
        }
        this.hooks.synced('full', position.offset);
      },
      discard: () => snapshot.discard(),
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
    this.rotate();
    if (this.store.isFull)
      throw new UnavailableError(
        `the buffer for ${this.store.path} is full, so the link is dropped until there is room (see --buffer)`,
      );
  }

  /** Writes the heartbeat and syncs the file. The replication link calls it each second. */
  beforeAck(): void {
    const now = Date.now();
    const pause = this.coverage.awake(now);
    if (pause || this.coverage.isPrimaryAlive(now)) {
      this.tail?.stamp(now, pause);
      this.rotate();
    }
    this.store.sync();
  }

  private stampArrival(): void {
    const now = Date.now();
    this.coverage.heard(now);
    this.tail?.stamp(now, this.coverage.awake(now));
  }

  /** Begins a new last part, if the store wants one. */
  private rotate(): void {
    if (this.tail && this.store.wantsNewTail)
      this.beginTail({ ...this.tail.checkpoint, offset: this.offset }, Date.now());
  }

  private adopt(snapshot: NewPart, input: Input, position: ReplicationPosition): void {
    const { store } = this;
    const { warn } = this.hooks;
    const dataset = new SnapshotDataset(input, warn);
    // A replica passes its primary's stream on as it is, with no SELECT to begin with.
    const db = Math.max(Number(dataset.facts.aux.get('repl-stream-db') ?? 0), 0);
    const now = Date.now();
    const gap = this.coverage.linked(now);
    if (store.isEmpty) {
      this.beginTail({ ...position, db }, now, snapshot, gap);
      return;
    }
    const commands = store.stage('incremental');
    try {
      writeAsReplacement(dataset, gapLine(gap) + timestampLine(now), commands.sink, warn);
      this.beginTail({ ...position, db }, now, commands);
    } finally {
      commands.discard();
    }
  }

  private beginTail(checkpoint: Checkpoint, time: number, previous?: NewPart, gap?: Gap): void {
    this.store.beginTail({ checkpoint, time }, previous, gap);
    this.openTail({ checkpoint, time });
  }

  private openTail(start: TailState): void {
    this.tail = new LogTail((bytes, end) => this.store.append(bytes, end), start);
    this.id = start.checkpoint.id;
    this.offset = start.checkpoint.offset;
  }
}
