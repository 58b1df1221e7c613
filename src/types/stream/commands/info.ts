import type { Int64 } from '../../../base/numbers/integers.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import { integerArg } from '../../../engine/arguments.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { KEY_AFTER_SUBCOMMAND } from '../../../engine/command.js';
import { type ReplyFields, replyFields } from '../../../engine/reply-fields.js';
import { helpCommand, subcommandSyntaxError } from '../../../engine/subcommands.js';
import { FEATURE } from '../../../model/target.js';
import type { EntryCursor } from '../live/entry-cursor.js';
import { type Group, UNKNOWN } from '../live/group.js';
import { Idempotence } from '../live/idempotence.js';
import { MAX_ID } from '../live/ids.js';
import { type Consumer, NEVER_ACTIVE, type PendingList } from '../live/pending-list.js';
import { countingOf, lagOf } from '../live/progress.js';
import type { Stream } from '../live/stream.js';
import { formatId, ZERO_ID } from '../state.js';
import { hasLapsed } from './idempotence.js';
import { existingStream, namedGroup } from './lookups.js';
import { groupTime } from './recipient.js';
import { NO_LIMIT, replyEntries, replyEntry, replyId, replyList, replyOwner } from './replies.js';

const DEFAULT_FULL_COUNT = 10;

const HELP = {
  'STREAM <key> [FULL [COUNT <count>]]':
    'Describes a stream. FULL lists its entries, groups and pending entries: 10 of each, or COUNT, or all for 0.',
  'GROUPS <key>': 'Describes each group of a stream.',
  'CONSUMERS <key> <group>': 'Describes each consumer of a group.',
};

function replyEach<T>(reply: ReplyWriter, items: Iterable<T>, describe: (item: T) => ReplyFields): void {
  replyList(reply, items, NO_LIMIT, (item) => replyFields(reply, describe(item)));
}

/** A server before Redis 8.6 has no such fields, so there only a stream that makes use of idempotence gets them. */
function idempotenceFields(client: Client, stream: Stream): ReplyFields {
  if (!stream.idempotence && !client.engine.behaves(FEATURE.idempotence)) return {};
  const idempotence = stream.idempotence ?? new Idempotence();
  const counts = Array.from(
    idempotence.producers.values(),
    (remembered) => [...remembered.values()].filter((id) => !hasLapsed(client, idempotence, id)).length,
  );
  return {
    'idmp-duration': idempotence.durationSeconds,
    'idmp-maxsize': idempotence.maxSize,
    'pids-tracked': counts.filter((count) => count > 0).length,
    'iids-tracked': counts.reduce((sum, count) => sum + count, 0),
    'iids-added': idempotence.added,
    'iids-duplicates': idempotence.duplicates,
  };
}

function streamFields(client: Client, stream: Stream): ReplyFields {
  return {
    length: stream.length,
    'radix-tree-keys': stream.entries.nodes.size,
    // There is no radix tree here. This is the least that one would need: a root, and a leaf for each key.
    'radix-tree-nodes': stream.entries.nodes.size + 1,
    'last-generated-id': formatId(stream.lastId),
    'max-deleted-entry-id': formatId(stream.maxDeletedId),
    'entries-added': stream.entriesAdded,
    'recorded-first-entry-id': formatId(stream.firstId),
    ...idempotenceFields(client, stream),
  };
}

function progressFields({ engine }: Client, stream: Stream, group: Group): ReplyFields {
  return {
    'last-delivered-id': formatId(group.lastId),
    'entries-read': group.entriesRead === UNKNOWN ? undefined : group.entriesRead,
    lag: lagOf(stream, group, countingOf(engine)),
  };
}

