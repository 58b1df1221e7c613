// Servers up to 6.2 logged scripts verbatim, and had rules to make them replay the same.

import type { Reply } from '../../encoding/resp/reply-reader.js';
import type { Client } from '../client.js';
import type { Args, Command } from '../command.js';
import { CommandError, wrongArity } from '../command-error.js';
import { CommandTable } from '../command-table.js';

/** The commands whose replies are sorted before a logged script sees them. */
const UNORDERED = new Set(['smembers', 'sinter', 'sunion', 'sdiff', 'hkeys', 'hvals', 'keys']);

/** A logged script may not write after one of these commands. */
export const NONDETERMINISTIC = new Set('spop srandmember randomkey time lastsave scan sscan hscan zscan'.split(' '));

export const WRITE_AFTER_NONDETERMINISTIC = new CommandError(
  'ERR Write commands not allowed after non deterministic commands. ' +
    'Call redis.replicate_commands() at the start of your script in order to switch to single commands replication mode.',
);

function compareBulks(a: Reply, b: Reply): number {
  return a.kind === 'bulk' && b.kind === 'bulk' ? a.bytes.compare(b.bytes) : 0;
}

export function sortIfUnordered(command: Command, reply: Reply): void {
  if (UNORDERED.has(command.name) && 'items' in reply) reply.items.sort(compareBulks);
}

/** Commands that need a server but touch no data, answering as a server does while it loads a log. */
const SERVERLESS_COMMANDS: readonly Command[] = [
  { name: 'publish', arity: 3, flags: [], run: ({ reply }) => reply.integer(0) },
  { name: 'echo', arity: 2, flags: [], run: ({ reply }, args) => reply.bulk(args[1]) },
  {
    name: 'ping',
    arity: -1,
    flags: [],
    run({ reply }: Client, args: Args): void {
      if (args.length > 2) throw wrongArity('ping');
      if (args.length === 2) reply.bulk(args[1]);
      else reply.status('PONG');
    },
  },
  {
    name: 'time',
    arity: 1,
    flags: [],
    run({ reply, engine: { clock } }: Client): void {
      reply.array(2);
      reply.text(String(Math.floor(clock.loggedTime / 1000)));
      reply.text(String((clock.loggedTime % 1000) * 1000));
    },
  },
];

let serverlessTable: CommandTable<Command> | undefined;

export function serverlessCommands(): CommandTable<Command> {
  serverlessTable ??= new CommandTable(SERVERLESS_COMMANDS);
  return serverlessTable;
}
