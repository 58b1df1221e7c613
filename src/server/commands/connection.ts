import type { Slice } from '../../base/slice.js';
import { int64Arg } from '../../engine/arguments.js';
import type { Args, CommandFlag } from '../../engine/command.js';
import { CommandError, SYNTAX_ERROR, wrongArity } from '../../engine/command-error.js';
import { replyFields, replyTexts } from '../../engine/reply-fields.js';
import { fullVersion, OWN_RELEASE } from '../../engine/scripting/server-versions.js';
import { type Context, OUTSIDE_SCRIPTS, type ServerCommand } from './server-command.js';

const BEFORE_AUTH: readonly CommandFlag[] = [...OUTSIDE_SCRIPTS, 'fast', 'no_auth', 'allow_busy'];
const WRONG_PASSWORD = new CommandError('WRONGPASS invalid username-password pair or user is disabled.');
const NO_PASSWORD = new CommandError(
  'ERR AUTH <password> called without any password configured for the default user. Are you sure your configuration is correct?',
);
const HELLO_NEEDS_AUTH = new CommandError(
  'NOAUTH HELLO must be called with the client already authenticated, otherwise the HELLO <proto> AUTH <user> <pass> option can be used to authenticate the client and select the RESP protocol version at the same time',
);
const BAD_VERSION = new CommandError('ERR Protocol version is not an integer or out of range');

/** Reads a name that CLIENT LIST will show, which therefore may hold no spaces or special characters. */
export function labelArg(arg: Slice, what = 'Client names'): string {
  const label = arg.toLatin1();
  if (/[^!-~]/.test(label)) {
    throw new CommandError(`ERR ${what} cannot contain spaces, newlines or special characters.`);
  }
  return label;
}

function logIn({ server, session }: Context, name: string, password: Slice): void {
  const user = server.users.byName.get(name);
  if (!user?.accepts(password.toLatin1())) throw WRONG_PASSWORD;
  session.user = user;
  session.isAuthenticated = true;
}

function helloOptions(args: Args): { credentials?: Args; name?: string } {
  const options: { credentials?: Args; name?: string } = {};
  for (let at = 2; at < args.length; at++) {
    if (args[at].isWord('auth') && at + 2 < args.length) options.credentials = [args[++at], args[++at]];
    else if (args[at].isWord('setname') && at + 1 < args.length) options.name = labelArg(args[++at]);
    else throw new CommandError(`ERR Syntax error in HELLO option '${args[at].toLatin1()}'`);
  }
  return options;
}

function hello(context: Context, args: Args): void {
  const { server, session, reply } = context;
  const protocol = args.length > 1 ? int64Arg(args[1], BAD_VERSION) : reply.protocol;
  if (protocol !== 2 && protocol !== 3) throw new CommandError('NOPROTO unsupported protocol version');
  const { credentials, name } = helloOptions(args);
  if (credentials) logIn(context, credentials[0].toLatin1(), credentials[1]);
  if (!session.isAuthenticated && !server.users.default.isOpen) throw HELLO_NEEDS_AUTH;
  session.name = name ?? session.name;
  reply.protocol = protocol;
  const { answersAs = OWN_RELEASE } = server.engine;
  replyFields(reply, {
    server: answersAs.family,
    version: fullVersion(answersAs),
    proto: protocol,
    id: session.id,
    mode: server.cluster ? 'cluster' : 'standalone',
    role: server.isReplica ? 'replica' : 'master',
    modules: [],
  });
}

function reset({ server, session, reply }: Context): void {
  server.lifecycle.detach(session);
  session.dbIndex = 0;
  session.name = '';
  session.replyMode = 'on';
  session.noTouch = false;
  session.noEvict = false;
  session.user = server.users.default;
  session.isAuthenticated = session.user.isOpen;
  reply.protocol = 2;
  reply.status('RESET');
}

export const CONNECTION_COMMANDS: readonly ServerCommand[] = [
  {
    name: 'ping',
    arity: -1,
    flags: ['fast'],
    run({ session, client, reply }, args): void {
      if (args.length > 2) throw wrongArity('ping');
      if (client === session && session.isInSubscribedMode) replyTexts(reply, ['pong', args[1]?.toLatin1() ?? '']);
      else if (args.length === 2) reply.bulk(args[1]);
      else reply.status('PONG');
    },
  },
  { name: 'echo', arity: 2, flags: ['loading', 'stale', 'fast'], run: ({ reply }, args): void => reply.bulk(args[1]) },
  {
    name: 'auth',
    arity: -2,
    flags: BEFORE_AUTH,
    run(context, args): void {
      if (args.length > 3) throw SYNTAX_ERROR;
      if (args.length === 2 && !context.server.users.default.needsPassword) throw NO_PASSWORD;
      logIn(context, args.length === 3 ? args[1].toLatin1() : 'default', args[args.length - 1]);
      context.reply.ok();
    },
  },
  { name: 'hello', arity: -1, flags: BEFORE_AUTH, run: hello },
  { name: 'reset', arity: 1, flags: BEFORE_AUTH, run: reset },
  {
    name: 'quit',
    arity: -1,
    flags: BEFORE_AUTH,
    run({ session, reply }): void {
      reply.ok();
      session.link.close('afterReplies');
    },
  },
];
