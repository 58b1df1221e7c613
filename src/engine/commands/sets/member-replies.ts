// Replies and steps that sets and hashes have in common.
import { INT64_MAX } from '../../../bytes/integers.js';
import { Slice } from '../../../bytes/slice.js';
import type { ReplyWriter } from '../../../formats/resp/reply-writer.js';
import { boundedArg } from '../../arguments.js';
import type { Client } from '../../client.js';
import type { Collection } from '../../collection.js';
import type { Args } from '../../command.js';
import { CommandError } from '../../command-error.js';
import { beginScanReply } from '../../scanning.js';
import { type Members, NO_SLOT, type Slot } from '../../types/set/members.js';
import { distinctSlots, slotDrawer } from '../../types/set/selection.js';

/** The size of an empty bulk string. */
const MIN_ITEM_BYTES = 6;
const SAMPLE_TOO_LARGE = new CommandError('ERR value is out of range, the reply would exceed proto-max-bulk-len');

const member = new Slice();

export function replyMember(reply: ReplyWriter, members: Members, slot: Slot): void {
  reply.bulk(members.read(slot, member));
}

export function replySet(reply: ReplyWriter, members: Members | undefined): void {
  reply.set(members?.length ?? 0);
  if (!members) return;
  for (let slot = members.first(); slot !== NO_SLOT; slot = members.next(slot)) replyMember(reply, members, slot);
}

/** A negative one allows repeats. */
export function sampleSizeArg(arg: Slice): number {
  return boundedArg(arg, -INT64_MAX, INT64_MAX);
}

/** Replies with an array of random members. `replyItem` writes `itemWidth` of its items for each. */
export function replySample(
  client: Client,
  members: Members,
  size: number,
  itemWidth: number,
  replyItem: (slot: Slot) => void,
): void {
  const { reply } = client;
  reply.array((size < 0 ? -size : Math.min(size, members.length)) * itemWidth);
  if (size >= 0) {
    for (const slot of distinctSlots(members, size)) replyItem(slot);
    return;
  }
  // With repeats, the data puts no bound on the reply.
  const limit = reply.out.written + client.engine.maxStringLength;
  const draw = slotDrawer(members);
  for (let left = -size; left > 0; left--) {
    if (reply.out.written + left * MIN_ITEM_BYTES > limit) throw SAMPLE_TOO_LARGE;
    replyItem(draw());
  }
}

export function replyEmptyScan(reply: ReplyWriter): void {
  beginScanReply(reply, 0);
  reply.array(0);
}

/** Removes the members that follow the key, and replies with how many there were. */
export function removeNamed(
  client: Client,
  args: Args,
  collection: (Collection & { remove(member: Slice): boolean }) | undefined,
  event: string,
): void {
  let removed = 0;
  for (let at = 2; at < args.length; at++) if (collection?.remove(args[at])) removed++;
  client.reply.integer(removed);
  if (!collection || removed === 0) return;
  client.changed(args[1], collection.type, event);
  client.deleteIfEmpty(args[1], collection);
}
