import { Slice } from '../../../base/slice.js';
import { deadlineArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, TWO_KEYS } from '../../../engine/command.js';
import { LIST_KIND } from '../live/kind.js';
import type { End } from '../live/nodes.js';
import { afterShrinking, endArg, POP, PUSH } from './popping.js';

const peeked = new Slice();

/** Moves an element from the first key to the second and replies with it. Without a source, it does not reply. */
function tryMove(client: Client, args: Args, from: End, to: End): boolean {
  const source = client.lookup(args[1], LIST_KIND);
  if (!source) return false;
  const target = client.lookupOrCreate(args[2], LIST_KIND);
  const element = source.cursorAt(from).read(peeked).clone();
  source.nodes.drop(from, 1);
  target.push(to, element);
  client.reply.bulk(element);
  client.changed(args[2], 'list', PUSH[to]);
  afterShrinking(client, args[1], source, POP[from]);
  return true;
}

function move(client: Client, args: Args, from: End, to: End): void {
  if (!tryMove(client, args, from, to)) client.reply.nil();
}

/** The blocking variants. The last argument is the timeout. A move is propagated as the non-blocking `loggedName`. */
function moveOrWait(client: Client, args: Args, from: End, to: End, loggedName: string): void {
  const deadline = deadlineArg(args[args.length - 1], 'seconds', client.engine.clock.now);
  if (tryMove(client, args, from, to)) client.propagateAs([loggedName, ...args.slice(1, -1)]);
  else if (!client.block({ keys: [args[1]], type: 'list', deadline })) client.reply.nil();
}

export const MOVE_COMMANDS: readonly Command[] = [
  {
    name: 'rpoplpush',
    arity: 3,
    flags: ['write', 'denyoom'],
    keys: TWO_KEYS,
    run: (client, args) => move(client, args, 'right', 'left'),
  },
  {
    name: 'lmove',
    arity: 5,
    flags: ['write', 'denyoom'],
    keys: TWO_KEYS,
    since: { redis: '6.2' },
    run: (client, args) => move(client, args, endArg(args[3]), endArg(args[4])),
  },
  {
    name: 'brpoplpush',
    arity: 4,
    flags: ['write', 'denyoom', 'blocking'],
    keys: TWO_KEYS,
    run: (client, args) => moveOrWait(client, args, 'right', 'left', 'RPOPLPUSH'),
  },
  {
    name: 'blmove',
    arity: 6,
    flags: ['write', 'denyoom', 'blocking'],
    keys: TWO_KEYS,
    since: { redis: '6.2' },
    run: (client, args) => moveOrWait(client, args, endArg(args[3]), endArg(args[4]), 'LMOVE'),
  },
];
