// Adds nodes to an HNSW graph (Malkov and Yashunin, 2016). A server demands that every link go both ways, so dropping
// one could cut off the node at its other end. This drops none: a node takes more links instead, which a file allows.

import { NO_SLOT, type Slot } from '../../common/members.js';
import { FIRST_LINK, type Links } from './links.js';
import type { Distance } from './vectors.js';

/** How many candidates a search keeps at least: `efConstruction`. */
const SEARCH_WIDTH = 80;
/** A server loads no list with more. */
export const MAX_LINKS = 16384;
/** No node gets more than this many times its usual number of links, unless a new one would otherwise have none. */
const HUB_FACTOR = 4;

/** The number of links that a server makes room for. */
export const usualLinks = (m: number, level: number): number => (level === 0 ? 2 * m : m);

/** The nearest nodes found so far, nearest first. */
class Candidates {
  readonly slots: Int32Array;
  readonly distances: Float64Array;
  readonly isExpanded: Uint8Array;
  length = 0;

  constructor(capacity: number) {
    this.slots = new Int32Array(capacity);
    this.distances = new Float64Array(capacity);
    this.isExpanded = new Uint8Array(capacity);
  }

  /** Returns where the node went, or `width` if it is not among that many nearest. */
  offer(slot: Slot, distance: number, width: number): number {
    const { slots, distances, isExpanded } = this;
    if (this.length === width && !(distance < distances[width - 1])) return width;
    let at = this.length < width ? this.length++ : width - 1;
    for (; at > 0 && distances[at - 1] > distance; at--) {
      slots[at] = slots[at - 1];
      distances[at] = distances[at - 1];
      isExpanded[at] = isExpanded[at - 1];
    }
    slots[at] = slot;
    distances[at] = distance;
    isExpanded[at] = 0;
    return at;
  }
}

export class Linker {
  private readonly width: number;
  private readonly candidates: Candidates;
  /** For each slot, the number of the last search that reached it. */
  private readonly reachedIn: Uint32Array;
  private searches = 0;

  /** `entry` is a node of the highest level, or NO_SLOT if the graph is empty. */
  constructor(
    private readonly links: Links,
    private readonly distance: Distance,
    private readonly m: number,
    slotLimit: number,
    public entry: Slot,
  ) {
    this.width = Math.max(SEARCH_WIDTH, 2 * m);
    this.candidates = new Candidates(this.width);
    this.reachedIn = new Uint32Array(slotLimit);
  }

  /** Links a node to those near it, on each of its levels. It may have some links already. */
  link(slot: Slot): void {
    const { links, candidates, entry } = this;
    const top = links.levelOf(slot);
    const highest = entry === NO_SLOT ? -1 : links.levelOf(entry);
    for (let level = highest, start = entry; level >= 0; level--) {
      this.search(slot, start, level, level > top ? 1 : this.width);
      if (level <= top) this.connect(slot, level);
      // A node that is being linked again finds itself, and could find nothing new from there.
      start = candidates.slots[candidates.slots[0] === slot && candidates.length > 1 ? 1 : 0];
    }
    if (top > highest) this.entry = slot;
  }

  /** Fills `candidates` by a best-first search of one level. */
  private search(query: Slot, start: Slot, level: number, width: number): void {
    const { links, candidates, reachedIn, distance } = this;
    const { cells } = links;
    const search = ++this.searches;
    candidates.length = 0;
    candidates.offer(start, distance(query, start), width);
    reachedIn[start] = search;
    for (let next = 0; next < candidates.length; ) {
      if (candidates.isExpanded[next]) {
        next++;
        continue;
      }
      candidates.isExpanded[next] = 1;
      const list = links.listOf(candidates.slots[next], level);
      for (let at = list + FIRST_LINK, end = at + links.count(list); at < end; at++) {
        const neighbour = cells[at];
        if (reachedIn[neighbour] === search) continue;
        reachedIn[neighbour] = search;
        next = Math.min(next, candidates.offer(neighbour, distance(query, neighbour), width));
      }
    }
  }

  /** First takes candidates that lie in different directions, and then the nearest of those that have room. */
  private connect(slot: Slot, level: number): void {
    const { links, m, distance } = this;
    const { slots, distances, length } = this.candidates;
    const usual = usualLinks(m, level);
    const countOf = (node: Slot): number => links.count(links.listOf(node, level));
    const tryLink = (index: number, limit: number): boolean => {
      const other = slots[index];
      if (other === slot) return false;
      if (links.view(links.listOf(slot, level)).includes(other)) return true;
      if (Math.max(countOf(other), countOf(slot)) >= Math.min(limit, MAX_LINKS)) return false;
      links.append(slot, level, other, distances[index]);
      links.append(other, level, slot, distances[index]);
      return true;
    };
    const chosen: Slot[] = [];
    for (let index = 0; index < length && chosen.length < usual; index++) {
      const isCovered = chosen.some((other) => distance(slots[index], other) < distances[index]);
      if (!isCovered && tryLink(index, HUB_FACTOR * usual)) chosen.push(slots[index]);
    }
    for (let index = 0; index < length && countOf(slot) < m; index++) tryLink(index, usual);
    for (let index = 0; index < length && countOf(slot) === 0; index++) tryLink(index, MAX_LINKS);
  }
}
