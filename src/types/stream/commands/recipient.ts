import { add, INT64_MAX, type Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { Word } from '../../../encoding/resp/command-writer.js';
import type { Client } from '../../../engine/client.js';
import type { Group } from '../live/group.js';
import type { Consumer, Slot } from '../live/pending-list.js';
import { formatId, type StreamId } from '../state.js';
import { bookkeepingChanged, type GroupAt } from './lookups.js';

/** The time for deliveries and consumers. A replay uses the log's own, so that its result depends on the log alone. */
export function groupTime({ engine: { clock } }: Client): number {
  return clock.replaying ? clock.loggedTime : clock.now;
}

export function oneMore(deliveryCount: Int64): Int64 {
  return deliveryCount >= INT64_MAX ? deliveryCount : add(deliveryCount, 1);
}

export function createConsumer(client: Client, key: Slice, group: Group, name: Slice, time: Int64): Consumer {
  const consumer = group.addConsumer(name, time);
  bookkeepingChanged(client, key, 'xgroup-createconsumer');
  client.propagateAs(['XGROUP', 'CREATECONSUMER', key, group.name, name]);
  return consumer;
}

/**
 * A consumer, during one command that delivers entries to it. Such a command depends on the time, so its effects are
 * propagated instead, as XCLAIM and XGROUP.
 */
export class Recipient {
  readonly consumer: Consumer;

  /** Creates the consumer if need be, and notes that it was seen at `time`. */
  constructor(
    private readonly client: Client,
    readonly at: GroupAt,
    name: Slice,
    private readonly time: Int64,
  ) {
    client.propagateAs();
    this.consumer = at.group.consumers.find(name) ?? createConsumer(client, at.key, at.group, name, time);
    this.consumer.seenTime = this.latest(this.consumer.seenTime);
  }

  /** Makes an entry pending for this consumer. */
  take(id: StreamId, deliveryTime: Int64, deliveryCount: Int64): void {
    const { consumer } = this;
    this.at.group.pending.put(id, consumer, deliveryTime, deliveryCount);
    consumer.activeTime = this.latest(consumer.activeTime);
    this.logClaim(id, consumer, deliveryTime, deliveryCount);
  }

  /**
   * Removes from the PEL an entry that is no longer in the stream. Servers propagate that as an XCLAIM, which does the
   * same.
   */
  drop(slot: Slot): void {
    const { key, group } = this.at;
    const { pending } = group;
    const id = pending.id(slot);
    const owner = pending.owner(slot);
    if (owner) this.logClaim(id, owner, pending.deliveryTime(slot), pending.deliveryCount(slot));
    else this.client.propagateAs(['XACK', key, group.name, formatId(id)]);
    pending.remove(id);
  }

  logGroupPosition(): void {
    const { key, group } = this.at;
    const position: Word[] = [formatId(group.lastId), 'ENTRIESREAD', group.entriesRead];
    this.client.propagateAs(['XGROUP', 'SETID', key, group.name, ...position]);
  }

  /**
   * The new seen or active time. In a replay it never goes back, since an AOF rewrite lists deliveries by ID and not by
   * time.
   */
  private latest(earlier: Int64): Int64 {
    return this.client.engine.clock.replaying && earlier > this.time ? earlier : this.time;
  }

  private logClaim(id: StreamId, owner: Consumer, time: Int64, count: Int64): void {
    if (!this.client.isFollowed) return;
    const { key, group } = this.at;
    const options: Word[] = ['TIME', time, 'RETRYCOUNT', count, 'FORCE', 'JUSTID', 'LASTID', formatId(group.lastId)];
    this.client.propagateAs(['XCLAIM', key, group.name, owner.name, 0, formatId(id), ...options]);
  }
}
