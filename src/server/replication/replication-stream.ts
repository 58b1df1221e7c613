import { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { type Word, writeCommand } from '../../encoding/resp/command-writer.js';
import type { Args } from '../../engine/command.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Follower } from '../change-feed.js';
import type { ServerState } from '../server-state.js';
import type { Replicas } from './replicas.js';

const MAX_IDLE_BUFFER = 2 ** 20;

/** The server's role, and its replication stream: made of its own changes, or else its primary's, byte for byte. */
export class ReplicationStream implements Follower {
  /** The database that a primary's stream has selected. It outlasts links, as the stream does. */
  streamDb = 0;
  /** The offset after the latest change, leaving out the pings since. */
  changedAt = 0;
  /** Commands for the replicas alone, which are not in the stream yet. */
  private notices = new ByteWriter();
  private readonly view = new Slice();
  private pingedAt = Date.now();

  constructor(
    private readonly server: ServerState,
    private readonly replicas: Replicas,
  ) {}

  follow(commands: Slice): void {
    this.extend(commands);
    this.changedAt = this.server.history.offset;
  }

  /** The position of a snapshot that is taken now, from which the stream can be followed. */
  markSnapshot(): ReplicationPosition {
    const { history } = this.server;
    if (!history.isRecording) history.restart({ id: history.id, offset: 0 });
    if (!this.server.isReplica) this.server.feed.attach(this);
    return { id: history.id, offset: history.offset };
  }

  /** Sends the replicas a command that changes no data, after the changes of the running one. */
  notify(command: readonly Word[]): void {
    if (!this.server.isReplica && this.server.history.isRecording) writeCommand(this.notices, command);
  }

  requestConfirmations(): void {
    if (this.replicas.count > 0) this.notify(['REPLCONF', 'GETACK', '*']);
  }

  /** Follows each unit of work. */
  settle(): void {
    const { bytes, length } = this.notices;
    if (length === 0) return;
    this.extend(this.view.point(bytes, 0, length));
    if (bytes.length > MAX_IDLE_BUFFER) this.notices = new ByteWriter();
    else this.notices.length = 0;
  }

  /** Passes on a command of the primary's, which ends at `offset`. */
  relay(args: Args, offset: number): void {
    const { history } = this.server;
    writeCommand(this.notices, args);
    this.settle();
    // The primary wrote it in some other way, so our copy is of no use to a replica.
    if (history.offset !== offset) this.restart({ id: history.id, offset });
  }

  /** The data no longer follows from the stream so far. */
  restart(position?: ReplicationPosition): void {
    this.server.history.restart(position);
    this.changedAt = this.server.history.offset;
    this.replicas.dropAll();
  }

  continueAs(id: string): void {
    if (id === this.server.history.id) return;
    this.server.history.rename(id);
    this.replicas.dropAll();
  }

  pingIfDue(now: number): void {
    const { settings, pause } = this.server;
    if (this.replicas.count === 0) this.pingedAt = now;
    // Pings let replicas tell a quiet server from a dead link. A pause is meant to let them catch up.
    if (pause.isActive || now - this.pingedAt < settings['repl-ping-replica-period'] * 1000) return;
    this.pingedAt = now;
    this.notify(['PING']);
    this.settle();
  }

  private extend(commands: Slice): void {
    this.server.history.append(commands);
    this.replicas.send(commands);
  }
}
