import { Glob } from '../../base/glob.js';
import { Slice } from '../../base/slice.js';
import type { ReplyWriter } from '../../encoding/resp/reply-writer.js';
import { type Args, acceptsArity, type KeyRange, keyPositions } from '../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../engine/command-error.js';
import { replyFields, replyTexts } from '../../engine/reply-fields.js';
import { CommandInfo } from '../command-info.js';
import { keyFlags } from '../key-flags.js';
import type { Server } from '../server.js';
import { ANY_TIME, type Context, helpCommand, type ServerCommand, textsOf } from './server-command.js';

interface Listing {
  info: CommandInfo;
  subcommands: Listing[];
}

const NO_KEYS: KeyRange = [0, 0, 0];

/** Every command by name, with an entry for each container, such as CLIENT, too. */
function listings(server: Server): Map<string, Listing> {
  const all = new Map<string, Listing>();
  for (const [{ name }, info] of server.allCommandInfos()) all.set(name, { info, subcommands: [] });
  for (const [name, listing] of [...all].filter(([name]) => name.includes('|'))) {
    const [container] = name.split('|');
    const standIn = { ...listing.info.command, name: container, arity: -2, flags: [], keys: undefined };
    const parent = all.get(container) ?? {
      info: new CommandInfo(standIn, listing.info.group),
      subcommands: [],
    };
    parent.subcommands.push(listing);
    all.set(container, parent);
  }
  return all;
}

function topLevel(server: Server): Listing[] {
  return [...listings(server).values()].filter(({ info }) => !info.command.name.includes('|'));
}

function requested(server: Server, args: Args): (Listing | undefined)[] {
  const all = listings(server);
  return args.length > 2 ? textsOf(args, 2).map((name) => all.get(name.toLowerCase())) : topLevel(server);
}

function replyWords(reply: ReplyWriter, words: readonly string[]): void {
  reply.set(words.length);
  for (const word of words) reply.status(word);
}

function replyKeySpec(reply: ReplyWriter, [first, last, step]: KeyRange, writes: boolean): void {
  const part = (name: string, type: string, spec: Record<string, number>): void => {
    reply.text(name);
    reply.map(2);
    for (const word of ['type', type, 'spec']) reply.text(word);
    replyFields(reply, spec);
  };
  reply.map(3);
  reply.text('flags');
  replyWords(reply, [writes ? 'RW' : 'RO']);
  part('begin_search', 'index', { index: first });
  part('find_keys', 'range', { lastkey: last < 0 ? last : last - first, keystep: step, limit: 0 });
}

function replyInfo(reply: ReplyWriter, { info, subcommands }: Listing): void {
  const { name, arity, flags, keys, findKeys } = info.command;
  const categories = info.categories.map((category) => `@${category}`);
  reply.array(10);
  reply.text(name);
  reply.integer(arity);
  replyWords(reply, [...flags.filter((flag) => flag !== 'may_replicate'), ...(findKeys ? ['movablekeys'] : [])]);
  for (const position of keys ?? NO_KEYS) reply.integer(position);
  replyWords(reply, categories);
  replyWords(reply, []);
  reply.set(keys ? 1 : 0);
  if (keys) replyKeySpec(reply, keys, info.writes);
  reply.aggregate(subcommands.length > 0 ? 'array' : 'set', subcommands.length);
  for (const subcommand of subcommands) replyInfo(reply, subcommand);
}

function commandInfo({ server, reply }: Context, args: Args): void {
  const wanted = requested(server, args);
  reply.array(wanted.length);
  for (const listing of wanted) {
    if (listing) replyInfo(reply, listing);
    else reply.nil();
  }
}