/** A consumer's pending entries, or else the whole group's with their owners. */
function replyPending(reply: ReplyWriter, pending: PendingList, limit: number, consumer?: Consumer): void {
  replyList(reply, consumer?.pending ?? pending.all, limit, (slot) => {
    reply.array(consumer ? 3 : 4);
    replyId(reply, pending.id(slot));
    if (!consumer) replyOwner(reply, pending.owner(slot));
    reply.integer(pending.deliveryTime(slot));
    reply.integer(pending.deliveryCount(slot));
  });
}

function fullGroupFields(client: Client, stream: Stream, group: Group, limit: number): ReplyFields {
  const { engine, reply } = client;
  const { pending } = group;
  const consumerFields = (consumer: Consumer): ReplyFields => ({
    name: consumer.name,
    'seen-time': consumer.seenTime,
    'active-time': consumer.activeTime,
    'pel-count': consumer.pending.size,
    pending: () => replyPending(reply, pending, limit, consumer),
  });
  return {
    name: group.name,
    ...progressFields(client, stream, group),
    'pel-count': pending.size,
    ...((pending.releasedCount > 0 || engine.behaves(FEATURE.releasedEntries)) && {
      'nacked-count': pending.releasedCount,
    }),
    pending: () => replyPending(reply, pending, limit),
    consumers: () => replyEach(reply, group.consumers, consumerFields),
  };
}

function fullFields(client: Client, stream: Stream, limit: number): ReplyFields {
  const { reply } = client;
  return {
    entries: () => replyEntries(reply, stream.entries.ascending(ZERO_ID, MAX_ID), limit),
    groups: () => replyEach(reply, stream.groups, (group) => fullGroupFields(client, stream, group, limit)),
  };
}

function briefFields(reply: ReplyWriter, { groups, entries }: Stream): ReplyFields {
  const shown = (entry: EntryCursor | undefined): ReplyFields[string] => entry && (() => replyEntry(reply, entry));
  return { groups: groups.size, 'first-entry': shown(entries.first()), 'last-entry': shown(entries.last()) };
}

function fullLimitArg(args: Args): number {
  const hasCount = args.length === 6 && args[4].isWord('count');
  if (!args[3].isWord('full') || (args.length > 4 && !hasCount)) throw subcommandSyntaxError(args);
  const count = hasCount ? integerArg(args[5]) : DEFAULT_FULL_COUNT;
  return count < 0 ? DEFAULT_FULL_COUNT : count || NO_LIMIT;
}

function describeStream(client: Client, args: Args): void {
  const { reply } = client;
  const stream = existingStream(client, args[2]);
  const details = args.length === 3 ? briefFields(reply, stream) : fullFields(client, stream, fullLimitArg(args));
  replyFields(reply, { ...streamFields(client, stream), ...details });
}

function describeGroups(client: Client, args: Args): void {
  const stream = existingStream(client, args[2]);
  replyEach(client.reply, stream.groups, (group) => ({
    name: group.name,
    consumers: group.consumers.size,
    pending: group.pending.size,
    ...progressFields(client, stream, group),
  }));
}

function describeConsumers(client: Client, args: Args): void {
  const { consumers } = namedGroup(existingStream(client, args[2]), args);
  const since = (time: Int64): number => Math.max(groupTime(client) - Number(time), 0);
  replyEach(client.reply, consumers, ({ name, pending, seenTime, activeTime }) => ({
    name,
    pending: pending.size,
    idle: since(seenTime),
    inactive: activeTime === NEVER_ACTIVE ? NEVER_ACTIVE : since(activeTime),
  }));
}

const keys = KEY_AFTER_SUBCOMMAND;

export const INFO_COMMANDS: readonly Command[] = [
  { name: 'xinfo|stream', arity: -3, flags: ['readonly'], keys, since: FEATURE.streams, run: describeStream },
  { name: 'xinfo|groups', arity: 3, flags: ['readonly'], keys, since: FEATURE.streams, run: describeGroups },
  { name: 'xinfo|consumers', arity: 4, flags: ['readonly'], keys, since: FEATURE.streams, run: describeConsumers },
  helpCommand('xinfo', HELP),
];
