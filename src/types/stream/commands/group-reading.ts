import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { ReplyWriter } from '../../../encoding/resp/reply-writer.js';
import type { Client } from '../../../engine/client.js';
import type { Args, Command } from '../../../engine/command.js';
import { CommandError } from '../../../engine/command-error.js';
import { FEATURE } from '../../../model/target.js';
import type { EntryCursor } from '../live/entry-cursor.js';
import { idAfter, MAX_ID } from '../live/ids.js';
import type { Slot } from '../live/pending-list.js';
import { advanceGroup, countingOf } from '../live/progress.js';
import type { StreamId } from '../state.js';
import { idArg } from './id-arguments.js';
import { bookkeepingChanged, existingGroup, type GroupAt } from './lookups.js';
import { ReadRequest, streamKeyPositions } from './read-request.js';
import { groupTime, oneMore, Recipient } from './recipient.js';
import { forFirst, KeyedReply, replyEntry, replyId } from './replies.js';

const MISSING_GROUP = new CommandError('ERR Missing GROUP option for XREADGROUP');

function meaningless(sign: string): CommandError {
  return new CommandError(
    `ERR The ${sign} ID is meaningless in the context of XREADGROUP: you want to read the history of this consumer ` +
      `by specifying a proper ID, or use the > ID to get new messages. The ${sign} ID would just return an empty ` +
      'result set.',
  );
}

/** Where the consumer's history is read from, or undefined for new entries. The greatest ID means those too. */
function historyStartArg(arg: Slice): StreamId | undefined {
  if (arg.isWord('$') || arg.isWord('+')) throw meaningless(arg.toLatin1());
  return idAfter(arg.isWord('>') ? MAX_ID : idArg(arg));
}

/** The PEL's entries that are still in the stream, longest idle first. */
function* claimable({ stream, group: { pending } }: GroupAt): Generator<[Slot, EntryCursor], void> {
  for (const slot of pending.longestWaiting()) {
    const entry = stream.entries.find(pending.id(slot));
    if (entry) yield [slot, entry];
  }
}

/** What XREADGROUP does with one key. Each method writes entries, and returns how many. */
class GroupRead {
  private readonly reply: ReplyWriter;
  private readonly now: number;
  private readonly recipient: Recipient;

  constructor(
    private readonly client: Client,
    private readonly request: ReadRequest,
    private readonly at: GroupAt,
    consumer: Slice,
  ) {
    this.reply = client.reply;
    this.now = groupTime(client);
    this.recipient = new Recipient(client, at, consumer, this.now);
  }

  /** Delivers the consumer's own pending entries again. This counts as a delivery, but servers do not propagate it. */
  history(low: StreamId): number {
    const { reply } = this;
    const { consumer } = this.recipient;
    const { pending } = this.at.group;
    return forFirst(pending.from(consumer.pending, low), this.request.count, (slot) => {
      const id = pending.id(slot);
      const entry = this.at.stream.entries.find(id);
      if (entry) {
        replyEntry(reply, entry);
        pending.put(id, consumer, this.now, oneMore(pending.deliveryCount(slot)));
        return;
      }
      reply.array(2);
      replyId(reply, id);
      reply.nilArray();
    });
  }

  newEntries(): number {
    const { claimIdle, count } = this.request;
    const claimed = claimIdle === undefined ? 0 : this.claimIdle(claimIdle);
    const total = claimed + this.deliverUnread(count - claimed);
    if (total > 0) bookkeepingChanged(this.client, this.at.key);
    return total;
  }

  private claimIdle(minIdle: number): number {
    const { pending } = this.at.group;
    const due: [Slot, EntryCursor][] = [];
    for (const candidate of claimable(this.at)) {
      if (due.length === this.request.count || !pending.isIdle(candidate[0], minIdle, this.now)) break;
      due.push(candidate);
    }
    for (const [slot, entry] of due) {
      const count = pending.deliveryCount(slot);
      this.replyDelivered(entry, this.now - Number(pending.deliveryTime(slot)), count);
      this.recipient.take(entry, this.now, oneMore(count));
    }
    return due.length;
  }

  private deliverUnread(limit: number): number {
    const { stream, group } = this.at;
    const counting = countingOf(this.client.engine);
    const delivered = forFirst(stream.entries.after(group.lastId), limit, (entry) => {
      advanceGroup(stream, group, entry.id, counting);
      this.replyDelivered(entry, 0, 0);
      if (this.request.acknowledges) this.recipient.take(group.lastId, this.now, 1);
    });
    if (delivered > 0) this.recipient.logGroupPosition();
    return delivered;
  }

  /** With CLAIM, each entry also says how long it waited and how often it was delivered before. */
  private replyDelivered(entry: EntryCursor, idle: number, deliveries: Int64): void {
    const isExtended = this.request.claimIdle !== undefined;
    replyEntry(this.reply, entry, isExtended ? 2 : 0);
    if (!isExtended) return;
    this.reply.integer(Math.max(idle, 0));
    this.reply.integer(deliveries);
  }
}

/** The earliest delivery time among the entries that could be claimed, or now if there is none earlier. */
function earliestDelivery(client: Client, sources: readonly { at: GroupAt }[]): number {
  let earliest = groupTime(client);
  for (const { at } of sources) {
    const [oldest] = claimable(at);
    if (oldest) earliest = Math.min(earliest, Number(at.group.pending.deliveryTime(oldest[0])));
  }
  return earliest;
}

function xreadgroup(client: Client, args: Args): void {
  const request = new ReadRequest(client, args, 'xreadgroup');
  const { reader, keys, positions, deadline, claimIdle } = request;
  if (!reader) throw MISSING_GROUP;
  const sources = keys.map((key, index) => ({
    at: existingGroup(client, key, reader.group, ' in XREADGROUP with GROUP option'),
    historyStart: historyStartArg(positions[index]),
  }));
  const result = new KeyedReply(client.reply);
  for (const { at, historyStart } of sources) {
    const read = new GroupRead(client, request, at, reader.consumer);
    if (historyStart) result.add(at.key, () => read.history(historyStart), true);
    else result.add(at.key, () => read.newEntries());
  }
  if (result.finish()) return;
  if (deadline !== undefined) {
    // With CLAIM 0, waiting makes no further entry claimable.
    const retryAt = claimIdle ? earliestDelivery(client, sources) + claimIdle : undefined;
    if (client.block({ keys, type: 'stream', deadline, wakeOnDelete: true, retryAt })) return;
  }
  client.reply.nilArray();
}

export const GROUP_READING_COMMANDS: readonly Command[] = [
  {
    name: 'xreadgroup',
    arity: -7,
    flags: ['write', 'blocking'],
    findKeys: streamKeyPositions,
    since: FEATURE.streams,
    run: xreadgroup,
  },
];
