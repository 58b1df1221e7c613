import { Slice } from '../../../base/slice.js';
import type { Cell, Structure } from '../../../engine/storage/cells.js';
import { FIRST, Listpack, type Position } from '../../../engine/storage/listpack.js';
import type { Store } from '../../../engine/storage/store.js';
import { CellDeque } from './cell-deque.js';
import { canGrow } from './node-limits.js';
import type { End, Nodes } from './nodes.js';
import { SingleNode } from './single-node.js';

/** What servers allow for an element's header and back-length when they decide whether it fits. */
const ELEMENT_OVERHEAD = 8;

const scratch = new Slice();

/** A long list. No node is empty, and an element that is too big to share a node has its own. */
export class Quicklist implements Nodes, Structure {
  length = 0;
  private readonly deque = new CellDeque();

  constructor(private readonly store: Store) {}

  get nodeCount(): number {
    return this.deque.length;
  }

  node(index: number): Listpack {
    return new Listpack(this.store.cells, this.deque.at(index));
  }

  /** Takes over a listpack as the last node. */
  adopt(node: Listpack): void {
    const { count } = node;
    if (count === 0) this.store.cells.free(node.cell);
    else this.deque.insert(this.nodeCount, node.cell);
    this.length += count;
  }

  /** Hands over the only node, and is empty afterwards. */
  surrender(): Cell {
    this.length = 0;
    return this.deque.remove(0);
  }

  push(end: End, element: Slice): void {
    this.placeBefore(end === 'left' ? 0 : this.nodeCount, element);
    this.length++;
  }

  insert(nodeIndex: number, at: Position, element: Slice): void {
    this.place(nodeIndex, at, element);
    this.length++;
  }

  replace(nodeIndex: number, at: Position, element: Slice): void {
    const node = this.node(nodeIndex);
    node.remove(at);
    if (node.count === 0) node.append(element);
    else this.place(nodeIndex, at, element);
  }

  drop(end: End, count: number): void {
    this.length -= count;
    for (let left = count; left > 0; ) {
      const index = end === 'left' ? 0 : this.nodeCount - 1;
      const part = this.part(index);
      const { length } = part;
      if (length <= left) this.freeNode(index);
      else part.drop(end, left);
      left -= length;
    }
  }

  removeEqual(element: Slice, from: End, limit: number): number {
    let removed = 0;
    for (let passed = 0; passed < this.nodeCount && removed < limit; ) {
      const index = from === 'left' ? passed : this.nodeCount - 1 - passed;
      const part = this.part(index);
      removed += part.removeEqual(element, from, limit - removed);
      if (part.length === 0) this.freeNode(index);
      else passed++;
    }
    this.length -= removed;
    return removed;
  }

  memoryUsage(): number {
    let bytes = this.deque.byteLength;
    for (let index = 0; index < this.nodeCount; index++) bytes += this.store.cells.capacity(this.deque.at(index));
    return bytes;
  }

  release(): void {
    while (this.nodeCount > 0) this.freeNode(0);
  }

  private part(index: number): SingleNode {
    return new SingleNode(this.store.cells, this.deque.at(index));
  }

  private freeNode(index: number): void {
    this.store.cells.free(this.deque.remove(index));
  }

  private hasRoom(node: Listpack, element: Slice): boolean {
    return canGrow(node, element.length + ELEMENT_OVERHEAD, 1, this.store.thresholds.listMaxListpackSize);
  }

  private place(nodeIndex: number, at: Position, element: Slice): void {
    const node = this.node(nodeIndex);
    if (this.hasRoom(node, element)) {
      node.insert(at, element);
      return;
    }
    if (at > FIRST && at < node.end) this.split(nodeIndex, at);
    this.placeBefore(at === FIRST ? nodeIndex : nodeIndex + 1, element);
  }

  /** Puts an element on the border before a node: into a neighbour if one has room, otherwise into a new node. */
  private placeBefore(nodeIndex: number, element: Slice): void {
    const before = nodeIndex > 0 ? this.node(nodeIndex - 1) : undefined;
    if (before && this.hasRoom(before, element)) {
      before.append(element);
      return;
    }
    let after = nodeIndex < this.nodeCount ? this.node(nodeIndex) : undefined;
    if (!after || !this.hasRoom(after, element)) {
      after = Listpack.create(this.store.cells);
      this.deque.insert(nodeIndex, after.cell);
    }
    after.insert(FIRST, element);
  }

  private split(nodeIndex: number, at: Position): void {
    const left = this.node(nodeIndex);
    const right = Listpack.from(this.store.cells, left.contents(scratch));
    let leftCount = 0;
    for (let position = FIRST; position < at; position = left.next(position)) leftCount++;
    right.remove(FIRST, leftCount);
    left.remove(at, right.count);
    this.deque.insert(nodeIndex + 1, right.cell);
  }
}
