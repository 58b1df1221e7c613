import type { Slice } from '../../../base/slice.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import { deadlineArg, multiPopArgs } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, countedKeys } from '../../../engine/command.js';
import { LIST_KIND } from '../live/kind.js';
import type { End } from '../live/nodes.js';
import { POP, popMany, popOne } from './popping.js';

const ENDS: readonly End[] = ['left', 'right'];

interface PopRequest {
  keys: readonly Slice[];
  end: End;
  /** Without a count, the reply has a bare element instead of an array. */
  count?: number;
}

/** Pops from the first key that exists. If none does and there is a deadline, the client blocks. */
function popFirst(client: Client, { keys, end, count }: PopRequest, deadline?: number): void {
  for (const key of keys) {
    const list = client.lookup(key, LIST_KIND);
    if (!list) continue;
    client.reply.array(2);
    client.reply.bulk(key);
    const logged: Word[] = [POP[end].toUpperCase(), key];
    if (count === undefined) popOne(client, key, list, end);
    else logged.push(popMany(client, key, list, end, count));
    client.propagateAs(logged);
    return;
  }
  if (deadline === undefined || !client.block({ keys, type: 'list', deadline })) client.reply.nilArray();
}

function blockingPopCommand(end: End): Command {
  return {
    name: `b${POP[end]}`,
    arity: -3,
    flags: ['write', 'blocking'],
    keys: [1, -2, 1],
    run(client: Client, args: Args): void {
      const deadline = deadlineArg(args[args.length - 1], 'seconds', client.engine.clock.now);
      popFirst(client, { keys: args.slice(1, -1), end }, deadline);
    },
  };
}

export const MULTI_KEY_POP_COMMANDS: readonly Command[] = [
  blockingPopCommand('left'),
  blockingPopCommand('right'),
  {
    name: 'lmpop',
    arity: -4,
    flags: ['write'],
    findKeys: (args) => countedKeys(args, 1),
    since: { redis: '7.0' },
    run: (client, args) => popFirst(client, multiPopArgs(args, 1, ENDS)),
  },
  {
    name: 'blmpop',
    arity: -5,
    flags: ['write', 'blocking'],
    findKeys: (args) => countedKeys(args, 2),
    since: { redis: '7.0' },
    run: (client, args) =>
      popFirst(client, multiPopArgs(args, 2, ENDS), deadlineArg(args[1], 'seconds', client.engine.clock.now)),
  },
];
