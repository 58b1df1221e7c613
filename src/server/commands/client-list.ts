import type { Slice } from '../../base/slice.js';
import { integerArg } from '../../engine/arguments.js';
import type { Args } from '../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../engine/command-error.js';
import type { Session } from '../session.js';
import { ADMIN, type Context, OUTSIDE_SCRIPTS, type ServerCommand } from './server-command.js';

type Filter = (session: Session) => boolean;

function flagsOf(session: Session): string {
  const flags = {
    S: session.isReplica,
    M: session.isPrimary,
    O: session.isMonitor,
    P: session.subscriptions.total > 0,
    x: session.transaction,
    b: session.blocked,
    t: session.tracking,
    d: session.watchList.isTouched,
    e: session.noEvict,
    T: session.noTouch,
  };
  return Object.entries(flags).reduce((letters, [letter, isSet]) => (isSet ? letters + letter : letters), '') || 'N';
}

function secondsSince(time: number): number {
  return Math.max(0, Math.floor((Date.now() - time) / 1000));
}

function describe(session: Session): string {
  const { link, subscriptions, transaction } = session;
  const fields = {
    id: session.id,
    addr: link.address,
    laddr: link.localAddress,
    name: session.name,
    age: secondsSince(session.connectedAt),
    idle: secondsSince(session.lastActiveAt),
    flags: flagsOf(session),
    db: session.dbIndex,
    sub: subscriptions.channel.size,
    psub: subscriptions.pattern.size,
    ssub: subscriptions.shard.size,
    multi: transaction?.queue.length ?? -1,
    watch: session.watchList.existed.size,
    qbuf: link.unread,
    'multi-mem': transaction?.bytes ?? 0,
    omem: link.unsent,
    'tot-mem': link.unread + link.unsent + (transaction?.bytes ?? 0),
    cmd: session.lastCommand,
    user: session.user.name,
    redir: session.tracking?.redirect ?? -1,
    resp: session.reply.protocol,
    'lib-name': session.libraryName,
    'lib-ver': session.libraryVersion,
  };
  const pairs = Object.entries(fields).map(([name, value]) => `${name}=${value}`);
  return `${pairs.join(' ')}\n`;
}

function typeOf({ isPrimary, isMonitor, outputClass }: Session): string {
  if (isPrimary) return 'master';
  return isMonitor ? 'normal' : outputClass;
}

function ofType(arg: Slice): Filter {
  const type = arg.toLatin1();
  if (!/^(normal|pubsub|master|replica|slave)$/i.test(type)) {
    throw new CommandError(`ERR Unknown client type '${type}'`);
  }
  const wanted = type.toLowerCase().replace('replica', 'slave');
  return (session) => typeOf(session) === wanted;
}

function listFilter(args: Args): Filter {
  if (args.length === 2) return () => true;
  if (args.length === 4 && args[2].isWord('type')) return ofType(args[3]);
  if (args.length < 4 || !args[2].isWord('id')) throw SYNTAX_ERROR;
  const ids = args.slice(3).map((arg) => integerArg(arg, new CommandError('ERR Invalid client ID')));
  return (session) => ids.includes(session.id);
}

function positiveArg(arg: Slice, what: string): number {
  const value = integerArg(arg);
  if (value < 1) throw new CommandError(`ERR ${what} should be greater than 0`);
  return value;
}

function killFilter({ server }: Context, option: Slice, value: Slice): Filter {
  const text = value.toLatin1();
  if (option.isWord('type')) return ofType(value);
  if (option.isWord('addr')) return ({ link }) => link.address === text;
  if (option.isWord('laddr')) return ({ link }) => link.localAddress === text;
  if (option.isWord('id')) {
    const id = positiveArg(value, 'client-id');
    return (session) => session.id === id;
  }
  if (option.isWord('maxage')) {
    const age = positiveArg(value, 'maxage');
    return (session) => secondsSince(session.connectedAt) >= age;
  }
  if (!option.isWord('user')) throw SYNTAX_ERROR;
  if (!server.users.byName.has(text)) throw new CommandError(`ERR No such user '${text}'`);
  return ({ user }) => user.name === text;
}

function killFilters(context: Context, args: Args): Filter[] {
  if (args.length % 2 !== 0) throw SYNTAX_ERROR;
  const filters: Filter[] = [];
  let sparesCaller = true;
  for (let at = 2; at < args.length; at += 2) {
    const value = args[at + 1];
    if (!args[at].isWord('skipme')) filters.push(killFilter(context, args[at], value));
    else if (value.isWord('yes') || value.isWord('no')) sparesCaller = value.isWord('yes');
    else throw SYNTAX_ERROR;
  }
  return sparesCaller ? [...filters, (session) => session !== context.session] : filters;
}

/** Closes the connections that match, and returns how many there were. */
export function disconnect({ server, session: caller }: Context, isVictim: Filter): number {
  const victims = [...server.sessions.values()].filter(isVictim);
  for (const victim of victims) victim.link.close(victim === caller ? 'afterReplies' : 'now');
  return victims.length;
}

function kill(context: Context, args: Args): void {
  if (args.length > 3) {
    const filters = killFilters(context, args);
    context.reply.integer(disconnect(context, (session) => filters.every((filter) => filter(session))));
  } else if (disconnect(context, ({ link }) => link.address === args[2].toLatin1()) > 0) context.reply.ok();
  else throw new CommandError('ERR No such client');
}

export const CLIENT_LIST_COMMANDS: readonly ServerCommand[] = [
  {
    name: 'client|info',
    arity: 2,
    flags: OUTSIDE_SCRIPTS,
    run: ({ session, reply }): void => reply.verbatim(describe(session)),
  },
  {
    name: 'client|list',
    arity: -2,
    flags: ADMIN,
    run({ server, reply }, args): void {
      reply.verbatim([...server.sessions.values()].filter(listFilter(args)).map(describe).join(''));
    },
  },
  { name: 'client|kill', arity: -3, flags: ADMIN, run: kill },
];
