import { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import { type Members, NO_SLOT, type Slot } from '../../common/members.js';

const member = new Slice();

export function replyMember(reply: ReplyWriter, members: Members, slot: Slot): void {
  reply.bulk(members.read(slot, member));
}

export function replySet(reply: ReplyWriter, members: Members | undefined): void {
  reply.set(members?.length ?? 0);
  if (!members) return;
  for (let slot = members.first(); slot !== NO_SLOT; slot = members.next(slot)) replyMember(reply, members, slot);
}
