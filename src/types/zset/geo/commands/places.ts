import { Slice } from '../../../../base/slice.js';
import type { ReplyWriter } from '../../../../encoding/resp/reply-writer.js';
import type { Client } from '../../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../../engine/command.js';
import { SYNTAX_ERROR } from '../../../../engine/command-error.js';
import type { Since } from '../../../../model/server-version.js';
import { addWithOptions } from '../../commands/add.js';
import { SORTED_SET_KIND, type SortedSet } from '../../live/sorted-set.js';
import { geohashText, type Point, pointOf, scoreOf } from '../geohash.js';
import { distance } from '../shapes.js';
import { pointArgs, unitArg } from './arguments.js';
import { replyDistance, replyPoint } from './replies.js';

export const FIRST_GEO: Since = { redis: '3.2' };
export const REVISED_GEO: Since = { redis: '6.2' };
const ZADD = Slice.of('zadd');

export function placeOf(set: SortedSet | undefined, member: Slice): Point | undefined {
  const score = set?.score(member);
  return score === undefined ? undefined : pointOf(score);
}

/** The ZADD that a GEOADD stands for, and is logged as. */
function asZadd(client: Client, args: Args): Slice[] {
  let first = 2;
  while (first < args.length && ['nx', 'xx', 'ch'].some((option) => args[first].isWord(option))) first++;
  const options = args.slice(2, first);
  const conflicts = ['nx', 'xx'].every((name) => options.some((option) => option.isWord(name)));
  if (conflicts || (args.length - first) % 3 !== 0) throw SYNTAX_ERROR;
  if (options.length > 0) client.uses(REVISED_GEO);
  const words = [ZADD, args[1]].concat(options);
  for (let at = first; at < args.length; at += 3) {
    words.push(Slice.of(String(scoreOf(pointArgs(args, at)))), args[at + 2]);
  }
  return words;
}

function describingCommand(name: string, describe: (reply: ReplyWriter, place: Point | undefined) => void): Command {
  return {
    name,
    arity: -2,
    flags: ['readonly'],
    keys: FIRST_KEY,
    since: FIRST_GEO,
    run(client: Client, args: Args): void {
      const set = client.lookup(args[1], SORTED_SET_KIND);
      client.reply.array(args.length - 2);
      for (let at = 2; at < args.length; at++) describe(client.reply, placeOf(set, args[at]));
    },
  };
}

export const PLACE_COMMANDS: readonly Command[] = [
  {
    name: 'geoadd',
    arity: -5,
    flags: ['write', 'denyoom'],
    keys: FIRST_KEY,
    since: FIRST_GEO,
    run(client: Client, args: Args): void {
      const zadd = asZadd(client, args);
      const { changes } = client.engine;
      addWithOptions(client, zadd);
      if (client.engine.changes !== changes) client.propagateAs(zadd);
    },
  },
  {
    name: 'geodist',
    arity: -4,
    flags: ['readonly'],
    keys: FIRST_KEY,
    since: FIRST_GEO,
    run(client: Client, args: Args): void {
      if (args.length > 5) throw SYNTAX_ERROR;
      const unit = args.length === 5 ? unitArg(args[4]) : 1;
      const set = client.lookup(args[1], SORTED_SET_KIND);
      const [from, to] = [placeOf(set, args[2]), placeOf(set, args[3])];
      if (from && to) replyDistance(client.reply, distance(from, to) / unit);
      else client.reply.nil();
    },
  },
  describingCommand('geopos', (reply, place) => (place ? replyPoint(reply, place) : reply.nilArray())),
  describingCommand('geohash', (reply, place) => (place ? reply.text(geohashText(place)) : reply.nil())),
];
