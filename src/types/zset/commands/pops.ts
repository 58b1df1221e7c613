import type { Slice } from '../../../base/slice.js';
import { countArg, deadlineArg, multiPopArgs } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, countedKeys, FIRST_KEY } from '../../../engine/command.js';
import { SYNTAX_ERROR } from '../../../engine/command-error.js';
import type { Since } from '../../../model/server-version.js';
import { limited, type MemberVisitor } from '../live/form.js';
import { SORTED_SET_KIND, type SortedSet } from '../live/sorted-set.js';
import { beginMembers, memberWriter, shapeFor } from './replies.js';

const POPS: Since = { redis: '5.0' };
const ENDS = ['min', 'max'] as const;

type End = (typeof ENDS)[number];

/** `count` must be between 1 and the length. */
function pop(client: Client, key: Slice, set: SortedSet, end: End, count: number, write: MemberVisitor): void {
  const span = limited(set.all, end === 'max', 0, count);
  set.each(span, end === 'max', write);
  set.removeSpan(span);
  client.changed(key, 'zset', `zpop${end}`);
  client.deleteIfEmpty(key, set);
}

/** Serves the first key that exists. If none does and there is a deadline, the client blocks. */
function withFirstSet(
  client: Client,
  keys: Args,
  deadline: number | undefined,
  serve: (key: Slice, set: SortedSet) => void,
): void {
  for (const key of keys) {
    const set = client.lookup(key, SORTED_SET_KIND);
    if (!set) continue;
    serve(key, set);
    return;
  }
  if (deadline === undefined || !client.block({ keys, type: 'zset', deadline })) client.reply.nilArray();
}

function popCommand(end: End): Command {
  return {
    name: `zpop${end}`,
    arity: -2,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    since: POPS,
    run(client: Client, args: Args): void {
      const { reply } = client;
      if (args.length > 3) throw SYNTAX_ERROR;
      const hasCount = args.length === 3;
      const wanted = hasCount ? countArg(args[2]) : 1;
      const set = client.lookup(args[1], SORTED_SET_KIND);
      const count = Math.min(wanted, set?.length ?? 0);
      const write = beginMembers(reply, count, hasCount ? shapeFor(reply, true) : 'flat');
      if (set && count > 0) pop(client, args[1], set, end, count, write);
    },
  };
}

function blockingPopCommand(end: End): Command {
  return {
    name: `bzpop${end}`,
    arity: -3,
    flags: ['write', 'blocking', 'fast'],
    keys: [1, -2, 1],
    since: POPS,
    run(client: Client, args: Args): void {
      const { reply, engine } = client;
      withFirstSet(
        client,
        args.slice(1, -1),
        deadlineArg(args[args.length - 1], 'seconds', engine.clock.now),
        (key, set) => {
          reply.array(3);
          reply.bulk(key);
          pop(client, key, set, end, 1, memberWriter(reply, 'flat'));
          client.propagateAs([`ZPOP${end.toUpperCase()}`, key]);
        },
      );
    },
  };
}

function multiPopCommand(name: string, blocks: boolean): Command {
  const countAt = blocks ? 2 : 1;
  return {
    name,
    arity: -3 - countAt,
    flags: blocks ? ['write', 'blocking'] : ['write'],
    findKeys: (args) => countedKeys(args, countAt),
    since: { redis: '7.0' },
    run(client: Client, args: Args): void {
      const { reply, engine } = client;
      const { keys, end, count: wanted } = multiPopArgs(args, countAt, ENDS);
      withFirstSet(client, keys, blocks ? deadlineArg(args[1], 'seconds', engine.clock.now) : undefined, (key, set) => {
        const count = Math.min(wanted, set.length);
        reply.array(2);
        reply.bulk(key);
        pop(client, key, set, end, count, beginMembers(reply, count, 'pairs'));
        client.propagateAs([`ZPOP${end.toUpperCase()}`, key, count]);
      });
    },
  };
}

export const POP_COMMANDS: readonly Command[] = [
  ...ENDS.map(popCommand),
  ...ENDS.map(blockingPopCommand),
  multiPopCommand('zmpop', false),
  multiPopCommand('bzmpop', true),
];
