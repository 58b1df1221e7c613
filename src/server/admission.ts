import type { Args } from '../engine/command.js';
import { CommandError } from '../engine/command-error.js';
import type { CommandProfile } from './command-profile.js';
import type { Server } from './server.js';
import type { Session } from './session.js';

const NOT_AUTHENTICATED = new CommandError('NOAUTH Authentication required.');
const NOT_IN_TRANSACTION = new CommandError('ERR Command not allowed inside a transaction');
const NO_REPLICAS = new CommandError('NOREPLICAS Not enough good replicas to write.');
const READ_ONLY = new CommandError("READONLY You can't write against a read only replica.");
export const OUT_OF_MEMORY = new CommandError("OOM command not allowed when used memory > 'maxmemory'.");

/** Why no write can be taken at present, if so. */
export function writeRefusal(server: Server): CommandError | undefined {
  if (server.dispatcher.current?.isPrimary) return undefined;
  if (!server.isWritable || server.replication.upstream) return READ_ONLY;
  const wantedReplicas = server.settings['min-replicas-to-write'];
  if (wantedReplicas > 0 && server.replicas.goodCount < wantedReplicas) return NO_REPLICAS;
  return server.persistence.writeRefusal();
}

export function permissionRefusal(session: Session, profile: CommandProfile, args: Args): CommandError | undefined {
  const objection = session.user.objection(profile, args);
  return objection === undefined ? undefined : new CommandError(`NOPERM ${objection}`);
}

/** Why a client's command may not run or be queued, if so. Keys are evicted first, where that is called for. */
export function refusal(
  server: Server,
  session: Session,
  profile: CommandProfile,
  args: Args,
): CommandError | undefined {
  const { transaction } = session;
  const { name } = profile.command;
  if (!session.isAuthenticated && !server.users.default.isOpen && !profile.has('no_auth')) return NOT_AUTHENTICATED;
  if (transaction && profile.has('no_multi')) return NOT_IN_TRANSACTION;
  const forbidden =
    permissionRefusal(session, profile, args) ?? server.cluster?.refusal(session, profile.command, args);
  if (forbidden) return forbidden;

  // EXEC answers for the commands that it is about to run.
  const work = transaction && name === 'exec' ? transaction : profile;
  const busy = server.scripts.busyError;
  if (!busy && !server.eviction.makeRoom() && work.takesMemory) return OUT_OF_MEMORY;
  const unwritable = work.writes ? writeRefusal(server) : undefined;
  if (unwritable) return unwritable;
  if (session.isOnlyListening && !profile.isOpenToListeners) {
    const allowed = '(P|S)SUBSCRIBE / (P|S)UNSUBSCRIBE / PING / QUIT / RESET';
    return new CommandError(`ERR Can't execute '${name}': only ${allowed} are allowed in this context`);
  }
  return busy && !profile.has('allow_busy') ? busy : undefined;
}
