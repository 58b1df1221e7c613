import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { compareIds, type StreamId } from '../state.js';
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
}

/**
 * A group's entries that were delivered but not acknowledged. They are kept in columns, which the runtime stores as
 * plain doubles, so that millions of them are not millions of objects.
 */
export class PendingList {
  private readonly ms: Int64[] = [];
  private readonly seq: Int64[] = [];
  private readonly times: Int64[] = [];
  private readonly counts: Int64[] = [];
  private readonly owners: (Consumer | undefined)[] = [];
  /** Says which of two entries was delivered or released later, where their times are equal. */
  private readonly turns: number[] = [];
  private readonly vacant: Slot[] = [];
  private nextTurn = 0;
  /** Only `XREADGROUP ... CLAIM` needs it, so it is built on first use. */
  private byWait: SortedList<Slot, Slot> | undefined = undefined;
  private readonly compareToId = (slot: Slot, id: StreamId): number => compareIds(this.id(slot), id);

  readonly all: SlotsById = this.newIndex();
  /** How many have no owner. */
  releasedCount = 0;

  get size(): number {
    return this.all.size;
  }

  /** An empty index, for a consumer's share of the entries. */
  newIndex(): SlotsById {
    return new SortedList(this.compareToId);
  }

  id(slot: Slot): StreamId {
    return { ms: this.ms[slot], seq: this.seq[slot] };
  }

  /** An entry that XNACK released has none. */
  owner(slot: Slot): Consumer | undefined {
    return this.owners[slot];
  }

  deliveryTime(slot: Slot): Int64 {
    return this.times[slot];
  }

  deliveryCount(slot: Slot): Int64 {
    return this.counts[slot];
  }

  /** Whether it has waited at least `minIdle` milliseconds. One without an owner always has. */
  isIdle(slot: Slot, minIdle: number, now: number): boolean {
    return minIdle <= 0 || !this.owners[slot] || now - Number(this.times[slot]) >= minIdle;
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
    return [...this.all].filter((slot) => !this.owners[slot]).sort((a, b) => this.compareWaits(a, b));
  }

  /** Records a delivery, or with no owner a release. The entry becomes pending if it was not. */
  put(id: StreamId, owner: Consumer | undefined, time: Int64, count: Int64): void {
    let slot = this.all.find(id);
    if (slot === undefined) slot = this.addSlot(id);
    else this.detach(slot, id);
    this.owners[slot] = owner;
    this.times[slot] = time;
    this.counts[slot] = count;
    this.turns[slot] = this.nextTurn++;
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
    const slot = this.vacant.pop() ?? this.ms.length;
    this.ms[slot] = id.ms;
    this.seq[slot] = id.seq;
    this.all.insert(id, slot);
    return slot;
  }

  private detach(slot: Slot, id: StreamId): void {
    this.byWait?.remove(slot);
    const owner = this.owners[slot];
    if (owner) owner.pending.remove(id);
    else this.releasedCount--;
    this.owners[slot] = undefined;
  }

  /** Gives back the memory of a backlog that has been worked off. */
  private shrink(): void {
    if (this.vacant.length < SHRINK_FROM) return;
    for (const column of [this.ms, this.seq, this.times, this.counts, this.owners, this.turns, this.vacant]) {
      column.length = 0;
    }
  }

  private compareWaits(a: Slot, b: Slot): number {
    const { owners, times, turns } = this;
    if (!owners[a] !== !owners[b]) return owners[a] ? 1 : -1;
    if (owners[a] && times[a] !== times[b]) return times[a] < times[b] ? -1 : 1;
    return turns[a] - turns[b];
  }
}
