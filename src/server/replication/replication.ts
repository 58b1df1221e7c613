import { CommandError } from '../../engine/command-error.js';
import type { Address } from '../../remote/url.js';
import type { Blocking } from '../keyspace/blocking.js';
import type { ServerState } from '../server-state.js';
import { newReplicationId } from './backlog.js';
import type { PrimaryAccess } from './primary-access.js';
import { PrimaryLink } from './primary-link.js';
import type { ApplierParts } from './replica-applier.js';

const DEMOTED = new CommandError(
  'UNBLOCKED force unblock from blocking operation, instance state changed (master -> replica?)',
);

/** The server's role, primary or replica, which REPLICAOF changes. */
export class Replication {
  /** Present while the server is a replica. */
  primaryLink: PrimaryLink | undefined = undefined;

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
    stream.endUnit();
    server.feed.detach(stream);
    this.primaryLink?.stop();
    this.setRole(new PrimaryLink(server, this.parts, this.access, primary));
    for (const session of server.sessions.values()) if (session.blocked) this.blocking.unblock(session, DEMOTED);
  }

  becomePrimary(): void {
    if (!this.primaryLink) return;
    const { stream } = this.parts;
    this.primaryLink.stop();
    this.setRole(undefined);
    stream.continueAs(newReplicationId());
    if (this.server.backlog.isRecording) this.server.feed.attach(stream);
  }

  /** Either role runs on the real clock, but only a primary removes expired keys. */
  private setRole(primaryLink: PrimaryLink | undefined): void {
    const { server } = this;
    this.primaryLink = primaryLink;
    server.isReplica = primaryLink !== undefined;
    server.isClockRunning = true;
    server.advanceClock();
    server.engine.clock.expiring = !server.isReplica;
    server.engine.clock.hidesExpired = server.isReplica;
  }
}
