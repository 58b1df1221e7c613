import { integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { SYNTAX_ERROR } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import { STREAM_KIND } from '../live/kind.js';
import { rangeEndArg, rangeStartArg } from './id-arguments.js';
import { NO_LIMIT, replyEntries } from './replies.js';

function countOption(args: Args): number {
  let count = NO_LIMIT;
  for (let at = 4; at < args.length; at += 2) {
    if (!args[at].isWord('count') || at + 1 === args.length) throw SYNTAX_ERROR;
    count = integerArg(args[at + 1]);
  }
  return count;
}

function rangeCommand(name: string, direction: 'ascending' | 'descending'): Command {
  const [startAt, endAt] = direction === 'ascending' ? [2, 3] : [3, 2];
  const run = (client: Client, args: Args): void => {
    const low = rangeStartArg(args[startAt]);
    const high = rangeEndArg(args[endAt]);
    const count = countOption(args);
    const stream = client.lookup(args[1], STREAM_KIND);
    if (!stream) client.reply.array(0);
    else if (count <= 0) client.reply.nilArray();
    else replyEntries(client.reply, stream.entries[direction](low, high), count);
  };
  return { name, arity: -4, flags: ['readonly'], keys: FIRST_KEY, since: FEATURE.streams, run };
}

function xlen(client: Client, args: Args): void {
  client.reply.integer(client.lookup(args[1], STREAM_KIND)?.length ?? 0);
}

export const RANGE_COMMANDS: readonly Command[] = [
  rangeCommand('xrange', 'ascending'),
  rangeCommand('xrevrange', 'descending'),
  { name: 'xlen', arity: 2, flags: ['readonly', 'fast'], keys: FIRST_KEY, since: FEATURE.streams, run: xlen },
];
