import { Slice } from '../../../../base/slice.js';
import type { Client } from '../../../../engine/client.js';
import { type Args, type Command, FIRST_KEY, TWO_KEYS } from '../../../../engine/command.js';
import { CommandError } from '../../../../engine/command-error.js';
import { ScoredMembers } from '../../live/scored-members.js';
import { SORTED_SET_KIND, SortedSet } from '../../live/sorted-set.js';
import { pointOf } from '../geohash.js';
import { Matches } from '../matches.js';
import { circleArgs, pointArgs } from './arguments.js';
import { FIRST_GEO, REVISED_GEO } from './places.js';
import { AREA_OPTIONS, DESTINATION_OPTIONS, Query, RESULT_OPTIONS, STORE_DISTANCE } from './query.js';
import { replyDistance, replyPoint } from './replies.js';

/** Gives each result, with its distance in the query's unit, and returns how many there were. */
function eachResult(query: Query, visit: (member: Slice, score: number, distance: number) => void): number {
  const { source, centre, outline, count, any } = query;
  if (!source || !centre || !outline) return 0;
  const matches = new Matches(source, outline.around(centre), any ? count : Infinity);
  const wantsNearest = query.order === 'found' && count !== Infinity && !any;
  const chosen = matches.first(count, wantsNearest ? 'asc' : query.order);
  const member = new Slice();
  for (const match of chosen) {
    visit(matches.member(match, member), matches.scores[match], matches.distances[match] / outline.unit);
  }
  return chosen.length;
}

function replyResults(query: Query): void {
  const { reply } = query.client;
  const start = reply.beginDeferred();
  const count = eachResult(query, (member, score, distance) => {
    if (query.extraCount > 0) reply.array(1 + query.extraCount);
    reply.bulk(member);
    if (query.withDistance) replyDistance(reply, distance);
    if (query.withScore) reply.integer(Math.trunc(score));
    if (query.withPoint) replyPoint(reply, pointOf(score));
  });
  reply.endDeferred(start, count);
}

function storeResults(query: Query, destination: Slice, event: string): void {
  const { client } = query;
  const { store } = client.engine;
  const members = new ScoredMembers(store.heap);
  eachResult(query, (member, score, distance) => members.set(member, query.storesDistance ? distance : score));
  client.reply.integer(client.storeResult(destination, SortedSet.of(store, members), event));
}

function refuseStoredExtras(query: Query, culprit: string): void {
  if (!query.destination || query.extraCount === 0) return;
  throw new CommandError(`ERR ${culprit} is not compatible with WITHDIST, WITHHASH and WITHCOORD options`);
}

function answer(query: Query, event: string): void {
  if (query.any && query.count === Infinity) throw new CommandError('ERR the ANY argument requires COUNT argument');
  if (query.destination) storeResults(query, query.destination, event);
  else replyResults(query);
}

/** The source, and the last destination named. */
function radiusKeys(args: Args, optionsAt: number): number[] {
  let keys = [1];
  for (let at = optionsAt; at + 1 < args.length; at++) {
    if (args[at].isWord('store') || args[at].isWord('storedist')) keys = [1, ++at];
  }
  return keys;
}

function radiusCommand(name: string, around: 'point' | 'member', mayStore: boolean): Command {
  const optionsAt = around === 'point' ? 6 : 5;
  const options = mayStore ? [...RESULT_OPTIONS, ...DESTINATION_OPTIONS] : RESULT_OPTIONS;
  return {
    name,
    arity: -optionsAt,
    flags: mayStore ? ['write', 'denyoom'] : ['readonly'],
    keys: FIRST_KEY,
    findKeys: mayStore ? (args) => radiusKeys(args, optionsAt) : undefined,
    since: FIRST_GEO,
    run(client: Client, args: Args): void {
      const query = new Query(client, client.lookup(args[1], SORTED_SET_KIND));
      if (around === 'point') query.centre = pointArgs(args, 2);
      else query.centreOn(args[2]);
      if (query.centre) query.outline = circleArgs(args, optionsAt - 2);
      query.readOptions(args, optionsAt, options);
      refuseStoredExtras(query, 'STORE option in GEORADIUS');
      answer(query, 'georadiusstore');
    },
  };
}

function searchCommand(name: string, stores: boolean): Command {
  const sourceAt = stores ? 2 : 1;
  const options = [...RESULT_OPTIONS, ...AREA_OPTIONS, ...(stores ? [STORE_DISTANCE] : [])];
  return {
    name,
    arity: -6 - sourceAt,
    flags: stores ? ['write', 'denyoom'] : ['readonly'],
    keys: stores ? TWO_KEYS : FIRST_KEY,
    since: REVISED_GEO,
    run(client: Client, args: Args): void {
      const query = new Query(client, client.lookup(args[sourceAt], SORTED_SET_KIND));
      if (stores) query.destination = args[1];
      query.readOptions(args, sourceAt + 1, options);
      refuseStoredExtras(query, 'GEOSEARCHSTORE');
      if (!query.centredBy || !query.outlinedBy) {
        const choices = query.centredBy ? 'BYRADIUS and BYBOX' : 'FROMMEMBER or FROMLONLAT';
        throw new CommandError(`ERR exactly one of ${choices} can be specified for ${args[0].toLatin1()}`);
      }
      answer(query, name);
    },
  };
}

export const SEARCH_COMMANDS: readonly Command[] = [
  radiusCommand('georadius', 'point', true),
  radiusCommand('georadius_ro', 'point', false),
  radiusCommand('georadiusbymember', 'member', true),
  radiusCommand('georadiusbymember_ro', 'member', false),
  searchCommand('geosearch', false),
  searchCommand('geosearchstore', true),
];
