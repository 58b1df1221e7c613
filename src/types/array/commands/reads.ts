import { add, type Int64 } from '../../../base/numbers/integers.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import { integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR, wrongArity } from '../../../engine/command-error.js';
import { ARRAY_KIND, MAX_INDEX, type SparseArray } from '../live/sparse-array.js';
import { ARRAY_COMMAND, indexArg, indexArgs } from './arguments.js';
import { replyUnsigned } from './replies.js';

const MAX_RANGE = 1_000_000;
const BAD_COUNT = new CommandError('ERR invalid COUNT');

function replyElements(
  reply: ReplyWriter,
  array: SparseArray | undefined,
  count: number,
  indexAt: (position: number) => Int64,
): void {
  reply.array(count);
  for (let position = 0; position < count; position++) reply.bulkOrNil(array?.slots.get(indexAt(position)));
}

/** Replies with the last positions up to the cursor, holes included, wrapping around as in a ring buffer. */
function replyLatest(reply: ReplyWriter, array: SparseArray, wanted: number, newestFirst: boolean): void {
  const { slots, extent } = array;
  const count = Math.min(wanted, array.length);
  const latest = slots.cursor ?? slots.lastIndex;
  replyElements(reply, array, count, (position) => {
    const index = add(latest, newestFirst ? -position : position + 1 - count);
    return index < 0 ? add(index, extent) : index;
  });
}

/** `measure` gives undefined for a nil reply. */
function measuringCommand(name: string, measure: (array: SparseArray) => Int64 | undefined): Command {
  return {
    ...ARRAY_COMMAND,
    name,
    arity: 2,
    flags: ['readonly', 'fast'],
    run(client: Client, args: Args): void {
      const array = client.lookup(args[1], ARRAY_KIND);
      const answer = array ? measure(array) : 0;
      if (answer === undefined) client.reply.nil();
      else replyUnsigned(client.reply, answer);
    },
  };
}

export const READ_COMMANDS: readonly Command[] = [
  measuringCommand('arcount', (array) => array.length),
  measuringCommand('arlen', (array) => array.extent),
  measuringCommand('arnext', ({ nextIndex }) => (nextIndex > MAX_INDEX ? undefined : nextIndex)),
  {
    ...ARRAY_COMMAND,
    name: 'arget',
    arity: 3,
    flags: ['readonly', 'fast'],
    run(client: Client, args: Args): void {
      const array = client.lookup(args[1], ARRAY_KIND);
      const index = indexArg(args[2]);
      client.reply.bulkOrNil(array?.slots.get(index));
    },
  },
  {
    ...ARRAY_COMMAND,
    name: 'armget',
    arity: -3,
    flags: ['readonly', 'fast'],
    run(client: Client, args: Args): void {
      const array = client.lookup(args[1], ARRAY_KIND);
      const indexes = indexArgs(args, 2);
      replyElements(client.reply, array, indexes.length, (position) => indexes[position]);
    },
  },
  {
    ...ARRAY_COMMAND,
    name: 'argetrange',
    arity: 4,
    flags: ['readonly'],
    run(client: Client, args: Args): void {
      const [from, to] = indexArgs(args, 2);
      const array = client.lookup(args[1], ARRAY_KIND);
      const count = Math.abs(Number(add(to, -from))) + 1;
      if (count > MAX_RANGE) throw new CommandError(`ERR range exceeds maximum of ${MAX_RANGE} items`);
      replyElements(client.reply, array, count, (position) => add(from, from > to ? -position : position));
    },
  },
  {
    ...ARRAY_COMMAND,
    name: 'arlastitems',
    arity: -3,
    flags: ['readonly'],
    run(client: Client, args: Args): void {
      const count = integerArg(args[2], BAD_COUNT);
      if (count > 0 && args.length > 4) throw wrongArity('arlastitems');
      if (count > 0 && args.length === 4 && !args[3].isWord('rev')) throw SYNTAX_ERROR;
      const array = count > 0 ? client.lookup(args[1], ARRAY_KIND) : undefined;
      if (array) replyLatest(client.reply, array, count, args.length === 4);
      else client.reply.array(0);
    },
  },
];
