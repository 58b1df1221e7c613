import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import type { GroupState, PendingEntry, StreamId } from '../state.js';
import { type Consumer, PendingList } from './pending-list.js';
import { byName, SortedList } from './sorted-list.js';

/** A count of entries read that cannot be told. */
export const UNKNOWN = -1;

export class Group {
  readonly pending = new PendingList();
  readonly consumers = new SortedList<Consumer, Slice>(byName);

  constructor(
    readonly name: Slice,
    /** The last ID delivered. */
    public lastId: StreamId,
    public entriesRead: Int64,
  ) {}

  static from(state: GroupState): Group {
    const group = new Group(Slice.of(state.name).clone(), state.lastId, state.entriesRead);
    for (const { name, seenTime, activeTime } of state.consumers) {
      group.addConsumer(Slice.of(name), seenTime).activeTime = activeTime;
    }
    const { pending } = group;
    const name = new Slice();
    for (const { id, consumer, deliveryTime, deliveryCount } of state.pending) {
      const owner = consumer && group.consumers.find(name.point(consumer, 0, consumer.length));
      pending.put(id, owner, deliveryTime, deliveryCount);
    }
    // Releasing them once more queues them in their own order.
    for (const id of state.released) {
      const slot = pending.all.find(id);
      if (slot !== undefined) pending.put(id, undefined, pending.deliveryTime(slot), pending.deliveryCount(slot));
    }
    return group;
  }

  /** There must be none of that name. */
  addConsumer(name: Slice, seenTime: Int64): Consumer {
    const consumer = this.pending.addConsumer(name.clone(), seenTime);
    this.consumers.insert(name, consumer);
    return consumer;
  }

  /** Its pending entries go with it. */
  removeConsumer(consumer: Consumer): void {
    this.pending.removeConsumer(consumer);
    this.consumers.remove(consumer.name);
  }

  state(): GroupState {
    const { pending } = this;
    const names = new Map<Consumer | undefined, Buffer>();
    const consumers = Array.from(this.consumers, (consumer) => {
      const name = consumer.name.toBuffer();
      names.set(consumer, name);
      return { name, seenTime: consumer.seenTime, activeTime: consumer.activeTime };
    });
    const entryAt = (slot: number): PendingEntry => ({
      id: pending.id(slot),
      consumer: names.get(pending.owner(slot)),
      deliveryTime: pending.deliveryTime(slot),
      deliveryCount: pending.deliveryCount(slot),
    });
    return {
      name: this.name.toBuffer(),
      lastId: this.lastId,
      entriesRead: this.entriesRead,
      pending: {
        length: pending.size,
        *[Symbol.iterator]() {
          for (const slot of pending.all) yield entryAt(slot);
        },
      },
      consumers,
      released: pending.released().map((slot) => pending.id(slot)),
    };
  }
}
