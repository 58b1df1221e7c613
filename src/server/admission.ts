import { BEHAVIOUR } from '../engine/behaviours.js';
import type { Args } from '../engine/command.js';
import { CommandError } from '../engine/command-error.js';
import type { CommandInfo } from './command-info.js';
import type { Eviction } from './keyspace/eviction.js';
import type { Persistence } from './persistence/persistence.js';
import type { Replicas } from './replication/replicas.js';
import type { ServerState } from './server-state.js';
import type { Session } from './session.js';

const NOT_AUTHENTICATED = new CommandError('NOAUTH Authentication required.');
const NO_REPLICAS = new CommandError('NOREPLICAS Not enough good replicas to write.');
const READ_ONLY = new CommandError("READONLY You can't write against a read only replica.");
export const OUT_OF_MEMORY = new CommandError("OOM command not allowed when used memory > 'maxmemory'.");

/** The NOPERM error for a command, or undefined if the session's ACL user may run it. */
export function permissionRefusal(session: Session, info: CommandInfo, args: Args): CommandError | undefined {
  const denial = session.user.denial(info, args);
  return denial === undefined ? undefined : new CommandError(`NOPERM ${denial}`);
}

/** The checks that Redis's `processCommand` makes before it runs or queues a command. */
export class Admission {
  constructor(
    private readonly server: ServerState,
    private readonly eviction: Eviction,
    private readonly replicas: Replicas,
    private readonly persistence: Persistence,
  ) {}

  /** The error for a write command at present, or undefined if writes are accepted. */
  writeRefusal(): CommandError | undefined {
    const { server } = this;
    if (server.currentSession?.isPrimary) return undefined;
    if (!server.isWritable || server.isReplica) return READ_ONLY;
    const wantedReplicas = server.settings['min-replicas-to-write'];
    if (wantedReplicas > 0 && this.replicas.goodCount < wantedReplicas) return NO_REPLICAS;
    return this.persistence.writeRefusal();
  }

  /** The bytes that SUBSCRIBE or its like must find room for, on a server that can refuse it. */
  private sizeOfNewTopics({ command }: CommandInfo, args: Args): number {
    if (command.name.includes('unsub') || !this.server.engine.behaves(BEHAVIOUR.subscriptionsNeedMemory)) return 0;
    return args.reduce((size, arg) => size + arg.length, 0);
  }

  private refusalInTransaction(info: CommandInfo): CommandError | undefined {
    const { engine } = this.server;
    const { name } = info.command;
    const isNested = (name === 'multi' || name === 'watch') && engine.behaves(BEHAVIOUR.strictTransactions);
    if (!isNested && !info.has('no_multi')) return undefined;
    const named = engine.behaves(BEHAVIOUR.namesRefusedCommand) ? ` '${name}'` : '';
    return new CommandError(`ERR Command${named} not allowed inside a transaction`);
  }

  /** The error that rejects a client's command, if any. As in Redis, keys are evicted on the way. */
  refusal(session: Session, info: CommandInfo, args: Args): CommandError | undefined {
    const { server } = this;
    const { transaction } = session;
    const { name } = info.command;
    if (!session.isAuthenticated && !server.users.default.isOpen && !info.has('no_auth')) return NOT_AUTHENTICATED;
    const misplaced = transaction && this.refusalInTransaction(info);
    if (misplaced) return misplaced;
    const forbidden = permissionRefusal(session, info, args) ?? server.cluster?.refusal(session, info.command, args);
    if (forbidden) return forbidden;

    // EXEC is checked by the combined flags of the commands that it is about to run.
    const work = transaction && name === 'exec' ? transaction : info;
    const busy = server.busyError;
    const topics = info.subscribes ? this.sizeOfNewTopics(info, args) : 0;
    if (!busy && !this.eviction.performEvictions(topics) && (work.isDenyOom || topics > 0)) return OUT_OF_MEMORY;
    const unwritable = work.writes ? this.writeRefusal() : undefined;
    if (unwritable) return unwritable;
    if (session.isInSubscribedMode && !info.isAllowedWhenSubscribed) {
      const allowed = '(P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET';
      return new CommandError(`ERR Can't execute '${name}': only ${allowed} are allowed in this context`);
    }
    return busy && !info.has('allow_busy') ? busy : undefined;
  }
}
