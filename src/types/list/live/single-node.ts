import { Slice } from '../../../base/slice.js';
import type { Cell, Cells } from '../../../engine/storage/cells.js';
import { FIRST, Listpack, type Position } from '../../../engine/storage/listpack.js';
import type { End, Nodes } from './nodes.js';

const candidate = new Slice();

/** One listpack as a list: a whole small list, or a part of a quicklist. It knows no size limit. */
export class SingleNode implements Nodes {
  readonly nodeCount = 1;
  private readonly listpack: Listpack;

  constructor(
    private readonly cells: Cells,
    cell: Cell,
  ) {
    this.listpack = new Listpack(cells, cell);
  }

  get length(): number {
    return this.listpack.count;
  }

  node(): Listpack {
    return this.listpack;
  }

  push(end: End, element: Slice): void {
    this.listpack.insert(end === 'left' ? FIRST : this.listpack.end, element);
  }

  insert(_nodeIndex: number, at: Position, element: Slice): void {
    this.listpack.insert(at, element);
  }

  replace(_nodeIndex: number, at: Position, element: Slice): void {
    this.listpack.replace(at, element);
  }

  drop(end: End, count: number): void {
    const { listpack } = this;
    listpack.remove(end === 'left' ? FIRST : listpack.seek(listpack.end, -count), count);
  }

  removeEqual(element: Slice, from: End, limit: number): number {
    const { listpack } = this;
    let removed = 0;
    let at = from === 'left' ? FIRST : listpack.end;
    for (let unseen = listpack.count; unseen > 0 && removed < limit; unseen--) {
      if (from === 'right') at = listpack.previous(at);
      if (listpack.read(at, candidate).equals(element)) {
        listpack.remove(at);
        removed++;
      } else if (from === 'left') at = listpack.next(at);
    }
    return removed;
  }

  memoryUsage(): number {
    return this.cells.capacity(this.listpack.cell);
  }
}
