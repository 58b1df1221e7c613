import { withRoomFor } from '../../runtime/columns.js';
import type { Heap } from './heap.js';

/** A stable handle to something that moves or changes form: a heap block, or a JavaScript structure. */
export type Cell = number;

/** The form of a collection that is too big for one block. */
export interface Structure {
  /** Frees all the blocks and cells that it owns. */
  release(): void;
}

const HOLDS_STRUCTURE = 0x80;

/**
 * The handles of all collections. A small collection is one heap block and no JavaScript object, so that millions of
 * them cost the garbage collector nothing.
 */
export class Cells {
  /** A heap ref (0 for none), an index into `structures`, or for a vacant cell the next vacant one. */
  private contents = new Uint32Array(64);
  private tags = new Uint8Array(64);
  private readonly structures: (Structure | undefined)[] = [];
  private readonly vacantStructures: number[] = [];
  private firstVacant: Cell = 0;
  private limit: Cell = 1;

  constructor(readonly heap: Heap) {}

  /** A cell that holds nothing yet. It is never 0. */
  create(): Cell {
    let cell = this.firstVacant;
    if (cell !== 0) this.firstVacant = this.contents[cell];
    else {
      cell = this.limit++;
      if (cell === this.contents.length) {
        this.contents = withRoomFor(this.contents, cell);
        this.tags = withRoomFor(this.tags, cell);
      }
    }
    this.contents[cell] = 0;
    this.tags[cell] = 0;
    return cell;
  }

  free(cell: Cell): void {
    this.empty(cell);
    this.contents[cell] = this.firstVacant;
    this.firstVacant = cell;
  }

  /** A number below 128 for the owner's own use, such as its encoding. It starts as 0. */
  variant(cell: Cell): number {
    return this.tags[cell] & ~HOLDS_STRUCTURE;
  }

  setVariant(cell: Cell, variant: number): void {
    this.tags[cell] = (this.tags[cell] & HOLDS_STRUCTURE) | variant;
  }

  bytes(cell: Cell): Buffer {
    return this.heap.bytes(this.contents[cell]);
  }

  start(cell: Cell): number {
    return this.heap.start(this.contents[cell]);
  }

  capacity(cell: Cell): number {
    return this.heap.capacity(this.contents[cell]);
  }

  /** Frees what the cell held, and gives it a new block to be filled. */
  allocate(cell: Cell, size: number): void {
    this.empty(cell);
    this.contents[cell] = this.heap.allocate(size);
  }

  /**
   * Resizes the cell's block to `size` bytes, keeping its first `keep`. It may move, so call `bytes` and `start` again.
   */
  resize(cell: Cell, keep: number, size: number): void {
    this.contents[cell] = this.heap.resize(this.contents[cell], keep, size);
  }

  structure<T extends Structure>(cell: Cell): T | undefined {
    return this.tags[cell] & HOLDS_STRUCTURE ? (this.structures[this.contents[cell]] as T) : undefined;
  }

  /** Frees what the cell held, and puts `structure` there. */
  setStructure(cell: Cell, structure: Structure): void {
    this.empty(cell);
    const index = this.vacantStructures.pop() ?? this.structures.length;
    this.structures[index] = structure;
    this.contents[cell] = index;
    this.tags[cell] |= HOLDS_STRUCTURE;
  }

  /** Exchanges what two cells hold, variants included: build a new form beside the old, swap, and free the old. */
  swap(a: Cell, b: Cell): void {
    const { contents, tags } = this;
    [contents[a], contents[b]] = [contents[b], contents[a]];
    [tags[a], tags[b]] = [tags[b], tags[a]];
  }

  /** Pulls cells and their blocks into the CPU cache, and overwrites `cells`. See `Database.prefetch`. */
  prefetch(cells: Int32Array, count: number): number {
    const { contents, tags } = this;
    const blocks = cells;
    let blockCount = 0;
    for (let i = 0; i < count; i++) {
      const cell = cells[i];
      blocks[blockCount] = contents[cell];
      blockCount += +(tags[cell] < HOLDS_STRUCTURE);
    }
    return this.heap.prefetch(blocks, blockCount);
  }

  private empty(cell: Cell): void {
    const content = this.contents[cell];
    if (this.tags[cell] & HOLDS_STRUCTURE) {
      this.structures[content]?.release();
      this.structures[content] = undefined;
      this.vacantStructures.push(content);
      this.tags[cell] &= ~HOLDS_STRUCTURE;
    } else if (content !== 0) {
      this.heap.free(content);
    }
    this.contents[cell] = 0;
  }
}
