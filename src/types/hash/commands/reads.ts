import { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import type { Hash } from '../live/hash.js';
import { HASH_KIND } from '../live/kind.js';
import { lookupForField, lookupLive } from './lookup.js';

const value = new Slice();

export function replyValue(reply: ReplyWriter, hash: Hash | undefined, field: Slice): void {
  reply.bulkOrNil(hash?.get(field, value));
}

function fieldCommand(name: string, answer: (reply: ReplyWriter, value: Slice | undefined) => void): Command {
  return {
    name,
    arity: 3,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    run: (client, args) => answer(client.reply, lookupForField(client, args[1], args[2])?.get(args[2], value)),
  };
}

export const READ_COMMANDS: readonly Command[] = [
  fieldCommand('hget', (reply, found) => reply.bulkOrNil(found)),
  fieldCommand('hexists', (reply, found) => reply.integer(found ? 1 : 0)),
  { ...fieldCommand('hstrlen', (reply, found) => reply.integer(found?.length ?? 0)), since: { redis: '3.2' } },
  {
    name: 'hmget',
    arity: -3,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const named = args.slice(2);
      const hash = lookupLive(client, args[1], named);
      client.reply.array(named.length);
      for (const field of named) replyValue(client.reply, hash, field);
    },
  },
  {
    name: 'hlen',
    arity: 2,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    // Like a server, it counts the expired fields that have not been removed yet.
    run: (client, args) => client.reply.integer(client.lookup(args[1], HASH_KIND)?.length ?? 0),
  },
];
