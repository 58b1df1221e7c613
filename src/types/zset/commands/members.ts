import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { SYNTAX_ERROR, wrongArity } from '../../../engine/command-error.js';
import { removeNamed } from '../../../engine/key-changes.js';
import { SORTED_SET_KIND } from '../live/sorted-set.js';

function replyScore(reply: ReplyWriter, score: number | undefined): void {
  if (score === undefined) reply.nil();
  else reply.double(score);
}

function rankCommand(name: string, descending: boolean): Command {
  return {
    name,
    arity: -3,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const { reply } = client;
      const withScore = args.length === 4;
      if (args.length > 4) throw wrongArity(name);
      if (withScore && !args[3].isWord('withscore')) throw SYNTAX_ERROR;
      const set = client.lookup(args[1], SORTED_SET_KIND);
      const rank = set?.rank(args[2]);
      if (set && rank !== undefined) {
        if (withScore) reply.array(2);
        reply.integer(descending ? set.length - 1 - rank : rank);
        if (withScore) replyScore(reply, set.score(args[2]));
      } else if (withScore) reply.nilArray();
      else reply.nil();
    },
  };
}

export const MEMBER_COMMANDS: readonly Command[] = [
  {
    name: 'zrem',
    arity: -3,
    flags: ['write', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      removeNamed(client, args, client.lookup(args[1], SORTED_SET_KIND), 'zrem');
    },
  },
  {
    name: 'zcard',
    arity: 2,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      client.reply.integer(client.lookup(args[1], SORTED_SET_KIND)?.length ?? 0);
    },
  },
  {
    name: 'zscore',
    arity: 3,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      replyScore(client.reply, client.lookup(args[1], SORTED_SET_KIND)?.score(args[2]));
    },
  },
  {
    name: 'zmscore',
    arity: -3,
    flags: ['readonly', 'fast'],
    keys: FIRST_KEY,
    since: { redis: '6.2' },
    run(client: Client, args: Args): void {
      const set = client.lookup(args[1], SORTED_SET_KIND);
      client.reply.array(args.length - 2);
      for (let at = 2; at < args.length; at++) replyScore(client.reply, set?.score(args[at]));
    },
  },
  rankCommand('zrank', false),
  rankCommand('zrevrank', true),
];
