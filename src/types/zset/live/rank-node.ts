import type { Row } from '../../../engine/storage/dictionary.js';
import { withRoomFor } from '../../../runtime/columns.js';
import type { Entries } from './sorting.js';

/** At most MAX_PREFETCHED, since a walk prefetches a leaf's members together. */
export const NODE_CAPACITY = 128;

/** What a node has for each entry if it is not a leaf. */
export interface Branches {
  children: RankNode[];
  /** The members under each child. */
  sizes: number[];
}

/** A leaf's entries are members. A branch's entries are copies of the first member under each child. */
export class RankNode implements Entries {
  count = 0;
  scores: Float64Array;
  rows: Uint32Array;

  constructor(
    capacity: number,
    readonly branches: Branches | undefined,
  ) {
    const memory = new ArrayBuffer(12 * capacity);
    this.scores = new Float64Array(memory, 0, capacity);
    this.rows = new Uint32Array(memory, 8 * capacity, capacity);
  }

  static over(children: readonly RankNode[]): RankNode {
    const node = new RankNode(children.length, { children: [], sizes: [] });
    for (const child of children) node.insertChild(node.count, child);
    return node;
  }

  /** The members under the entries before `at`. */
  sizeBefore(at: number): number {
    if (!this.branches) return at;
    const { sizes } = this.branches;
    let size = 0;
    for (let i = 0; i < at; i++) size += sizes[i];
    return size;
  }

  get size(): number {
    return this.sizeBefore(this.count);
  }

  insert(at: number, score: number, row: Row): void {
    if (this.count === this.rows.length) this.makeRoom(this.count + 1);
    if (at < this.count) this.shift(at, at + 1);
    this.count++;
    this.scores[at] = score;
    this.rows[at] = row;
  }

  insertChild(at: number, child: RankNode): void {
    this.insert(at, child.scores[0], child.rows[0]);
    this.branches?.children.splice(at, 0, child);
    this.branches?.sizes.splice(at, 0, child.size);
  }

  remove(at: number): void {
    this.shift(at + 1, at);
    this.count--;
    this.branches?.children.splice(at, 1);
    this.branches?.sizes.splice(at, 1);
  }

  /** Brings a branch's entry up to date with its child's first. */
  follow(at: number, child: RankNode): void {
    this.scores[at] = child.scores[0];
    this.rows[at] = child.rows[0];
  }

  append({ scores, rows }: Entries, start: number, end: number): void {
    this.makeRoom(this.count + end - start);
    this.scores.set(scores.subarray(start, end), this.count);
    this.rows.set(rows.subarray(start, end), this.count);
    this.count += end - start;
  }

  /** Moves the entries from `start` on to the end of `target`. */
  moveTail(start: number, target: RankNode): void {
    target.append(this, start, this.count);
    this.count = start;
    if (!this.branches) return;
    target.branches?.children.push(...this.branches.children.splice(start));
    target.branches?.sizes.push(...this.branches.sizes.splice(start));
  }

  /** Gives the upper half to a new node. */
  split(): RankNode {
    const upper = new RankNode(NODE_CAPACITY, this.branches && { children: [], sizes: [] });
    this.moveTail(this.count >> 1, upper);
    return upper;
  }

  memoryUsage(): number {
    const own = this.scores.byteLength + this.rows.byteLength;
    return (this.branches?.children ?? []).reduce((sum, child) => sum + child.memoryUsage(), own);
  }

  private shift(from: number, to: number): void {
    this.scores.copyWithin(to, from, this.count);
    this.rows.copyWithin(to, from, this.count);
  }

  private makeRoom(count: number): void {
    this.scores = withRoomFor(this.scores, count - 1);
    this.rows = withRoomFor(this.rows, count - 1);
  }
}
