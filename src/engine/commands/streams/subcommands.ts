import type { Args, Command, KeyRange } from '../../command.js';
import { CommandError } from '../../command-error.js';
import { STREAMS } from './features.js';

export const KEY_AFTER_SUBCOMMAND: KeyRange = [2, 2, 1];

export function subcommandSyntaxError([container, subcommand]: Args): CommandError {
  const help = `Try ${container.toLatin1().toUpperCase()} HELP.`;
  return new CommandError(
    `ERR unknown subcommand or wrong number of arguments for '${subcommand.toLatin1()}'. ${help}`,
  );
}

export function helpCommand(container: string, lines: readonly string[]): Command {
  const heading = `${container.toUpperCase()} <subcommand> [<arg> [value] [opt] ...]. Subcommands are:`;
  const text = [heading, ...lines, 'HELP', '    This text.'];
  return {
    name: `${container}|help`,
    arity: 2,
    flags: ['loading', 'stale'],
    since: STREAMS,
    run({ reply }): void {
      reply.array(text.length);
      for (const line of text) reply.status(line);
    },
  };
}
