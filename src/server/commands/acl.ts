import type { Args } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import { replyFields, replyTexts } from '../../engine/reply-fields.js';
import { subcommandSyntaxError } from '../../engine/subcommands.js';
import { CATEGORIES } from '../command-info.js';
import type { User } from '../users.js';
import { disconnect } from './client-list.js';
import { ADMIN, type Context, helpCommand, OUTSIDE_SCRIPTS, type ServerCommand, textsOf } from './server-command.js';

function describe(user: User): {
  flags: string[];
  passwords: string[];
  commands: string;
  keys: string;
  channels: string;
} {
  return {
    flags: [user.isEnabled ? 'on' : 'off', ...(user.needsPassword ? [] : ['nopass'])],
    passwords: [...user.passwordDigests],
    commands: user.commandRules.join(' '),
    keys: user.keyPatterns.map((pattern) => `~${pattern}`).join(' '),
    channels: user.channelPatterns.map((pattern) => `&${pattern}`).join(' '),
  };
}

function asRules(user: User): string {
  const { flags, passwords, keys, channels, commands } = describe(user);
  const digests = passwords.map((digest) => `#${digest}`);
  return ['user', user.name, ...flags, ...digests, keys, channels || 'resetchannels', commands]
    .filter(Boolean)
    .join(' ');
}

function setUser({ server, reply }: Context, args: Args): void {
  const [name, ...rules] = textsOf(args, 2);
  if (/[\s\0]/.test(name)) throw new CommandError("ERR Usernames can't contain spaces or null characters");
  const names = [...server.allCommandInfos().keys()].flatMap((command) => [command.name, command.name.split('|')[0]]);
  server.users.change(name, rules, (command) => names.includes(command));
  reply.ok();
}

function deleteUsers(context: Context, args: Args): void {
  const names = textsOf(args, 2);
  if (names.includes('default')) throw new CommandError("ERR The 'default' user cannot be removed");
  disconnect(context, ({ user }) => names.includes(user.name));
  context.reply.integer(names.filter((name) => context.server.users.byName.delete(name)).length);
}

function listCategory({ server, reply }: Context, args: Args): void {
  if (args.length > 3) throw subcommandSyntaxError(args);
  const category = args[2]?.toLatin1().toLowerCase();
  if (category !== undefined && !CATEGORIES.includes(category)) {
    throw new CommandError(`ERR Unknown category '${args[2].toLatin1()}'`);
  }
  const members = [...server.allCommandInfos().values()].filter(({ categories }) => categories.includes(category));
  replyTexts(reply, category === undefined ? CATEGORIES : members.map(({ command }) => command.name));
}

export const ACL_COMMANDS: readonly ServerCommand[] = [
  { name: 'acl|setuser', arity: -3, flags: ADMIN, run: setUser },
  { name: 'acl|deluser', arity: -3, flags: ADMIN, run: deleteUsers },
  { name: 'acl|cat', arity: -2, flags: OUTSIDE_SCRIPTS, run: listCategory },
  {
    name: 'acl|getuser',
    arity: 3,
    flags: ADMIN,
    run({ server, reply }, args): void {
      const user = server.users.byName.get(args[2].toLatin1());
      if (user) replyFields(reply, { ...describe(user), selectors: [] });
      else reply.nil();
    },
  },
  {
    name: 'acl|list',
    arity: 2,
    flags: ADMIN,
    run: ({ server, reply }): void => replyTexts(reply, [...server.users.byName.values()].map(asRules).sort()),
  },
  {
    name: 'acl|users',
    arity: 2,
    flags: ADMIN,
    run: ({ server, reply }): void => replyTexts(reply, [...server.users.byName.keys()].sort()),
  },
  {
    name: 'acl|whoami',
    arity: 2,
    flags: OUTSIDE_SCRIPTS,
    run: ({ session, reply }): void => reply.text(session.user.name),
  },
  helpCommand('acl', {
    'SETUSER <name> [<rule> ...]': 'Creates or changes a user, until the server stops.',
    'GETUSER <name> | LIST | USERS': 'Shows one user, the rules of all, or their names.',
    'DELUSER <name> ...': 'Removes users, and closes their connections.',
    'CAT [<category>]': 'The categories, or the commands in one.',
    WHOAMI: "This connection's user.",
  }),
];
