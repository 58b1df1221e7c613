import type { Slice } from '../../base/slice.js';
import type { ServerState } from '../server-state.js';
import type { Session } from '../session.js';
import type { Replica } from './replica.js';

export type Confirmation = keyof Replica['confirmed'];

/** The clients that follow this server. */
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
    return this.confirming().filter(({ lag }) => lag <= maxLag).length;
  }

  countConfirmed(what: Confirmation, offset: number): number {
    return this.confirming().filter(({ confirmed }) => confirmed[what] >= offset).length;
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

  /** They come back by themselves, and so learn what has become of the stream. */
  dropAll(): void {
    for (const replica of this.all) replica.drop();
  }

  dropSilent(now: number): void {
    for (const replica of this.all) if (replica.hasTimedOut(now)) replica.drop();
  }

  private confirming(): Replica[] {
    return this.all.filter(({ state, confirms }) => confirms && state === 'online');
  }
}
