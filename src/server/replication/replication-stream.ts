import { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { type Word, writeCommand } from '../../encoding/resp/command-writer.js';
import type { Args } from '../../engine/command.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Follower } from '../change-feed.js';
import type { ServerState } from '../server-state.js';
import type { Replicas } from './replicas.js';

const MAX_IDLE_BUFFER = 2 ** 20;

/**
 * Feeds the backlog and the replicas: on a primary with its own writes, on a replica with its primary's stream, byte
 * for byte.
 */
export class ReplicationStream implements Follower {
  /** The database that the primary's stream has selected. It is kept across reconnections, for a partial resync. */
  streamDb = 0;
  /** The offset after the latest write, which WAIT waits for. Later pings do not count. */
  changedAt = 0;
  /** Commands that go to replicas but not to the AOF, such as PUBLISH, and are not in the stream yet. */
  private pending = new ByteWriter();
  private readonly view = new Slice();
  private pingedAt = Date.now();

  constructor(
    private readonly server: ServerState,
    private readonly replicas: Replicas,
  ) {}

  follow(commands: Slice): void {
    this.extend(commands);
    this.changedAt = this.server.backlog.offset;
  }

  /** The position of a snapshot that is taken now, from which the stream can be followed. */
  markSnapshot(): ReplicationPosition {
    const { backlog } = this.server;
    if (!backlog.isRecording) backlog.restart({ id: backlog.id, offset: 0 });
    if (!this.server.isReplica) this.server.feed.attach(this);
    return { id: backlog.id, offset: backlog.offset };
  }

  /** Sends the replicas a command that changes no data, after the writes of the current execution unit. */
  send(command: readonly Word[]): void {
    if (!this.server.isReplica && this.server.backlog.isRecording) writeCommand(this.pending, command);
  }

  requestAcks(): void {
    if (this.replicas.count > 0) this.send(['REPLCONF', 'GETACK', '*']);
  }

  /** Call it after each execution unit: sends the pending commands. */
  endUnit(): void {
    const { bytes, length } = this.pending;
    if (length === 0) return;
    this.extend(this.view.point(bytes, 0, length));
    if (bytes.length > MAX_IDLE_BUFFER) this.pending = new ByteWriter();
    else this.pending.length = 0;
  }

  /** Passes on a command of the primary's, which ends at `offset`. */
  relay(args: Args, offset: number): void {
    const { backlog } = this.server;
    writeCommand(this.pending, args);
    this.endUnit();
    // The primary encoded it differently, so our offsets would not match its own: no replica may resume from our
    // backlog.
    if (backlog.offset !== offset) this.restart({ id: backlog.id, offset });
  }

  /** Discards the backlog and drops the replicas, because the data no longer follows from the stream so far. */
  restart(position?: ReplicationPosition): void {
    this.server.backlog.restart(position);
    this.changedAt = this.server.backlog.offset;
    this.replicas.dropAll();
  }

  /** Goes on under another replication ID, as after a failover. */
  continueAs(id: string): void {
    if (id === this.server.backlog.id) return;
    this.server.backlog.rename(id);
    this.replicas.dropAll();
  }

  pingIfDue(now: number): void {
    const { settings, pause } = this.server;
    if (this.replicas.count === 0) this.pingedAt = now;
    // Pings let replicas tell a quiet server from a dead link. A pause is meant to let them catch up.
    if (pause.isActive || now - this.pingedAt < settings['repl-ping-replica-period'] * 1000) return;
    this.pingedAt = now;
    this.send(['PING']);
    this.endUnit();
  }

  private extend(commands: Slice): void {
    this.server.backlog.append(commands);
    this.replicas.send(commands);
  }
}
