import { Slice } from '../../../base/slice.js';
import { integerArg, rangeWithin } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { INDEX_OUT_OF_RANGE, NO_SUCH_KEY } from '../../../engine/command-error.js';
import { LIST_KIND } from '../live/kind.js';
import { afterShrinking, replyElements } from './popping.js';

const element = new Slice();

/** A negative index counts from the tail. */
function indexArg(arg: Slice, length: number): number | undefined {
  const given = integerArg(arg);
  const index = given < 0 ? length + given : given;
  return index >= 0 && index < length ? index : undefined;
}

export const INDEX_COMMANDS: readonly Command[] = [
  {
    name: 'llen',
    arity: 2,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    run: (client, args) => client.reply.integer(client.lookup(args[1], LIST_KIND)?.length ?? 0),
  },
  {
    name: 'lindex',
    arity: 3,
    flags: ['readonly'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const list = client.lookup(args[1], LIST_KIND);
      const index = list && indexArg(args[2], list.length);
      client.reply.bulkOrNil(index === undefined ? undefined : list?.cursor(index).read(element));
    },
  },
  {
    name: 'lset',
    arity: 4,
    flags: ['write', 'denyoom'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const list = client.lookup(args[1], LIST_KIND);
      if (!list) throw NO_SUCH_KEY;
      const index = indexArg(args[2], list.length);
      if (index === undefined) throw INDEX_OUT_OF_RANGE;
      list.replace(index, args[3]);
      client.reply.ok();
      afterShrinking(client, args[1], list, 'lset');
    },
  },
  {
    name: 'lrange',
    arity: 4,
    flags: ['readonly'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const first = integerArg(args[2]);
      const last = integerArg(args[3]);
      const list = client.lookup(args[1], LIST_KIND);
      const { start, end } = rangeWithin(list?.length ?? 0, first, last);
      if (list && start < end) replyElements(client, list.cursor(start), 'left', end - start);
      else client.reply.array(0);
    },
  },
  {
    name: 'ltrim',
    arity: 4,
    flags: ['write'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const first = integerArg(args[2]);
      const last = integerArg(args[3]);
      const list = client.lookup(args[1], LIST_KIND);
      client.reply.ok();
      if (!list) return;
      const { nodes, length } = list;
      const { start, end } = rangeWithin(length, first, last);
      nodes.drop('left', start);
      nodes.drop('right', length - end);
      // A trim that removes nothing is still announced, but not logged.
      if (end - start === length) client.propagateAs();
      afterShrinking(client, args[1], list, 'ltrim');
    },
  },
];
