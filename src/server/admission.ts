import type { Args } from '../engine/command.js';
import { CommandError } from '../engine/command-error.js';
import type { CommandProfile } from './command-info.js';
import type { Eviction } from './keyspace/eviction.js';
import type { Persistence } from './persistence/persistence.js';
import type { Replicas } from './replication/replicas.js';
import type { ServerState } from './server-state.js';
import type { Session } from './session.js';

const NOT_AUTHENTICATED = new CommandError('NOAUTH Authentication required.');
const NOT_IN_TRANSACTION = new CommandError('ERR Command not allowed inside a transaction');
const NO_REPLICAS = new CommandError('NOREPLICAS Not enough good replicas to write.');
const READ_ONLY = new CommandError("READONLY You can't write against a read only replica.");
export const OUT_OF_MEMORY = new CommandError("OOM command not allowed when used memory > 'maxmemory'.");

export function permissionRefusal(session: Session, profile: CommandProfile, args: Args): CommandError | undefined {
  const objection = session.user.objection(profile, args);
  return objection === undefined ? undefined : new CommandError(`NOPERM ${objection}`);
}

/** The checks that Redis's `processCommand` makes before it runs or queues a command. */
export class Admission {
  constructor(
    private readonly server: ServerState,
    private readonly eviction: Eviction,
    private readonly replicas: Replicas,
    private readonly persistence: Persistence,
  ) {}

  /** Why no write can be taken at present, if so. */
  writeRefusal(): CommandError | undefined {
    const { server } = this;
    if (server.currentSession?.isPrimary) return undefined;
    if (!server.isWritable || server.isReplica) return READ_ONLY;
    const wantedReplicas = server.settings['min-replicas-to-write'];
    if (wantedReplicas > 0 && this.replicas.goodCount < wantedReplicas) return NO_REPLICAS;
    return this.persistence.writeRefusal();
  }

  /** Why a client's command may not run or be queued, if so. Keys are evicted first, where that is called for. */
  refusal(session: Session, profile: CommandProfile, args: Args): CommandError | undefined {
    const { server } = this;
    const { transaction } = session;
    const { name } = profile.command;
    if (!session.isAuthenticated && !server.users.default.isOpen && !profile.has('no_auth')) return NOT_AUTHENTICATED;
    if (transaction && profile.has('no_multi')) return NOT_IN_TRANSACTION;
    const forbidden =
      permissionRefusal(session, profile, args) ?? server.cluster?.refusal(session, profile.command, args);
    if (forbidden) return forbidden;

    // EXEC answers for the commands that it is about to run.
    const work = transaction && name === 'exec' ? transaction : profile;
    const busy = server.busyError;
    if (!busy && !this.eviction.makeRoom() && work.takesMemory) return OUT_OF_MEMORY;
    const unwritable = work.writes ? this.writeRefusal() : undefined;
    if (unwritable) return unwritable;
    if (session.isOnlyListening && !profile.isOpenToListeners) {
      const allowed = '(P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET';
      return new CommandError(`ERR Can't execute '${name}': only ${allowed} are allowed in this context`);
    }
    return busy && !profile.has('allow_busy') ? busy : undefined;
  }
}
