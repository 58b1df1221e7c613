import { choiceArg, deadlineArg, integerArg } from '../../engine/arguments.js';
import type { Args } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import { subcommandSyntaxError } from '../../engine/subcommands.js';
import type { Session } from '../session.js';
import { labelArg } from './connection.js';
import { ADMIN, type Context, helpCommand, OUTSIDE_SCRIPTS, type ServerCommand } from './server-command.js';

const UNBLOCKED = new CommandError('UNBLOCKED client unblocked via CLIENT UNBLOCK');

/** A subcommand that changes the session and answers OK. */
function setter(name: string, arity: number, change: (session: Session, args: Args) => void): ServerCommand {
  return {
    name: `client|${name}`,
    arity,
    flags: OUTSIDE_SCRIPTS,
    run({ session, reply }, args): void {
      change(session, args);
      reply.ok();
    },
  };
}

function setInfo(session: Session, [, , attribute, value]: Args): void {
  const name = attribute.toLatin1();
  if (attribute.isWord('lib-name')) session.libraryName = labelArg(value, name);
  else if (attribute.isWord('lib-ver')) session.libraryVersion = labelArg(value, name);
  else throw new CommandError(`ERR Unrecognized option '${name}'`);
}

function unblock({ server, reply }: Context, args: Args): void {
  if (args.length > 4) throw subcommandSyntaxError(args);
  const badReason = new CommandError('ERR CLIENT UNBLOCK reason should be TIMEOUT or ERROR');
  const reason = args.length === 4 ? choiceArg(args[3], ['timeout', 'error'], badReason) : 'timeout';
  const target = server.sessions.get(integerArg(args[2]));
  reply.integer(target?.blocked ? 1 : 0);
  if (target?.blocked) server.blocking.unblock(target, reason === 'error' ? UNBLOCKED : undefined);
}

function pause({ server, reply }: Context, args: Args): void {
  if (args.length > 4) throw subcommandSyntaxError(args);
  const badMode = new CommandError('ERR CLIENT PAUSE mode must be WRITE or ALL');
  const scope = args.length === 4 ? choiceArg(args[3], ['write', 'all'], badMode) : 'all';
  server.pause.begin(scope, deadlineArg(args[2], 'milliseconds', 0));
  reply.ok();
}

export const CLIENT_COMMANDS: readonly ServerCommand[] = [
  { name: 'client|id', arity: 2, flags: OUTSIDE_SCRIPTS, run: ({ session, reply }): void => reply.integer(session.id) },
  {
    name: 'client|getname',
    arity: 2,
    flags: OUTSIDE_SCRIPTS,
    run: ({ session, reply }): void => (session.name === '' ? reply.nil() : reply.text(session.name)),
  },
  setter('setname', 3, (session, args) => {
    session.name = labelArg(args[2]);
  }),
  setter('setinfo', 4, setInfo),
  setter('reply', 3, (session, args) => {
    const mode = choiceArg(args[2], ['on', 'off', 'skip']);
    if (mode !== 'skip' || session.replyMode !== 'off') session.replyMode = mode;
  }),
  setter('no-touch', 3, (session, args) => {
    session.noTouch = choiceArg(args[2], ['on', 'off']) === 'on';
  }),
  setter('no-evict', 3, (session, args) => {
    session.noEvict = choiceArg(args[2], ['on', 'off']) === 'on';
  }),
  { name: 'client|unblock', arity: -3, flags: ADMIN, run: unblock },
  { name: 'client|pause', arity: -3, flags: ADMIN, run: pause },
  {
    name: 'client|unpause',
    arity: 2,
    flags: ADMIN,
    run({ server, reply }): void {
      server.pause.end();
      reply.ok();
    },
  },
  helpCommand('client', {
    ID: "This connection's number.",
    INFO: 'Describes this connection.',
    'LIST [TYPE <type> | ID <id> ...]': 'Describes the connections.',
    'KILL <ip:port> | KILL (ID|ADDR|LADDR|TYPE|USER|MAXAGE|SKIPME) <value> ...': 'Closes connections.',
    'GETNAME | SETNAME <name>': "This connection's name.",
    'SETINFO (LIB-NAME|LIB-VER) <value>': 'Says which library the client uses.',
    'REPLY (ON|OFF|SKIP)': 'Turns replies on or off, or drops the next.',
    'NO-TOUCH (ON|OFF)': "Keeps this connection's commands from counting as accesses.",
    'NO-EVICT (ON|OFF)': 'Only sets a flag: clients are never evicted.',
    'TRACKING (ON|OFF) [BCAST|OPTIN|OPTOUT] [PREFIX <prefix> ...] [REDIRECT <id>] [NOLOOP]':
      'Reports changes to keys that the client may have cached.',
    'CACHING (YES|NO)': 'Makes an exception of the next command, under OPTIN or OPTOUT.',
    'TRACKINGINFO | GETREDIR': 'How this connection is tracking.',
    'UNBLOCK <id> [TIMEOUT|ERROR]': "Ends a client's blocking command.",
    'PAUSE <milliseconds> [WRITE|ALL] | UNPAUSE': 'Holds commands back for a while.',
  }),
];
