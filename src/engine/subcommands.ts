import type { Client } from './client.js';
import type { Args, Command } from './command.js';
import { CommandError, QUOTED_LENGTH } from './command-error.js';

export function subcommandSyntaxError([container, subcommand]: Args): CommandError {
  const name = subcommand.toLatin1().slice(0, QUOTED_LENGTH);
  const help = `Try ${container.toLatin1().toUpperCase()} HELP.`;
  return new CommandError(`ERR unknown subcommand or wrong number of arguments for '${name}'. ${help}`);
}

/** A container's HELP subcommand. `topics` maps the usage of each other subcommand to what it does. */
export function helpCommand(container: string, topics: Readonly<Record<string, string>>): Command {
  return {
    name: `${container}|help`,
    arity: 2,
    flags: ['loading', 'stale'],
    run({ reply }: Client): void {
      const entries = Object.entries({ ...topics, HELP: 'Show this text.' });
      reply.array(1 + 2 * entries.length);
      reply.status(`${container.toUpperCase()} <subcommand> [<arg> [value] [opt] ...]. Subcommands are:`);
      for (const [usage, effect] of entries) {
        reply.status(usage);
        reply.status(`    ${effect}`);
      }
    },
  };
}
