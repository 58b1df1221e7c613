import type { ReplyWriter } from '../../encoding/resp/reply-writer.js';
import type { Client } from '../../engine/client.js';
import type { Args, Command, CommandFlag } from '../../engine/command.js';
import { helpCommand as engineHelpCommand } from '../../engine/subcommands.js';
import type { Server } from '../server.js';
import type { Session } from '../session.js';

export interface Context {
  server: Server;
  session: Session;
  /** The session itself, or the script's client if a script sent the command. */
  client: Client;
  reply: ReplyWriter;
}

/** A command that needs the server's state, and not only the engine's. */
export interface ServerCommand extends Omit<Command, 'run'> {
  run(context: Context, args: Args): void;
}

export const ANY_TIME: readonly CommandFlag[] = ['loading', 'stale'];
export const OUTSIDE_SCRIPTS: readonly CommandFlag[] = ['noscript', ...ANY_TIME];
export const ADMIN: readonly CommandFlag[] = ['admin', ...OUTSIDE_SCRIPTS];

export function textsOf(args: Args, from: number): string[] {
  return args.slice(from).map((arg) => arg.toLatin1());
}

/** `usages` maps each way of calling the container to what it does. */
export function helpCommand(container: string, usages: Readonly<Record<string, string>>): ServerCommand {
  const command = engineHelpCommand(container, usages);
  return { ...command, run: ({ client }, args): void => command.run(client, args) };
}
