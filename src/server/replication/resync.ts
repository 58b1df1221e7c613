import { CommandError } from '../../engine/command-error.js';
import { parseTarget, TARGETS, type Target, targetName } from '../../model/target.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Persistence } from '../persistence/persistence.js';
import { oldestTarget } from '../persistence/save-target.js';
import type { ServerState } from '../server-state.js';
import { hostOf, type Session } from '../session.js';
import { type Introduction, Replica } from './replica.js';
import type { Replicas } from './replicas.js';
import type { ReplicationStream } from './replication-stream.js';

/** Each has a snapshot of its own in memory until it has taken it. */
const MAX_REPLICAS = 8;
const TOO_MANY = new CommandError(`ERR This server feeds at most ${MAX_REPLICAS} replicas`);
/** The first release whose snapshots can say which database the stream has selected. */
const FIRST_TO_RELAY = parseTarget('redis-4.0');

/** The primary's side of the handshake: it brings a new replica up to date, from the backlog or with a snapshot. */
export class Resync {
  /** Who must load the snapshots. By default, the oldest server that loses nothing. */
  target: Target | undefined;
  allowsLoss = false;
  private readonly introductions = new WeakMap<Session, Introduction>();
  private lastComplaint = '';

  constructor(
    private readonly server: ServerState,
    private readonly stream: ReplicationStream,
    private readonly replicas: Replicas,
    private readonly persistence: Persistence,
  ) {}

  /** The caller fills it in. */
  introductionOf(session: Session): Introduction {
    const blank = { host: hostOf(session.link.address), port: 0, takesNewId: false, wantsOnlySnapshot: false };
    const introduction = this.introductions.get(session) ?? blank;
    this.introductions.set(session, introduction);
    return introduction;
  }

  /** Answers PSYNC, or without a position SYNC. */
  start(session: Session, position?: ReplicationPosition): void {
    const { history, statistics } = this.server;
    if (this.replicas.count === MAX_REPLICAS) throw TOO_MANY;
    const replica = new Replica(this.server, session, this.introductionOf(session), position !== undefined);
    const missed = position && history.since(position);
    session.replyMode = 'off';
    this.replicas.add(replica);
    if (missed) {
      statistics.partialSyncs++;
      replica.sendLine(replica.introduction.takesNewId ? `+CONTINUE ${history.id}` : '+CONTINUE');
      replica.transfer(missed);
      return;
    }
    statistics.fullSyncs++;
    if (position && position.id !== '?') statistics.refusedPartialSyncs++;
    this.fullResync(replica);
  }

  private fullResync(replica: Replica): void {
    const { stream, persistence } = this;
    const { engine, isReplica: isRelayed } = this.server;
    const { id, offset } = stream.markSnapshot();
    // A relayed stream cannot be given a SELECT, which would shift its offsets.
    const aux = isRelayed ? [['repl-stream-db', String(stream.streamDb)] as const] : [];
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
