import { DamageError, UnsupportedError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import type { Slice } from '../../base/slice.js';
import type { Args, Command } from '../../engine/command.js';
import type { CommandTable } from '../../engine/command-table.js';
import { FEATURE } from '../../model/target.js';
import { KEYDB_COMMANDS } from './member-expiries.js';

/**
 * Commands that change no data, so a replay ignores them. Old servers log a few, and replication streams have others.
 */
const NO_OP_NAMES = new Set(
  'ping echo publish spublish replconf save bgsave bgrewriteaof lastsave time info wait watch unwatch asking'.split(
    ' ',
  ),
);

const MAX_NAME = 64;
/** Modules' commands are named `MODULE.COMMAND`, except those of Redis's own vector sets. */
const MODULE_COMMAND_NAME = /^(\w[\w-]*(\.[\w-]+)+|vadd|vrem|vsetattr)$/i;
/** What `rename-command` or a module could plausibly call a command. */
const PLAUSIBLE_NAME = /^[!-~]+$/;

/** A command that is valid RESP, but that the engine does not implement. */
export class UnknownCommandError extends UnsupportedError {}

export function isModuleCommand(name: Slice): boolean {
  return name.length <= MAX_NAME && MODULE_COMMAND_NAME.test(name.toLatin1());
}

export function isInert(args: Args): boolean {
  return NO_OP_NAMES.has(args[0].toLatin1().toLowerCase());
}

/**
 * Looks up a logged command by name, even if it has the wrong number of arguments. A module's is then unknown, since
 * another module or version may take other arguments under that name.
 */
export function findLoggedCommand(commands: CommandTable<Command>, args: Args): Command | undefined {
  const command = commands.resolve(args) ?? KEYDB_COMMANDS.resolve(args);
  return command || isModuleCommand(args[0]) ? command : (commands.find(args) ?? KEYDB_COMMANDS.find(args));
}

/** The engine's command for a logged one, or undefined for one without effect. Throws for one that cannot be replayed. */
export function loggedCommand(commands: CommandTable<Command>, args: Args): Command | undefined {
  const command = commands.resolve(args) ?? KEYDB_COMMANDS.resolve(args);
  if (command || isInert(args)) return command;
  if (findLoggedCommand(commands, args)) {
    throw new DamageError(`the command has the wrong number of arguments (${args.length - 1})`, {
      hint: `Correct it, or pass --skip-command ${printable(args[0], 40)} to go on without such commands, and without what they wrote.`,
    });
  }
  if (!PLAUSIBLE_NAME.test(args[0].toLatin1())) throw new DamageError("a command's name is not text");
  throw new UnknownCommandError('unknown command');
}

/** Stands for any command of a module that we do not know. Each of its arguments may be a key. */
export const MODULE_COMMAND: Command = {
  name: 'module command',
  arity: -1,
  flags: ['write'],
  since: FEATURE.modules,
  findKeys: (args) => Array.from({ length: args.length - 1 }, (_, index) => index + 1),
  run(): never {
    throw new UnknownCommandError('unknown command');
  },
};

/** Which commands count as MODULE_COMMAND: the unknown ones of a module's form, and all with one of these prefixes. */
export interface CarriedNames {
  prefixes: readonly string[];
}

export function loggedOrModuleCommand(
  commands: CommandTable<Command>,
  args: Args,
  { prefixes }: CarriedNames,
): Command | undefined {
  const command = commands.resolve(args);
  const isCarried = command ? prefixes.some((prefix) => command.name.startsWith(prefix)) : isModuleCommand(args[0]);
  return isCarried ? MODULE_COMMAND : loggedCommand(commands, args);
}
