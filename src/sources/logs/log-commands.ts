import { printable } from '../../bytes/printable.js';
import type { Args, Command } from '../../engine/command.js';
import type { CommandTable } from '../../engine/command-table.js';
import { DamageError, UnsupportedError } from '../../errors.js';

/** A server knows these, and they change no data. Old servers log a few, and replication streams hold others. */
const INERT_NAMES = new Set(
  'ping echo publish spublish replconf save bgsave bgrewriteaof lastsave time info wait watch unwatch asking'.split(
    ' ',
  ),
);

export function isInert(args: Args): boolean {
  return INERT_NAMES.has(args[0].toLatin1().toLowerCase());
}

/** The engine's command for a logged one, or undefined for one without effect. Throws for one that cannot be replayed. */
export function loggedCommand(commands: CommandTable, args: Args): Command | undefined {
  const command = commands.resolve(args);
  if (command || isInert(args)) return command;
  const hint = `Pass --skip-command ${printable(args[0], 40)} to go on without such commands, and without what they wrote.`;
  if (commands.find(args)) throw new DamageError(`the command cannot have ${args.length - 1} arguments`, { hint });
  throw new UnsupportedError(`unknown command${args[0].view().includes('.') ? ", probably a module's" : ''}`, { hint });
}
