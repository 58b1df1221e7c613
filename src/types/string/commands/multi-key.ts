import { INT32_MAX, type Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import { boundedArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { ALL_KEYS, type Args, type Command, countedKeys, type KeyRange } from '../../../engine/command.js';
import { CommandError, wrongArity } from '../../../engine/command-error.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import { StringOptions } from './options.js';
import { assign } from './set.js';

const KEY_OF_EACH_PAIR: KeyRange = [1, -1, 2];
const BAD_KEY_COUNT = new CommandError('ERR invalid numkeys value');
const MISSING_PAIRS = new CommandError('ERR wrong number of key-value pairs');

const content = new Slice();

function assignPairs(client: Client, args: Args, from: number, to: number, time?: Int64, keepsExpiry = false): void {
  for (let at = from; at < to; at += 2) assign(client, args[at], args[at + 1], time, keepsExpiry);
}

/** Whether the keys of these pairs all exist, or else are all missing. */
function allKeys(client: Client, args: Args, from: number, to: number, exist: boolean): boolean {
  for (let at = from; at < to; at += 2) if ((client.find(args[at]) !== NO_ROW) !== exist) return false;
  return true;
}

function msetex(client: Client, args: Args): void {
  const pairsEnd = 2 + 2 * boundedArg(args[1], 1, INT32_MAX, BAD_KEY_COUNT);
  if (pairsEnd > args.length) throw MISSING_PAIRS;
  const options = new StringOptions('msetex', args, pairsEnd);
  const time = options.time(client);
  const isAllowed = !options.presence || allKeys(client, args, 2, pairsEnd, options.presence === 'xx');
  client.reply.integer(isAllowed ? 1 : 0);
  if (!isAllowed) return;
  assignPairs(client, args, 2, pairsEnd, time, options.expiry === 'keepttl');
  if (time !== undefined && client.isFollowed) client.propagateAs([...args.slice(0, pairsEnd), 'PXAT', time]);
}

export const MULTI_KEY_COMMANDS: readonly Command[] = [
  {
    name: 'mget',
    arity: -2,
    flags: ['readonly', 'fast'],
    keys: ALL_KEYS,
    run(client: Client, args: Args): void {
      const { db, reply } = client;
      reply.array(args.length - 1);
      for (let at = 1; at < args.length; at++) {
        const row = client.find(args[at]);
        reply.bulkOrNil(row !== NO_ROW && db.type(row) === 'string' ? db.string(row, content) : undefined);
      }
    },
  },
  {
    name: 'mset',
    arity: -3,
    flags: ['write', 'denyoom'],
    keys: KEY_OF_EACH_PAIR,
    run(client: Client, args: Args): void {
      if (args.length % 2 === 0) throw wrongArity('mset');
      assignPairs(client, args, 1, args.length);
      client.reply.ok();
    },
  },
  {
    name: 'msetnx',
    arity: -3,
    flags: ['write', 'denyoom'],
    keys: KEY_OF_EACH_PAIR,
    run(client: Client, args: Args): void {
      if (args.length % 2 === 0) throw wrongArity('msetnx');
      const allMissing = allKeys(client, args, 1, args.length, false);
      if (allMissing) assignPairs(client, args, 1, args.length);
      client.reply.integer(allMissing ? 1 : 0);
    },
  },
  {
    name: 'msetex',
    arity: -4,
    flags: ['write', 'denyoom'],
    findKeys: (args): number[] => countedKeys(args, 1, 2),
    since: { redis: '8.4', valkey: '9.1' },
    run: msetex,
  },
];
