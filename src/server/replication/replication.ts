import { CommandError } from '../../engine/command-error.js';
import type { Address } from '../../remote/url.js';
import type { Blocking } from '../keyspace/blocking.js';
import type { ServerState } from '../server-state.js';
import { newStreamId } from './backlog.js';
import type { PrimaryAccess } from './primary-access.js';
import { Upstream } from './primary-link.js';
import type { ApplierParts } from './replica-applier.js';

const DEMOTED = new CommandError(
  'UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)',
);

/** The server's role, primary or replica, which REPLICAOF changes. */
export class Replication {
  /** Present while the server is a replica. */
  upstream: Upstream | undefined = undefined;

  constructor(
    private readonly server: ServerState,
    private readonly blocking: Blocking,
    private readonly parts: ApplierParts,
    readonly access: PrimaryAccess,
  ) {}

  becomeReplicaOf(primary: Address): void {
    const { server } = this;
    const { stream } = this.parts;
    // A transaction's earlier commands still belong to our own stream.
    server.feed.commit();
    stream.settle();
    server.feed.detach(stream);
    this.upstream?.stop();
    this.setRole(new Upstream(server, this.parts, this.access, primary));
    for (const session of server.sessions.values()) if (session.waiter) this.blocking.interrupt(session, DEMOTED);
  }

  becomePrimary(): void {
    if (!this.upstream) return;
    const { stream } = this.parts;
    this.upstream.stop();
    this.setRole(undefined);
    stream.continueAs(newStreamId());
    if (this.server.history.isRecording) this.server.feed.attach(stream);
  }

  /** Either role runs on the real clock, but only a primary removes expired keys. */
  private setRole(upstream: Upstream | undefined): void {
    const { server } = this;
    this.upstream = upstream;
    server.isReplica = upstream !== undefined;
    server.isClockRunning = true;
    server.advanceClock();
    server.engine.clock.expiring = !server.isReplica;
    server.engine.clock.hidesExpired = server.isReplica;
  }
}
