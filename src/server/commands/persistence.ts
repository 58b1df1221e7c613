import type { Args } from '../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../engine/command-error.js';
import type { JobKind, Persistence } from '../persistence/persistence.js';
import { ADMIN, ANY_TIME, type Context, type ServerCommand, textsOf } from './server-command.js';

const NO_DIRECTORY = new CommandError('ERR This server saves nothing: start it with --dir');
const ALREADY_SAVING = new CommandError('ERR Background save already in progress');
const ALREADY_REWRITING = new CommandError('ERR Background append only file rewriting already in progress');
const BUSY_REWRITING = new CommandError(
  "ERR Another child process is active (AOF?): can't BGSAVE right now. Use BGSAVE SCHEDULE in order to schedule a BGSAVE whenever possible.",
);

function checkCanSave({ folder, runningKind }: Persistence): void {
  if (!folder.isDurable) throw NO_DIRECTORY;
  if (runningKind === 'snapshot') throw ALREADY_SAVING;
}

function startOrSchedule({ server, reply }: Context, kind: JobKind, title: string): void {
  const { persistence, isOutsideAtomicWork } = server;
  const mustWait = persistence.runningKind !== undefined || !isOutsideAtomicWork;
  if (mustWait) persistence.status[kind].isScheduled = true;
  else persistence.start(kind);
  if (!mustWait && !persistence.runningKind) {
    throw new CommandError(`ERR ${persistence.status[kind].failure?.message}`);
  }
  reply.status(`${title} ${mustWait ? 'scheduled' : 'started'}`);
}

function backgroundSave(context: Context, args: Args): void {
  const { persistence, isOutsideAtomicWork } = context.server;
  if (args.length > 2 || (args.length === 2 && !args[1].isWord('schedule'))) throw SYNTAX_ERROR;
  checkCanSave(persistence);
  if (persistence.runningKind && args.length === 1 && isOutsideAtomicWork) throw BUSY_REWRITING;
  startOrSchedule(context, 'snapshot', 'Background saving');
}

function rewriteLog(context: Context): void {
  const { persistence, settings } = context.server;
  if (!persistence.folder.isDurable && !settings.appendonly) throw NO_DIRECTORY;
  if (persistence.runningKind === 'rewrite') throw ALREADY_REWRITING;
  startOrSchedule(context, 'rewrite', 'Background append only file rewriting');
}

function shutDown({ server }: Context, args: Args): void {
  const options = new Set(textsOf(args, 1).map((option) => option.toLowerCase()));
  if (options.has('abort') && options.size === 1) throw new CommandError('ERR No shutdown in progress.');
  const isKnown = [...options].every((option) => ['nosave', 'save', 'now', 'force'].includes(option));
  if (!isKnown || (options.has('save') && options.has('nosave'))) throw SYNTAX_ERROR;
  const { busyError } = server;
  if (busyError && !options.has('nosave')) throw busyError;
  if (options.has('save') && !server.persistence.folder.isDurable) throw NO_DIRECTORY;
  try {
    // Half of a script's work must not be saved.
    if (!busyError) server.saveForExit(options.has('save') || (options.has('nosave') ? false : undefined));
  } catch {
    if (!options.has('force')) throw new CommandError('ERR Errors trying to SHUTDOWN. Check logs.');
  }
  server.stop();
}

export const PERSISTENCE_COMMANDS: readonly ServerCommand[] = [
  {
    name: 'save',
    arity: 1,
    flags: ['admin', 'noscript', 'no_multi'],
    run({ server: { persistence }, reply }): void {
      checkCanSave(persistence);
      const failure = persistence.runNow('snapshot');
      if (failure) throw new CommandError(`ERR ${failure.message}`);
      reply.ok();
    },
  },
  { name: 'bgsave', arity: -1, flags: ['admin', 'noscript'], run: backgroundSave },
  { name: 'bgrewriteaof', arity: 1, flags: ['admin', 'noscript'], run: rewriteLog },
  {
    name: 'lastsave',
    arity: 1,
    flags: [...ANY_TIME, 'fast'],
    run: ({ server, reply }): void => reply.integer(Math.floor(server.persistence.savedAt / 1000)),
  },
  { name: 'shutdown', arity: -1, flags: [...ADMIN, 'no_multi', 'allow_busy'], run: shutDown },
];
