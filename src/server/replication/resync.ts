import { CommandError } from '../../engine/command-error.js';
import { parseTarget, TARGETS, type Target, targetName } from '../../model/target.js';
import type { ReplicationPosition } from '../../remote/primary-stream.js';
import type { Persistence } from '../persistence/persistence.js';
import { oldestTarget } from '../persistence/save-target.js';
import type { ServerState } from '../server-state.js';
import { hostOf, type Session } from '../session.js';
import { Replica, type ReplicaConfig } from './replica.js';
import type { Replicas } from './replicas.js';
import type { ReplicationStream } from './replication-stream.js';

/** Replicas are limited because each has its own snapshot in memory until it has been sent. */
const MAX_REPLICAS = 8;
const TOO_MANY = new CommandError(`ERR This server feeds at most ${MAX_REPLICAS} replicas`);
/** The first release whose snapshots can say which database the stream has selected. */
const FIRST_TO_RELAY = parseTarget('redis-4.0');

/** The primary's side of the handshake: it brings a new replica up to date, from the backlog or with a snapshot. */
export class Resync {
  /** The server that must be able to load the snapshots. By default, the oldest that loses nothing. */
  target: Target | undefined;
  allowsLoss = false;
  private readonly configs = new WeakMap<Session, ReplicaConfig>();
  private lastWarning = '';

  constructor(
    private readonly server: ServerState,
    private readonly stream: ReplicationStream,
    private readonly replicas: Replicas,
    private readonly persistence: Persistence,
  ) {}

  /** The session's REPLCONF settings, which the caller may change. */
  configOf(session: Session): ReplicaConfig {
    const blank = { host: hostOf(session.link.address), port: 0, hasPsync2: false, isRdbOnly: false };
    const config = this.configs.get(session) ?? blank;
    this.configs.set(session, config);
    return config;
  }

  /** Answers PSYNC, or without a position SYNC. */
  start(session: Session, position?: ReplicationPosition): void {
    const { backlog, statistics } = this.server;
    if (this.replicas.count === MAX_REPLICAS) throw TOO_MANY;
    const replica = new Replica(this.server, session, this.configOf(session), position !== undefined);
    const missed = position && backlog.since(position);
    session.replyMode = 'off';
    this.replicas.add(replica);
    if (missed) {
      statistics.partialSyncs++;
      replica.sendLine(replica.config.hasPsync2 ? `+CONTINUE ${backlog.id}` : '+CONTINUE');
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
    if (replica.sendsAcks) replica.sendLine(`+FULLRESYNC ${id} ${offset}`);
    replica.sendSnapshot(target, { aux, allowsLoss: this.allowsLoss }, (failure) => {
      const warning = `cannot send a snapshot for ${targetName(target)}: ${failure.message}`;
      if (warning !== this.lastWarning) this.server.warn(warning);
      this.lastWarning = warning;
      replica.drop();
    });
  }
}
