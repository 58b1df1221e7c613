import type { Slice } from '../../base/slice.js';
import { CommandError } from '../../engine/command-error.js';
import { parseTarget, TARGETS, type Target, targetName } from '../../model/target.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import { oldestTarget } from '../persistence/save-target.js';
import type { Server } from '../server.js';
import type { Session } from '../session.js';
import { type Introduction, Replica } from './replica.js';

/** Each has a snapshot of its own in memory until it has taken it. */
const MAX_REPLICAS = 8;
const TOO_MANY = new CommandError(`ERR This server feeds at most ${MAX_REPLICAS} replicas`);
const NOT_IN_STEP = new CommandError("NOMASTERLINK Can't SYNC while not connected with my master");
/** The first release whose snapshots can say which database the stream has selected. */
const FIRST_TO_RELAY = parseTarget('redis-4.0');

export type Confirmation = keyof Replica['confirmed'];

/** `host:port` without the port, or the brackets of IPv6. */
export function hostOf(address: string): string {
  return address.replace(/^\[|\]?:\d+$/g, '');
}

/** The clients that follow this server. */
export class Replicas {
  /** Who must load the snapshots. By default, the oldest server that loses nothing. */
  target: Target | undefined;
  allowsLoss = false;
  private readonly bySession = new Map<Session, Replica>();
  private readonly introductions = new WeakMap<Session, Introduction>();
  private lastComplaint = '';

  constructor(private readonly server: Server) {}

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

  /** The caller fills it in. */
  introductionOf(session: Session): Introduction {
    const blank = { host: hostOf(session.link.address), port: 0, takesNewId: false, wantsOnlySnapshot: false };
    const introduction = this.introductions.get(session) ?? blank;
    this.introductions.set(session, introduction);
    return introduction;
  }

  /** Answers PSYNC, or without a position SYNC. */
  add(session: Session, position?: ReplicationPosition): void {
    const { replication, statistics } = this.server;
    if (session.isReplica) return;
    if (replication.upstream && !replication.upstream.isUp) throw NOT_IN_STEP;
    if (this.count === MAX_REPLICAS) throw TOO_MANY;
    const replica = new Replica(this.server, session, this.introductionOf(session), position !== undefined);
    const missed = position && replication.history.since(position);
    session.isReplica = true;
    session.replyMode = 'off';
    this.bySession.set(session, replica);
    if (missed) {
      statistics.partialSyncs++;
      replica.sendLine(replica.introduction.takesNewId ? `+CONTINUE ${replication.history.id}` : '+CONTINUE');
      replica.transfer(missed);
      return;
    }
    statistics.fullSyncs++;
    if (position && position.id !== '?') statistics.refusedPartialSyncs++;
    this.sendEverything(replica);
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

  private sendEverything(replica: Replica): void {
    const { replication, persistence, engine } = this.server;
    const { id, offset } = replication.markSnapshot();
    // A relayed stream cannot be given a SELECT, which would shift its offsets.
    const isRelayed = replication.upstream !== undefined;
    const aux = isRelayed ? [['repl-stream-db', String(replication.streamDb)] as const] : [];
    const target =
      this.target ?? oldestTarget(engine, isRelayed ? FIRST_TO_RELAY : TARGETS[0], persistence.sourceWriter);
    if (replica.confirms) replica.sendLine(`+FULLRESYNC ${id} ${offset}`);
    replica.sendSnapshot(target, { aux, allowsLoss: this.allowsLoss }, (failure) => {
      const complaint = `cannot send a snapshot for ${targetName(target)}: ${failure.message}`;
      if (complaint !== this.lastComplaint) this.server.warn(complaint);
      this.lastComplaint = complaint;
      replica.drop();
    });
  }
}
