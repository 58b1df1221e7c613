import { countArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { wrongArity } from '../../../engine/command-error.js';
import type { Since } from '../../../model/server-version.js';
import { LIST_KIND } from '../live/kind.js';
import type { End } from '../live/nodes.js';
import { POP, PUSH, popMany, popOne } from './popping.js';

const VARIADIC_PUSHX: Since = { redis: '4.0' };
const POP_COUNT: Since = { redis: '6.2' };

function pushCommand(end: End, missingKey: 'create' | 'skip'): Command {
  const event = PUSH[end];
  const creates = missingKey === 'create';
  return {
    name: creates ? event : `${event}x`,
    arity: -3,
    flags: ['write', 'denyoom', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const key = args[1];
      if (!creates && args.length > 3) client.uses(VARIADIC_PUSHX);
      const list = creates ? client.lookupOrCreate(key, LIST_KIND) : client.lookup(key, LIST_KIND);
      if (!list) {
        client.reply.integer(0);
        return;
      }
      client.reply.integer(list.pushAll(end, args, 2));
      client.changed(key, 'list', event);
    },
  };
}

function popCommand(end: End): Command {
  return {
    name: POP[end],
    arity: -2,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      if (args.length > 3) throw wrongArity(POP[end]);
      const count = args.length === 3 ? countArg(args[2]) : undefined;
      const list = client.lookup(args[1], LIST_KIND);
      if (count === undefined) {
        if (list) popOne(client, args[1], list, end);
        else client.reply.nil();
        return;
      }
      client.uses(POP_COUNT);
      if (list) popMany(client, args[1], list, end, count);
      else client.reply.nilArray();
    },
  };
}

export const END_COMMANDS: readonly Command[] = [
  pushCommand('left', 'create'),
  pushCommand('right', 'create'),
  pushCommand('left', 'skip'),
  pushCommand('right', 'skip'),
  popCommand('left'),
  popCommand('right'),
];