function replyDocs(reply: ReplyWriter, wanted: readonly Listing[]): void {
  reply.map(wanted.length);
  for (const { info, subcommands } of wanted) {
    reply.text(info.command.name);
    reply.map(subcommands.length > 0 ? 3 : 2);
    for (const word of ['summary', `A ${info.group} command.`, 'group', info.group]) reply.text(word);
    if (subcommands.length === 0) continue;
    reply.text('subcommands');
    replyDocs(reply, subcommands);
  }
}

function listFilter(args: Args): (info: CommandInfo) => boolean {
  if (args.length === 2) return () => true;
  if (args.length !== 5 || !args[2].isWord('filterby')) throw SYNTAX_ERROR;
  const wanted = args[4].toLatin1().toLowerCase();
  if (args[3].isWord('module')) return () => false;
  if (args[3].isWord('aclcat')) return ({ categories }) => categories.includes(wanted);
  if (!args[3].isWord('pattern')) throw SYNTAX_ERROR;
  const glob = new Glob(Slice.of(wanted));
  return ({ command }) => glob.matches(Slice.of(command.name));
}

function list({ server, reply }: Context, args: Args): void {
  const commandInfos = [...listings(server).values()].map(({ info }) => info);
  const names = commandInfos.filter(listFilter(args)).map(({ command }) => command.name);
  replyTexts(reply, names);
}

/** The command that these words make, and its keys. */
function keysOf(server: Server, words: Args): { info: CommandInfo; keys: string[] } {
  const command = server.engine.commands.find(words);
  if (!command) throw new CommandError('ERR Invalid command specified');
  if (!command.keys && !command.findKeys) throw new CommandError('ERR The command has no key arguments');
  if (!acceptsArity(command, words.length)) {
    throw new CommandError('ERR Invalid number of arguments specified for command');
  }
  const keys = keyPositions(command, words).map((at) => words[at].toLatin1());
  const info = server.infoOf(command);
  const mayHaveNone = info.group === 'scripting';
  if (keys.length === 0 && !mayHaveNone) throw new CommandError('ERR Invalid arguments specified for command');
  return { info, keys };
}

function getKeys({ server, reply }: Context, args: Args): void {
  replyTexts(reply, keysOf(server, args.slice(2)).keys);
}

function getKeysAndFlags({ server, reply }: Context, args: Args): void {
  const words = args.slice(2);
  const { info, keys } = keysOf(server, words);
  reply.array(keys.length);
  for (const [index, key] of keys.entries()) {
    reply.array(2);
    reply.text(key);
    replyWords(reply, keyFlags(info, words, index));
  }
}

export const COMMAND_INFO_COMMANDS: readonly ServerCommand[] = [
  { name: 'command', arity: -1, flags: ANY_TIME, run: commandInfo },
  { name: 'command|info', arity: -2, flags: ANY_TIME, run: commandInfo },
  { name: 'command|list', arity: -2, flags: ANY_TIME, run: list },
  { name: 'command|getkeys', arity: -3, flags: ANY_TIME, run: getKeys },
  { name: 'command|getkeysandflags', arity: -3, flags: ANY_TIME, run: getKeysAndFlags },
  {
    name: 'command|count',
    arity: 2,
    flags: ANY_TIME,
    run: ({ server, reply }): void => reply.integer(topLevel(server).length),
  },
  {
    name: 'command|docs',
    arity: -2,
    flags: ANY_TIME,
    run({ server, reply }, args): void {
      const known = requested(server, args).filter((listing) => listing !== undefined);
      replyDocs(reply, known);
    },
  },
  helpCommand('command', {
    'INFO [<name> ...]': 'The arity, flags and key positions of these commands, or of all.',
    'DOCS [<name> ...]': 'The group of each command.',
    'LIST [FILTERBY (PATTERN <pattern>|ACLCAT <category>|MODULE <name>)]': 'The names of the commands.',
    COUNT: 'How many commands there are.',
    'GETKEYS <command> [<arg> ...]': 'The keys among these words.',
    'GETKEYSANDFLAGS <command> [<arg> ...]': 'The same, with what the command does to each.',
  }),
];
