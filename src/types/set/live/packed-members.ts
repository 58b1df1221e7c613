import type { Slice } from '../../../base/slice.js';
import type { Cell, Cells } from '../../../engine/storage/cells.js';
import { FIRST, Listpack } from '../../../engine/storage/listpack.js';
import { type Members, NO_SLOT, randomBelow, type Slot } from '../../common/members.js';

/** Servers let no listpack grow beyond this, whatever their settings. */
const MAX_BYTES = 2 ** 30;
// Within these bounds, a value that is a `hashtable` only for a long element stays in its one block.
const MAX_DISGUISED_LENGTH = 64;
const MAX_DISGUISED_BYTES = 16 * 1024;

/** Members in a listpack, each the first of `width` elements. */
export class PackedMembers implements Members {
  protected readonly listpack: Listpack;

  constructor(
    private readonly cells: Cells,
    cell: Cell,
    protected readonly width: number,
  ) {
    this.listpack = new Listpack(cells, cell);
  }

  get length(): number {
    return this.listpack.count / this.width;
  }

  /** Whether the listpack may grow by `bytes`. It is disguised if its owner reports it as a `hashtable`. */
  hasRoom(bytes: number, isDisguised: boolean): boolean {
    const size = this.listpack.size + bytes;
    return isDisguised ? size <= MAX_DISGUISED_BYTES && this.length < MAX_DISGUISED_LENGTH : size <= MAX_BYTES;
  }

  first(): Slot {
    return this.slotAt(FIRST);
  }

  next(slot: Slot): Slot {
    return this.slotAt(this.listpack.seek(slot, this.width));
  }

  random(): Slot {
    return this.listpack.seek(FIRST, randomBelow(this.length) * this.width);
  }

  find(member: Slice): Slot {
    return this.listpack.find(member, this.width);
  }

  read(slot: Slot, into: Slice): Slice {
    return this.listpack.read(slot, into);
  }

  /** Appends one element, which for a width of 1 is a member. */
  append(element: Slice): void {
    this.listpack.append(element);
  }

  remove(slot: Slot): void {
    this.listpack.remove(slot, this.width);
  }

  memoryUsage(): number {
    return this.cells.capacity(this.listpack.cell);
  }

  private slotAt(position: number): Slot {
    return position < this.listpack.end ? position : NO_SLOT;
  }
}
