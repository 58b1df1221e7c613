import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { compareIds, type StreamId, ZERO_ID } from '../state.js';
import { SlotColumn } from './slot-column.js';
import { SortedList } from './sorted-list.js';

/** Names a pending entry for as long as it is pending. */
export type Slot = number;
export type SlotsById = SortedList<Slot, StreamId>;

export const NEVER_ACTIVE = -1;
/** Fewer vacant slots than this are kept for reuse. */
const SHRINK_FROM = 1024;

export interface Consumer {
  readonly name: Slice;
  seenTime: Int64;
  activeTime: Int64;
  readonly pending: SlotsById;
  /** What stands for it in its group's column of owners. */
  readonly number: number;
}

/**
 * A group's entries that were delivered but not acknowledged. They are kept in columns, so that millions of
 * them are not millions of objects.
 */
export class PendingList {
  private readonly ms = new SlotColumn();
  private readonly seq = new SlotColumn();
  private readonly times = new SlotColumn();
  private readonly counts = new SlotColumn();
  private readonly owners = new SlotColumn();
  /** By number. The first place stays empty, for the entries without an owner. */
  private readonly consumers: (Consumer | undefined)[] = [undefined];
  private readonly vacantNumbers: number[] = [];
  private slotLimit = 0;
  /** Says which of two entries was delivered or released later, where their times are equal. */
  private readonly turns = new SlotColumn();
  private readonly vacant: Slot[] = [];
  private nextTurn = 0;
  /** Only `XREADGROUP ... CLAIM` needs it, so it is built on first use. */
  private byWait: SortedList<Slot, Slot> | undefined = undefined;
  private readonly compareToId = (slot: Slot, id: StreamId): number => compareIds(this.id(slot), id);

  readonly all: SlotsById = new SortedList(this.compareToId);
  /** How many have no owner. */
  releasedCount = 0;

  get size(): number {
    return this.all.size;
  }

  /** It has no entries yet. */
  addConsumer(name: Slice, seenTime: Int64): Consumer {
    const number = this.vacantNumbers.pop() ?? this.consumers.length;
    const consumer = { name, seenTime, activeTime: NEVER_ACTIVE, pending: new SortedList(this.compareToId), number };
    this.consumers[number] = consumer;
    return consumer;
  }

  /** Its entries go with it. */
  removeConsumer({ pending, number }: Consumer): void {
    for (const slot of this.from(pending, ZERO_ID)) this.remove(this.id(slot));
    this.consumers[number] = undefined;
    this.vacantNumbers.push(number);
  }

  id(slot: Slot): StreamId {
    return { ms: this.ms.get(slot), seq: this.seq.get(slot) };
  }

  /** An entry that XNACK released has none. */
  owner(slot: Slot): Consumer | undefined {
    return this.consumers[Number(this.owners.get(slot))];
  }

  deliveryTime(slot: Slot): Int64 {
    return this.times.get(slot);
  }

  deliveryCount(slot: Slot): Int64 {
    return this.counts.get(slot);
  }

  /** Whether it has waited at least `minIdle` milliseconds. One without an owner always has. */
  isIdle(slot: Slot, minIdle: number, now: number): boolean {
    return minIdle <= 0 || !this.owner(slot) || now - Number(this.times.get(slot)) >= minIdle;
  }

  /** Walks `index` from the ID `low` on. Entries may be changed or removed on the way. */
  *from(index: SlotsById, low: StreamId): Generator<Slot, void> {
    for (let slot = index.atOrAfter(low); slot !== undefined; ) {
      const id = this.id(slot);
      yield slot;
      slot = index.after(id);
    }
  }

  /** The released entries, and then the others from the longest idle on. Nothing may change during the walk. */
  longestWaiting(): Iterable<Slot> {
    if (!this.byWait) {
      this.byWait = new SortedList((a, b) => this.compareWaits(a, b));
      for (const slot of this.all) this.byWait.insert(slot, slot);
    }
    return this.byWait;
  }

  /** The entries without an owner, in the order of their release. */
  released(): Slot[] {
    if (this.releasedCount === 0) return [];
    return [...this.all].filter((slot) => !this.owner(slot)).sort((a, b) => this.compareWaits(a, b));
  }

  /** Records a delivery, or with no owner a release. The entry becomes pending if it was not. */
  put(id: StreamId, owner: Consumer | undefined, time: Int64, count: Int64): void {
    let slot = this.all.find(id);
    if (slot === undefined) slot = this.addSlot(id);
    else this.detach(slot, id);
    this.owners.set(slot, owner?.number ?? 0);
    this.times.set(slot, time);
    this.counts.set(slot, count);
    this.turns.set(slot, this.nextTurn++);
    if (owner) owner.pending.insert(id, slot);
    else this.releasedCount++;
    this.byWait?.insert(slot, slot);
  }

  /** Says whether the entry was pending. */
  remove(id: StreamId): boolean {
    const slot = this.all.find(id);
    if (slot === undefined) return false;
    this.detach(slot, id);
    this.all.remove(id);
    this.vacant.push(slot);
    if (this.size === 0) this.shrink();
    return true;
  }

  private addSlot(id: StreamId): Slot {
    const slot = this.vacant.pop() ?? this.slotLimit++;
    this.ms.set(slot, id.ms);
    this.seq.set(slot, id.seq);
    this.all.insert(id, slot);
    return slot;
  }

  private detach(slot: Slot, id: StreamId): void {
    this.byWait?.remove(slot);
    const owner = this.owner(slot);
    if (owner) owner.pending.remove(id);
    else this.releasedCount--;
  }

  /** Gives back the memory of a backlog that has been worked off. */
  private shrink(): void {
    if (this.vacant.length < SHRINK_FROM) return;
    for (const column of [this.ms, this.seq, this.times, this.counts, this.owners, this.turns]) column.clear();
    this.slotLimit = this.vacant.length = 0;
  }

  private compareWaits(a: Slot, b: Slot): number {
    const { times, turns } = this;
    const isOwned = this.owner(a) !== undefined;
    if (isOwned !== (this.owner(b) !== undefined)) return isOwned ? 1 : -1;
    if (isOwned && times.get(a) !== times.get(b)) return times.get(a) < times.get(b) ? -1 : 1;
    return Number(turns.get(a)) - Number(turns.get(b));
  }
}
