// The commands that find elements by their content.

import { INT64_MAX } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import { boundedArg, countArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { CommandError, SYNTAX_ERROR } from '../../../engine/command-error.js';
import { LIST_KIND } from '../live/kind.js';
import type { List } from '../live/list.js';
import { afterShrinking } from './popping.js';

const ZERO_RANK = new CommandError(
  "ERR RANK can't be zero: use 1 to start from the first match, 2 from the second ... or use negative to start from the end of the list",
);
const NEGATIVE_COUNT = new CommandError("ERR COUNT can't be negative");
const NEGATIVE_MAXLEN = new CommandError("ERR MAXLEN can't be negative");

interface Search {
  /** Which match is the first to report. A negative one counts from the tail. */
  rank: number;
  /** Without COUNT, the reply is a bare index instead of an array. */
  count: number | undefined;
  /** MAXLEN: how many elements to compare. */
  maxLength: number;
}

function searchOptions(args: Args): Search {
  const search: Search = { rank: 1, count: undefined, maxLength: Infinity };
  for (let at = 3; at < args.length; at += 2) {
    if (at + 1 === args.length) throw SYNTAX_ERROR;
    if (args[at].isWord('rank')) search.rank = boundedArg(args[at + 1], -INT64_MAX, INT64_MAX);
    else if (args[at].isWord('count')) search.count = countArg(args[at + 1], NEGATIVE_COUNT) || Infinity;
    else if (args[at].isWord('maxlen')) search.maxLength = countArg(args[at + 1], NEGATIVE_MAXLEN) || Infinity;
    else throw SYNTAX_ERROR;
    if (search.rank === 0) throw ZERO_RANK;
  }
  return search;
}

function* indexesOf(list: List, wanted: Slice, { rank, count = 1, maxLength }: Search): Generator<number> {
  const from = rank > 0 ? 'left' : 'right';
  const { length } = list;
  const cursor = list.cursorAt(from);
  const candidate = new Slice();
  let reported = 1 - Math.abs(rank);
  for (let seen = 0; seen < Math.min(length, maxLength) && reported < count; seen++, cursor.stepFrom(from)) {
    if (cursor.read(candidate).equals(wanted) && reported++ >= 0) yield rank > 0 ? seen : length - 1 - seen;
  }
}

export const SEARCH_COMMANDS: readonly Command[] = [
  {
    name: 'lpos',
    arity: -3,
    flags: ['readonly'],
    keys: FIRST_KEY,
    since: { redis: '6.0' },
    run(client: Client, args: Args): void {
      const { reply } = client;
      const search = searchOptions(args);
      const list = client.lookup(args[1], LIST_KIND);
      const start = reply.beginDeferred();
      let found = 0;
      for (const index of list ? indexesOf(list, args[2], search) : []) {
        reply.integer(index);
        found++;
      }
      if (search.count !== undefined) reply.endDeferred(start, found);
      else if (found === 0) reply.nil();
    },
  },
  {
    name: 'linsert',
    arity: 5,
    flags: ['write', 'denyoom'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const isBefore = args[2].isWord('before');
      if (!isBefore && !args[2].isWord('after')) throw SYNTAX_ERROR;
      const list = client.lookup(args[1], LIST_KIND);
      if (!list) {
        client.reply.integer(0);
        return;
      }
      if (!list.insertBeside(args[3], isBefore ? 'left' : 'right', args[4])) {
        client.reply.integer(-1);
        return;
      }
      client.reply.integer(list.length);
      client.changed(args[1], 'list', 'linsert');
    },
  },
  {
    name: 'lrem',
    arity: 4,
    flags: ['write'],
    keys: FIRST_KEY,
    run(client: Client, args: Args): void {
      const count = boundedArg(args[2], -INT64_MAX, INT64_MAX);
      const list = client.lookup(args[1], LIST_KIND);
      const removed = list?.nodes.removeEqual(args[3], count < 0 ? 'right' : 'left', Math.abs(count) || Infinity) ?? 0;
      client.reply.integer(removed);
      if (list && removed > 0) afterShrinking(client, args[1], list, 'lrem');
    },
  },
];
