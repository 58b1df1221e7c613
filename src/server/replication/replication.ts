import { Slice } from '../../base/slice.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { type Word, writeCommand } from '../../encoding/resp/command-writer.js';
import type { Args } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Address } from '../../remote/url.js';
import type { Follower } from '../change-feed.js';
import type { Server } from '../server.js';
import { History, newStreamId } from './backlog.js';
import { Confirmations } from './confirmations.js';
import type { PrimaryAccess } from './primary-access.js';
import { Upstream } from './upstream.js';

const DEMOTED = new CommandError(
  'UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)',
);
const MAX_IDLE_BUFFER = 2 ** 20;

/** The server's role, and its replication stream: made of its own changes, or else its primary's, byte for byte. */
export class Replication implements Follower {
  readonly history: History;
  readonly confirmations: Confirmations;
  /** Present while the server is a replica. */
  upstream: Upstream | undefined = undefined;
  /** The database that a primary's stream has selected. It outlasts links, as the stream does. */
  streamDb = 0;
  /** The offset after the latest change, leaving out the pings since. */
  changedAt = 0;
  /** Commands for the replicas alone, which are not in the stream yet. */
  private notices = new ByteWriter();
  private readonly view = new Slice();
  private pingedAt = Date.now();

  constructor(
    private readonly server: Server,
    readonly access: PrimaryAccess,
  ) {
    this.history = new History(server.settings);
    this.confirmations = new Confirmations(server);
  }

  follow(commands: Slice): void {
    this.extend(commands);
    this.changedAt = this.history.offset;
  }

  /** The position of a snapshot that is taken now, from which the stream can be followed. */
  markSnapshot(): ReplicationPosition {
    const { history } = this;
    if (!history.isRecording) history.restart({ id: history.id, offset: 0 });
    if (!this.upstream) this.server.feed.attach(this);
    return { id: history.id, offset: history.offset };
  }

  /** Sends the replicas a command that changes no data, after the changes of the running one. */
  notify(command: readonly Word[]): void {
    if (!this.upstream && this.history.isRecording) writeCommand(this.notices, command);
  }

  requestConfirmations(): void {
    if (this.server.replicas.count > 0) this.notify(['REPLCONF', 'GETACK', '*']);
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
    const { history } = this;
    writeCommand(this.notices, args);
    this.settle();
    // The primary wrote it in some other way, so our copy is of no use to a replica.
    if (history.offset !== offset) this.restart({ id: history.id, offset });
  }

  /** The data no longer follows from the stream so far. */
  restart(position?: ReplicationPosition): void {
    this.history.restart(position);
    this.changedAt = this.history.offset;
    this.server.replicas.dropAll();
  }

  continueAs(id: string): void {
    if (id === this.history.id) return;
    this.history.rename(id);
    this.server.replicas.dropAll();
  }

  becomeReplicaOf(primary: Address): void {
    const { server } = this;
    // A transaction's earlier commands still belong to our own stream.
    server.feed.commit();
    this.settle();
    server.feed.detach(this);
    this.upstream?.stop();
    this.upstream = new Upstream(server, primary);
    this.runClock();
    for (const session of server.sessions.values()) if (session.waiter) server.blocking.interrupt(session, DEMOTED);
  }

  becomePrimary(): void {
    if (!this.upstream) return;
    this.upstream.stop();
    this.upstream = undefined;
    this.runClock();
    this.continueAs(newStreamId());
    if (this.history.isRecording) this.server.feed.attach(this);
  }

  tick(now: number): void {
    const { replicas, settings, pause } = this.server;
    replicas.dropSilent(now);
    this.confirmations.review();
    if (replicas.count === 0) this.pingedAt = now;
    // Pings let replicas tell a quiet server from a dead link. A pause is meant to let them catch up.
    if (pause.isActive || now - this.pingedAt < settings['repl-ping-replica-period'] * 1000) return;
    this.pingedAt = now;
    this.notify(['PING']);
    this.settle();
  }

  private extend(commands: Slice): void {
    this.history.append(commands);
    this.server.replicas.send(commands);
  }

  private runClock(): void {
    const { server } = this;
    server.isClockRunning = true;
    server.advanceClock();
    server.engine.clock.expiring = this.upstream === undefined;
    server.engine.clock.hidesExpired = this.upstream !== undefined;
  }
}
