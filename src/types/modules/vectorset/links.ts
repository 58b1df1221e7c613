// The links of an HNSW graph: a list for each node and each of its levels. They lie in one array, off the heap.

import { NO_SLOT, type Slot } from '../../common/members.js';
import { allocate } from '../probabilistic/tables.js';

/** Where a list begins in `cells`. It changes when the list grows. */
export type List = number;

/** The cells before a list's links. The worst link is the longest, which a server replaces first. */
const HEADER = { count: 0, room: 1, worst: 2, worstDistance: 3 } as const;
export const FIRST_LINK = 4;
/** Room comes in steps of this many links, so that a freed list soon finds another use. */
const ROOM_STEP = 8;
const NO_LIST: List = -1;

export class Links {
  cells = new Int32Array(0);
  private distances = new Float32Array(0);
  private used = 0;
  private readonly freeByRoom = new Map<number, List[]>();
  /** Every node has level 0, and only a quarter as many have each next one. */
  private readonly bottom: List[] = [];
  private readonly upper = new Map<Slot, List[]>();

  /** The node's highest level, or -1 if it is not in the graph. */
  levelOf(slot: Slot): number {
    return (this.bottom[slot] ?? NO_LIST) === NO_LIST ? -1 : (this.upper.get(slot)?.length ?? 0);
  }

  listOf(slot: Slot, level: number): List {
    return level === 0 ? this.bottom[slot] : (this.upper.get(slot) as List[])[level - 1];
  }

  count(list: List): number {
    return this.cells[list + HEADER.count];
  }

  /** A view, which holds until any list grows. */
  view(list: List): Int32Array {
    return this.cells.subarray(list + FIRST_LINK, list + FIRST_LINK + this.count(list));
  }

  /** For a list whose links are in ascending order. */
  hasSorted(list: List, slot: Slot): boolean {
    for (let low = list + FIRST_LINK, high = low + this.count(list); low < high; ) {
      const middle = (low + high) >>> 1;
      if (this.cells[middle] === slot) return true;
      if (this.cells[middle] < slot) low = middle + 1;
      else high = middle;
    }
    return false;
  }

  /** NO_SLOT if that is not known. */
  worst(list: List): Slot {
    return this.cells[list + HEADER.worst];
  }

  worstDistance(list: List): number {
    return this.distances[list + HEADER.worstDistance];
  }

  setWorst(list: List, slot: Slot, distance: number): void {
    this.cells[list + HEADER.worst] = slot;
    this.distances[list + HEADER.worstDistance] = distance;
  }

  /** Gives a node one more level, with `count` links to be filled in. */
  addLevel(slot: Slot, count: number): List {
    const level = this.levelOf(slot) + 1;
    const list = this.claim(count);
    this.cells[list + HEADER.count] = count;
    this.setWorst(list, NO_SLOT, 0);
    if (level === 1) this.upper.set(slot, []);
    this.setList(slot, level, list);
    return list;
  }

  /** Links one way. */
  append(slot: Slot, level: number, other: Slot, distance: number): void {
    let list = this.listOf(slot, level);
    const count = this.count(list);
    if (count === this.cells[list + HEADER.room]) {
      const larger = this.claim(count + Math.max(count >>> 1, ROOM_STEP));
      this.cells.copyWithin(larger + HEADER.worst, list + HEADER.worst, list + FIRST_LINK + count);
      this.free(list);
      this.setList(slot, level, larger);
      list = larger;
    }
    this.cells[list + FIRST_LINK + count] = other;
    this.cells[list + HEADER.count] = count + 1;
    const isWorst = count === 0 || (this.worst(list) !== NO_SLOT && distance > this.worstDistance(list));
    if (isWorst) this.setWorst(list, other, distance);
  }

  /** Takes a node out of the graph, and hands over each node that loses a link by that. */
  remove(slot: Slot, unlinked: (neighbour: Slot) => void): void {
    for (let level = this.levelOf(slot); level >= 0; level--) {
      const list = this.listOf(slot, level);
      for (const neighbour of this.view(list)) {
        const theirs = this.listOf(neighbour, level);
        const links = this.view(theirs);
        links[links.indexOf(slot)] = links[--this.cells[theirs + HEADER.count]];
        if (this.worst(theirs) === slot) this.setWorst(theirs, NO_SLOT, 0);
        unlinked(neighbour);
      }
      this.free(list);
      this.setList(slot, level, NO_LIST);
    }
    this.upper.delete(slot);
  }

  private setList(slot: Slot, level: number, list: List): void {
    while (this.bottom.length < slot) this.bottom.push(NO_LIST);
    if (level === 0) this.bottom[slot] = list;
    else (this.upper.get(slot) as List[])[level - 1] = list;
  }

  private claim(links: number): List {
    const room = ROOM_STEP * Math.ceil(links / ROOM_STEP);
    const reused = this.freeByRoom.get(room)?.pop();
    if (reused !== undefined) return reused;
    const list = this.used;
    if (list + FIRST_LINK + room > this.cells.length) {
      const cells = new Int32Array(allocate(4 * Math.ceil(1.5 * (list + FIRST_LINK + room))).buffer as ArrayBuffer);
      cells.set(this.cells);
      [this.cells, this.distances] = [cells, new Float32Array(cells.buffer)];
    }
    this.used += FIRST_LINK + room;
    this.cells[list + HEADER.room] = room;
    return list;
  }

  private free(list: List): void {
    const room = this.cells[list + HEADER.room];
    const lists = this.freeByRoom.get(room);
    if (lists) lists.push(list);
    else this.freeByRoom.set(room, [list]);
  }
}
