import { add, type Int64, UINT64_MAX } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { int64Arg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError, wrongArity } from '../../../engine/command-error.js';
import type { Slots } from '../live/slots.js';
import { ARRAY_KIND, MAX_INDEX } from '../live/sparse-array.js';
import { ARRAY_COMMAND, indexArg, indexArgs } from './arguments.js';
import { replyUnsigned } from './replies.js';

const BAD_SIZE = new CommandError('ERR invalid size');

function setConsecutive(slots: Slots, start: Int64, args: Args, from: number): void {
  for (let at = from; at < args.length; at++) slots.set(add(start, at - from), args[at]);
}

/** Replies with the number of holes that `write` filled. */
function setElements(client: Client, key: Slice, event: string, write: (slots: Slots) => void): void {
  const { slots } = client.lookupOrCreate(key, ARRAY_KIND);
  const before = slots.count;
  write(slots);
  client.changed(key, 'array', event);
  client.reply.integer(slots.count - before);
}

/** Replies with the number of elements that `remove` took. */
function removeElements(client: Client, key: Slice, event: string, remove: (slots: Slots) => void): void {
  const array = client.lookup(key, ARRAY_KIND);
  const before = array?.length ?? 0;
  if (array) remove(array.slots);
  const removed = before - (array?.length ?? 0);
  client.reply.integer(removed);
  if (!array || removed === 0) return;
  client.changed(key, 'array', event);
  client.deleteIfEmpty(key, array);
}

export const WRITE_COMMANDS: readonly Command[] = [
  {
    ...ARRAY_COMMAND,
    name: 'arset',
    arity: -4,
    flags: ['write', 'denyoom', 'fast'],
    run(client: Client, args: Args): void {
      const start = indexArg(args[2]);
      if (add(start, args.length - 4) > MAX_INDEX) throw new CommandError('ERR array index overflow');
      setElements(client, args[1], 'arset', (slots) => setConsecutive(slots, start, args, 3));
    },
  },
  {
    ...ARRAY_COMMAND,
    name: 'armset',
    arity: -4,
    flags: ['write', 'denyoom', 'fast'],
    run(client: Client, args: Args): void {
      if (args.length % 2 !== 0) throw wrongArity('armset');
      const indexes = indexArgs(args, 2, args.length, 2);
      setElements(client, args[1], 'armset', (slots) => {
        for (let pair = 0; pair < indexes.length; pair++) slots.set(indexes[pair], args[3 + 2 * pair]);
      });
    },
  },
  {
    ...ARRAY_COMMAND,
    name: 'ardel',
    arity: -3,
    flags: ['write', 'fast'],
    run(client: Client, args: Args): void {
      const indexes = indexArgs(args, 2);
      removeElements(client, args[1], 'ardel', (slots) => {
        for (const index of indexes) slots.remove(index);
      });
    },
  },
  {
    ...ARRAY_COMMAND,
    name: 'ardelrange',
    arity: -4,
    flags: ['write'],
    run(client: Client, args: Args): void {
      if (args.length % 2 !== 0) throw wrongArity('ardelrange');
      const ends = indexArgs(args, 2);
      removeElements(client, args[1], 'ardelrange', (slots) => {
        for (let at = 0; at < ends.length; at += 2) slots.removeBetween(ends[at], ends[at + 1]);
      });
    },
  },
  {
    ...ARRAY_COMMAND,
    name: 'arinsert',
    arity: -3,
    flags: ['write', 'denyoom', 'fast'],
    run(client: Client, args: Args): void {
      const { slots, nextIndex } = client.lookupOrCreate(args[1], ARRAY_KIND);
      const last = add(nextIndex, args.length - 3);
      if (last > MAX_INDEX) throw new CommandError('ERR insert index overflow');
      setConsecutive(slots, nextIndex, args, 2);
      slots.cursor = last;
      client.changed(args[1], 'array', 'arinsert');
      replyUnsigned(client.reply, last);
    },
  },
  {
    ...ARRAY_COMMAND,
    name: 'arring',
    arity: -4,
    flags: ['write', 'denyoom'],
    run(client: Client, args: Args): void {
      const size = int64Arg(args[2], BAD_SIZE);
      if (size <= 0) throw new CommandError('ERR size must be positive');
      const array = client.lookupOrCreate(args[1], ARRAY_KIND);
      array.fitRing(size);
      for (let at = 3; at < args.length; at++) array.pushOnRing(size, args[at]);
      client.changed(args[1], 'array', 'arring');
      replyUnsigned(client.reply, add(array.nextIndex, -1));
    },
  },
  {
    ...ARRAY_COMMAND,
    name: 'arseek',
    arity: 3,
    flags: ['write', 'fast'],
    run(client: Client, args: Args): void {
      const next = indexArg(args[2], UINT64_MAX);
      const array = client.lookup(args[1], ARRAY_KIND);
      client.reply.integer(array ? 1 : 0);
      if (!array) return;
      array.slots.cursor = next === 0 ? undefined : add(next, -1);
      client.changed(args[1], 'array', 'arseek');
    },
  },
];
