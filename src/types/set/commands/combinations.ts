import { boundedArg, countArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { ALL_KEYS, type Args, type Command, countedKeys } from '../../../engine/command.js';
import { NEGATIVE_LIMIT, NO_KEYS, SYNTAX_ERROR, TOO_FEW_KEYS } from '../../../engine/command-error.js';
import type { Store } from '../../../engine/storage/store.js';
import { difference, forEachCommon, intersection, type Operands, union } from '../live/algebra.js';
import { SET_KIND } from '../live/kind.js';
import type { MemberSet } from '../live/member-set.js';
import { replySet } from './replies.js';

type Operation = (store: Store, sets: Operands) => MemberSet;

function operands(client: Client, keys: Args): Operands {
  return keys.map((key) => client.lookup(key, SET_KIND));
}

function replyingCommand(name: string, operation: Operation): Command {
  return {
    name,
    arity: -2,
    flags: ['readonly'],
    keys: ALL_KEYS,
    run(client: Client, args: Args): void {
      const { store } = client.engine;
      const result = operation(store, operands(client, args.slice(1)));
      replySet(client.reply, result.members);
      store.cells.free(result.cell);
    },
  };
}

function storingCommand(name: string, operation: Operation): Command {
  return {
    name,
    arity: -3,
    flags: ['write', 'denyoom'],
    keys: ALL_KEYS,
    run(client: Client, args: Args): void {
      const result = operation(client.engine.store, operands(client, args.slice(2)));
      client.reply.integer(client.storeResult(args[1], result, name));
    },
  };
}

export const COMBINATION_COMMANDS: readonly Command[] = [
  replyingCommand('sunion', union),
  replyingCommand('sdiff', difference),
  storingCommand('sunionstore', union),
  storingCommand('sdiffstore', difference),
  storingCommand('sinterstore', intersection),
  {
    name: 'sinter',
    arity: -2,
    flags: ['readonly'],
    keys: ALL_KEYS,
    run(client: Client, args: Args): void {
      const { reply } = client;
      const start = reply.beginDeferred();
      const count = forEachCommon(operands(client, args.slice(1)), Infinity, (member) => reply.bulk(member));
      reply.endDeferred(start, count, 'set');
    },
  },
  {
    name: 'sintercard',
    arity: -3,
    flags: ['readonly'],
    findKeys: (args) => countedKeys(args, 1),
    since: { redis: '7.0' },
    run(client: Client, args: Args): void {
      const keysEnd = 2 + boundedArg(args[1], 1, Infinity, NO_KEYS);
      if (keysEnd > args.length) throw TOO_FEW_KEYS;
      let limit = 0;
      for (let at = keysEnd; at < args.length; at += 2) {
        if (!args[at].isWord('limit') || at + 1 === args.length) throw SYNTAX_ERROR;
        limit = countArg(args[at + 1], NEGATIVE_LIMIT);
      }
      client.reply.integer(forEachCommon(operands(client, args.slice(2, keysEnd)), limit || Infinity));
    },
  },
];
