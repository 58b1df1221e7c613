import type { Slice } from '../../base/slice.js';
import type { ServerState } from '../server-state.js';
import type { Session } from '../session.js';
import type { Replica } from './replica.js';

export type AckKind = keyof Replica['acked'];

/** The replicas that are connected to this server. */
export class Replicas {
  private readonly bySession = new Map<Session, Replica>();

  constructor(private readonly server: ServerState) {}

  get count(): number {
    return this.bySession.size;
  }

  get all(): Replica[] {
    return [...this.bySession.values()];
  }

  /** Those that count toward `min-replicas-to-write`. */
  get goodCount(): number {
    const maxLag = this.server.settings['min-replicas-max-lag'];
    return this.acking().filter(({ lag }) => lag <= maxLag).length;
  }

  countAcked(what: AckKind, offset: number): number {
    return this.acking().filter(({ acked }) => acked[what] >= offset).length;
  }

  of(session: Session): Replica | undefined {
    return this.bySession.get(session);
  }

  add(replica: Replica): void {
    replica.session.isReplica = true;
    this.bySession.set(replica.session, replica);
  }

  remove(session: Session): void {
    this.bySession.get(session)?.release();
    this.bySession.delete(session);
    session.isReplica = false;
  }

  send(commands: Slice): void {
    for (const replica of this.bySession.values()) replica.follow(commands);
  }

  /** Disconnects every replica, so that each reconnects and learns the new replication ID. */
  dropAll(): void {
    for (const replica of this.all) replica.drop();
  }

  dropTimedOut(now: number): void {
    for (const replica of this.all) if (replica.hasTimedOut(now)) replica.drop();
  }

  private acking(): Replica[] {
    return this.all.filter(({ state, sendsAcks }) => sendsAcks && state === 'online');
  }
}
