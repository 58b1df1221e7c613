import { Slice } from '../../../base/slice.js';
import type { Collection } from '../../../engine/collection.js';
import type { Cell } from '../../../engine/storage/cells.js';
import { Listpack } from '../../../engine/storage/listpack.js';
import type { Store } from '../../../engine/storage/store.js';
import type { ListVisitor } from '../rdb-types.js';
import { canGrow, canStandAlone } from './node-limits.js';
import { type End, ListCursor, type Nodes } from './nodes.js';
import { Quicklist } from './quicklist.js';
import { SingleNode } from './single-node.js';

/** A list must shrink to this share of a node before it is packed again, so that it does not flip at the limit. */
const SHRUNK = 0.5;

/** A listpack while it fits one node, and a quicklist beyond. What is put in must not point into this same list. */
export class List implements Collection {
  readonly type = 'list';

  constructor(
    private readonly store: Store,
    readonly cell: Cell,
  ) {}

  get nodes(): Nodes {
    return this.quicklist ?? new SingleNode(this.store.cells, this.cell);
  }

  get length(): number {
    return this.nodes.length;
  }

  get encoding(): string {
    return this.quicklist ? 'quicklist' : 'listpack';
  }

  memoryUsage(): number {
    return this.nodes.memoryUsage();
  }

  visit(visitor: ListVisitor): void {
    const { length } = this;
    if (length === 0) return;
    const element = new Slice();
    const cursor = this.cursor(0);
    for (let i = 0; i < length; i++, cursor.stepFrom('left')) visitor.listElement(cursor.read(element));
  }

  /** `index` must be that of an element. */
  cursor(index: number): ListCursor {
    return new ListCursor(this.nodes, index);
  }

  /** The list must not be empty. */
  cursorAt(end: End): ListCursor {
    const { nodes } = this;
    return new ListCursor(nodes, end === 'left' ? 0 : nodes.length - 1);
  }

  push(end: End, element: Slice): void {
    this.withRoomFor(element.length, 1).push(end, element);
  }

  /** Pushes the elements from index `first` on, and returns the length. As in a server, the encoding is decided once. */
  pushAll(end: End, elements: readonly Slice[], first: number): number {
    let bytes = 0;
    for (let i = first; i < elements.length; i++) bytes += elements[i].length;
    const nodes = this.withRoomFor(bytes, elements.length - first);
    for (let i = first; i < elements.length; i++) nodes.push(end, elements[i]);
    return nodes.length;
  }

  /** Inserts beside the first copy of `pivot`, and says whether there was one. */
  insertBeside(pivot: Slice, side: End, element: Slice): boolean {
    const nodes = this.withRoomFor(element.length, 1);
    const candidate = new Slice();
    const cursor = new ListCursor(nodes, 0);
    for (let unseen = nodes.length; unseen > 0; unseen--, cursor.stepFrom('left')) {
      if (!cursor.read(candidate).equals(pivot)) continue;
      const { nodeIndex, position } = cursor;
      nodes.insert(nodeIndex, side === 'left' ? position : nodes.node(nodeIndex).next(position), element);
      return true;
    }
    return false;
  }

  /** `index` must be that of an element. */
  replace(index: number, element: Slice): void {
    const nodes = this.withRoomFor(element.length, 1);
    const { nodeIndex, position } = new ListCursor(nodes, index);
    nodes.replace(nodeIndex, position, element);
  }

  /** Goes back to a listpack if one node is left, and it uses at most this share of the limit. */
  repack(share: number = SHRUNK): void {
    const { quicklist } = this;
    const { cells, thresholds } = this.store;
    if (quicklist?.nodeCount !== 1 || !canStandAlone(quicklist.node(0), share, thresholds.listMaxListpackSize)) return;
    const node = quicklist.surrender();
    cells.swap(this.cell, node);
    cells.free(node);
  }

  /** Makes the list a quicklist, whatever its size. */
  unpack(): Quicklist {
    if (this.quicklist) return this.quicklist;
    const { cells } = this.store;
    const node = cells.create();
    cells.swap(this.cell, node);
    const quicklist = new Quicklist(this.store);
    quicklist.adopt(new Listpack(cells, node));
    cells.setStructure(this.cell, quicklist);
    return quicklist;
  }

  private get quicklist(): Quicklist | undefined {
    return this.store.cells.structure<Quicklist>(this.cell);
  }

  private withRoomFor(bytes: number, elements: number): Nodes {
    const { quicklist, store } = this;
    if (quicklist) return quicklist;
    const single = new SingleNode(store.cells, this.cell);
    return canGrow(single.node(), bytes, elements, store.thresholds.listMaxListpackSize) ? single : this.unpack();
  }
}
