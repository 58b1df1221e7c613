import type { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import { integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import { type Args, type Command, FIRST_KEY } from '../../../engine/command.js';
import { SYNTAX_ERROR } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import type { Group } from '../live/group.js';
import type { Slot } from '../live/pending-list.js';
import { compareIds, type StreamId } from '../state.js';
import { rangeEndArg, rangeStartArg } from './id-arguments.js';
import { existingGroup } from './lookups.js';
import { groupTime } from './recipient.js';
import { replyId, replyList, replyOwner } from './replies.js';

/** The idle time that is reported for an entry without an owner. */
const RELEASED_IDLE = -1;

interface Query {
  minIdle: number;
  count: number;
  low: StreamId;
  high: StreamId;
  consumer: Slice | undefined;
}

function queryArgs(args: Args): Query {
  if (args.length < 6 || args.length > 9) throw SYNTAX_ERROR;
  const hasIdle = args[3].isWord('idle');
  const minIdle = hasIdle ? integerArg(args[4]) : 0;
  if (hasIdle && args.length < 8) throw SYNTAX_ERROR;
  const [start, end, count, consumer] = args.slice(hasIdle ? 5 : 3);
  return { minIdle, count: integerArg(count), low: rangeStartArg(start), high: rangeEndArg(end), consumer };
}

function* matching({ pending, consumers }: Group, query: Query, now: number): Generator<Slot, void> {
  const index = query.consumer ? consumers.find(query.consumer)?.pending : pending.all;
  if (!index) return;
  for (const slot of pending.from(index, query.low)) {
    if (compareIds(pending.id(slot), query.high) > 0) return;
    if (pending.isIdle(slot, query.minIdle, now)) yield slot;
  }
}

function replyMatches(client: Client, query: Query, group: Group): void {
  const { reply } = client;
  const { pending } = group;
  const now = groupTime(client);
  replyList(reply, matching(group, query, now), query.count, (slot) => {
    const owner = pending.owner(slot);
    reply.array(4);
    replyId(reply, pending.id(slot));
    replyOwner(reply, owner);
    reply.integer(owner ? Math.max(now - Number(pending.deliveryTime(slot)), 0) : RELEASED_IDLE);
    reply.integer(pending.deliveryCount(slot));
  });
}

function replySummary(reply: ReplyWriter, { pending, consumers }: Group): void {
  reply.array(4);
  reply.integer(pending.size);
  for (const slot of [pending.all.first, pending.all.last]) {
    if (slot === undefined) reply.nil();
    else replyId(reply, pending.id(slot));
  }
  if (pending.size === 0) {
    reply.nilArray();
    return;
  }
  const owners = [...consumers].filter((consumer) => consumer.pending.size > 0);
  reply.array(owners.length);
  for (const owner of owners) {
    reply.array(2);
    reply.bulk(owner.name);
    reply.text(String(owner.pending.size));
  }
}

function xpending(client: Client, args: Args): void {
  const query = args.length === 3 ? undefined : queryArgs(args);
  const { group } = existingGroup(client, args[1], args[2]);
  if (query) replyMatches(client, query, group);
  else replySummary(client.reply, group);
}

export const PENDING_COMMANDS: readonly Command[] = [
  { name: 'xpending', arity: -3, flags: ['readonly'], keys: FIRST_KEY, since: FEATURE.streams, run: xpending },
];
