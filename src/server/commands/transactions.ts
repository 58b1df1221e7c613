import type { CommandFlag } from '../../engine/command.js';
import { ALL_KEYS } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import { permissionRefusal } from '../admission.js';
import { Transaction } from '../session.js';
import { type Context, OUTSIDE_SCRIPTS, type ServerCommand } from './server-command.js';

const FLAGS: readonly CommandFlag[] = [...OUTSIDE_SCRIPTS, 'fast', 'allow_busy'];
const ABORTED = new CommandError('EXECABORT Transaction discarded because of previous errors.');

function exec({ server, session, reply }: Context): void {
  const { transaction } = session;
  if (!transaction) throw new CommandError('ERR EXEC without MULTI');
  if (transaction.hasErrors) reply.error(ABORTED.message);
  else if (!server.watches.isIntact(session.watchList)) reply.nilArray();
  else {
    reply.array(transaction.queue.length);
    for (const { info, args } of transaction.queue) {
      // The user's rights, or the server's role, may have changed since the command was queued.
      const isDemoted = info.writes && server.isReplica;
      const forbidden = isDemoted ? server.admission.writeRefusal() : permissionRefusal(session, info, args);
      if (forbidden) reply.error(forbidden.message);
      else server.dispatcher.call(session, info, args);
    }
  }
  // Each command has been logged in its own right.
  session.propagateAs();
  server.endTransaction(session);
}

export const TRANSACTION_COMMANDS: readonly ServerCommand[] = [
  {
    name: 'multi',
    arity: 1,
    flags: FLAGS,
    run({ session, reply }): void {
      if (session.transaction) throw new CommandError('ERR MULTI calls can not be nested');
      session.transaction = new Transaction();
      reply.ok();
    },
  },
  { name: 'exec', arity: 1, flags: [...OUTSIDE_SCRIPTS, 'skip_slowlog'], run: exec },
  {
    name: 'discard',
    arity: 1,
    flags: FLAGS,
    run({ server, session, reply }): void {
      if (!session.transaction) throw new CommandError('ERR DISCARD without MULTI');
      server.endTransaction(session);
      reply.ok();
    },
  },
  {
    name: 'watch',
    arity: -2,
    flags: FLAGS,
    keys: ALL_KEYS,
    run({ server, session, reply }, args): void {
      if (session.transaction) throw new CommandError('ERR WATCH inside MULTI is not allowed');
      for (const key of args.slice(1)) server.watches.watch(session.watchList, session.db, key);
      reply.ok();
    },
  },
  {
    name: 'unwatch',
    arity: 1,
    flags: FLAGS,
    run({ server, session, reply }): void {
      server.watches.clear(session.watchList);
      reply.ok();
    },
  },
];
