// Redis 8.10's LMOVEM and BLMOVEM, which move several elements at once.
import { Slice } from '../../../base/slice.js';
import { boundedArg, choiceArg, deadlineArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, TWO_KEYS } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import type { Since } from '../../../model/server-version.js';
import { LIST_KIND } from '../live/kind.js';
import type { End } from '../live/nodes.js';
import { afterShrinking, endArg, POP, PUSH } from './popping.js';

const BULK_MOVES: Since = { redis: '8.10' };
const BAD_COUNT = new CommandError('ERR count should be greater than 0');

interface Move {
  from: End;
  to: End;
  count: number;
  /** EXACTLY moves nothing from a shorter list, and COUNT all that it has. */
  isExact: boolean;
  /** `bulk` keeps the elements' order. `obo` pushes them one by one, in the order in which they were popped. */
  order: 'obo' | 'bulk';
}

const peeked = new Slice();

/** `at` is the position of the optional `COUNT|EXACTLY n OBO|BULK`. */
function moveArgs(args: Args, at: number): Move {
  const ends = { from: endArg(args[3]), to: endArg(args[4]) };
  if (args.length === at) return { ...ends, count: 1, isExact: false, order: 'bulk' };
  if (args.length !== at + 3) throw SYNTAX_ERROR;
  return {
    ...ends,
    isExact: choiceArg(args[at], ['count', 'exactly']) === 'exactly',
    count: boundedArg(args[at + 1], 1, Infinity, BAD_COUNT),
    order: choiceArg(args[at + 2], ['obo', 'bulk']),
  };
}

/** Moves the elements, replies with them as they lie in the second list, and returns how many. With 0 it has not replied. */
function tryMove(client: Client, args: Args, { from, to, count, isExact, order }: Move): number {
  const source = client.lookup(args[1], LIST_KIND);
  if (!source || (isExact && source.length < count)) return 0;
  const target = client.lookupOrCreate(args[2], LIST_KIND);
  const elements: Slice[] = [];
  const cursor = source.cursorAt(from);
  for (let left = Math.min(count, source.length); left > 0; left--, cursor.stepFrom(from)) {
    elements.push(cursor.read(peeked).clone());
  }
  // All are popped before any is pushed, which shows if the two lists are one.
  source.nodes.drop(from, elements.length);
  if (order === 'bulk' && from === to) elements.reverse();
  for (const element of elements) target.push(to, element);
  client.reply.array(elements.length);
  for (const element of to === 'left' ? elements.reverse() : elements) client.reply.bulk(element);
  client.changed(args[2], 'list', PUSH[to]);
  afterShrinking(client, args[1], source, POP[from]);
  return elements.length;
}

function lmovem(client: Client, args: Args): void {
  const move = moveArgs(args, 5);
  if (tryMove(client, args, move) > 0) return;
  if (move.isExact) client.reply.nil();
  else client.reply.array(0);
}

function blmovem(client: Client, args: Args): void {
  const move = moveArgs(args, 6);
  const deadline = deadlineArg(args[5], 'seconds', client.engine.clock.now);
  const moved = tryMove(client, args, move);
  if (moved > 0) client.propagateAs(['LMOVEM', ...args.slice(1, 5), 'EXACTLY', moved, move.order.toUpperCase()]);
  else if (!client.block({ keys: [args[1]], type: 'list', deadline })) client.reply.nilArray();
}

export const BULK_MOVE_COMMANDS: readonly Command[] = [
  { name: 'lmovem', arity: -5, flags: ['write', 'denyoom'], keys: TWO_KEYS, since: BULK_MOVES, run: lmovem },
  {
    name: 'blmovem',
    arity: -6,
    flags: ['write', 'denyoom', 'blocking'],
    keys: TWO_KEYS,
    since: BULK_MOVES,
    run: blmovem,
  },
];
