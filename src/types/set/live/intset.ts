import { type Int64, readUint32LE, writeInt32LE } from '../../../base/numbers/integers.js';
import { moveBytes, type Slice } from '../../../base/slice.js';
import { INTSET_HEADER_SIZE, readMember, widthFor, writeMember } from '../../../encoding/packed/intset.js';
import type { Cell, Cells } from '../../../engine/storage/cells.js';
import { type Members, NO_SLOT, randomBelow, type Slot } from '../../common/members.js';

const COUNT_OFFSET = 4;
const NARROWEST = 2;

/** Edits the intset in a cell. A slot is an index. */
export class Intset implements Members {
  constructor(
    private readonly cells: Cells,
    readonly cell: Cell,
  ) {}

  static create(cells: Cells): Intset {
    const intset = new Intset(cells, cells.create());
    cells.allocate(intset.cell, INTSET_HEADER_SIZE);
    intset.writeHeader(NARROWEST, 0);
    return intset;
  }

  get length(): number {
    return readUint32LE(this.bytes, this.start + COUNT_OFFSET);
  }

  first(): Slot {
    return this.next(-1);
  }

  next(slot: Slot): Slot {
    return slot + 1 < this.length ? slot + 1 : NO_SLOT;
  }

  random(): Slot {
    return randomBelow(this.length);
  }

  find(member: Slice): Slot {
    const value = member.toInt64();
    return value === undefined ? NO_SLOT : Math.max(this.search(value), NO_SLOT);
  }

  read(slot: Slot, into: Slice): Slice {
    const { width } = this;
    return into.assignInteger(readMember(this.bytes, this.start + INTSET_HEADER_SIZE + slot * width, width));
  }

  /** Says whether the value is new. */
  include(value: Int64): boolean {
    const found = this.search(value);
    if (found >= 0) return false;
    const { length, width: oldWidth } = this;
    const width = Math.max(oldWidth, widthFor(value));
    this.cells.resize(this.cell, INTSET_HEADER_SIZE + length * oldWidth, INTSET_HEADER_SIZE + (length + 1) * width);
    const { bytes } = this;
    const base = this.start + INTSET_HEADER_SIZE;
    for (let i = length - 1; width > oldWidth && i >= 0; i--) {
      writeMember(bytes, base + i * width, width, readMember(bytes, base + i * oldWidth, oldWidth));
    }
    const at = base + ~found * width;
    if (~found < length) moveBytes(bytes, at, base + length * width, at + width);
    writeMember(bytes, at, width, value);
    this.writeHeader(width, length + 1);
    return true;
  }

  remove(slot: Slot): void {
    const { length, width } = this;
    const base = this.start + INTSET_HEADER_SIZE;
    moveBytes(this.bytes, base + (slot + 1) * width, base + length * width, base + slot * width);
    this.writeHeader(width, length - 1);
    const size = INTSET_HEADER_SIZE + (length - 1) * width;
    this.cells.resize(this.cell, size, size);
  }

  memoryUsage(): number {
    return this.cells.capacity(this.cell);
  }

  private get bytes(): Buffer {
    return this.cells.bytes(this.cell);
  }

  private get start(): number {
    return this.cells.start(this.cell);
  }

  private get width(): number {
    return this.bytes[this.start];
  }

  private writeHeader(width: number, count: number): void {
    const { bytes, start } = this;
    writeInt32LE(bytes, start, width);
    writeInt32LE(bytes, start + COUNT_OFFSET, count);
  }

  /** The value's index, or the complement of the index where it belongs. */
  private search(value: Int64): number {
    const { bytes, width } = this;
    const base = this.start + INTSET_HEADER_SIZE;
    let low = 0;
    let high = this.length;
    while (low < high) {
      const middle = (low + high) >>> 1;
      const member = readMember(bytes, base + middle * width, width);
      if (member === value) return middle;
      if (member < value) low = middle + 1;
      else high = middle;
    }
    return ~low;
  }
}
