import type { Blocking } from './keyspace/blocking.js';
import type { Tracking } from './keyspace/tracking.js';
import type { Replicas } from './replication/replicas.js';
import type { ServerState } from './server-state.js';
import { type Link, Session } from './session.js';

/** Creates sessions, and takes one out of every part of the server when it ends or sends RESET. */
export class SessionLifecycle {
  private nextSessionId = 1;

  constructor(
    private readonly server: ServerState,
    private readonly blocking: Blocking,
    private readonly tracking: Tracking,
    private readonly replicas: Replicas,
  ) {}

  open(link: Link): Session {
    const session = new Session(this.server.engine, this.nextSessionId++, link, this.server.users.default);
    this.server.sessions.set(session.id, session);
    return session;
  }

  close(session: Session): void {
    if (this.server.sessions.delete(session.id)) this.detach(session);
  }

  /** Ends the session's transaction, blocking, subscriptions, replication, tracking and MONITOR. */
  detach(session: Session): void {
    this.server.endTransaction(session);
    this.blocking.release(session);
    this.server.pubsub.unsubscribeAll(session);
    this.replicas.remove(session);
    this.tracking.stop(session);
    this.server.pause.forget(session);
    this.server.monitors.delete(session);
    session.isMonitor = false;
  }
}
