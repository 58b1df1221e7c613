import type { Slice } from '../../../base/slice.js';
import { FIRST, type Listpack, type Position } from '../../../engine/storage/listpack.js';

/** The head or the tail, as commands name them. */
export type End = 'left' | 'right';

/** A list's elements, as a sequence of listpacks. */
export interface Nodes {
  /** In elements. */
  readonly length: number;
  readonly nodeCount: number;
  node(index: number): Listpack;
  push(end: End, element: Slice): void;
  insert(nodeIndex: number, at: Position, element: Slice): void;
  replace(nodeIndex: number, at: Position, element: Slice): void;
  /** There must be that many. */
  drop(end: End, count: number): void;
  /** Removes up to `limit` copies of an element, those nearest to `from` first, and returns how many. */
  removeEqual(element: Slice, from: End, limit: number): number;
  memoryUsage(): number;
}

/** Stands on one element. An edit of the list ends its use. */
export class ListCursor {
  nodeIndex: number;
  position: Position;
  private node: Listpack;

  /** `index` must be that of an element. It is approached from the nearer end. */
  constructor(
    private readonly nodes: Nodes,
    index: number,
  ) {
    const fromLeft = index * 2 < nodes.length;
    let distance = fromLeft ? index : nodes.length - 1 - index;
    this.nodeIndex = fromLeft ? 0 : nodes.nodeCount - 1;
    this.node = nodes.node(this.nodeIndex);
    while (distance >= this.node.count) {
      distance -= this.node.count;
      this.enter(this.nodeIndex + (fromLeft ? 1 : -1));
    }
    this.position = fromLeft ? this.node.seek(FIRST, distance) : this.node.seek(this.node.end, -distance - 1);
  }

  read(into: Slice): Slice {
    return this.node.read(this.position, into);
  }

  /** Moves on by one element, away from an end. Nothing may be read beyond the other end. */
  stepFrom(end: End): void {
    if (end === 'left') this.forward();
    else this.backward();
  }

  private forward(): void {
    this.position = this.node.next(this.position);
    if (this.position < this.node.end || this.nodeIndex + 1 === this.nodes.nodeCount) return;
    this.enter(this.nodeIndex + 1);
    this.position = FIRST;
  }

  private backward(): void {
    if (this.position === FIRST) {
      if (this.nodeIndex === 0) return;
      this.enter(this.nodeIndex - 1);
      this.position = this.node.end;
    }
    this.position = this.node.previous(this.position);
  }

  private enter(nodeIndex: number): void {
    this.nodeIndex = nodeIndex;
    this.node = this.nodes.node(nodeIndex);
  }
}
