import type { Int64 } from '../../base/numbers/integers.js';
import { moveBytes, type Slice, sameBytes } from '../../base/slice.js';
import {
  type Element,
  EMPTY_SIZE,
  elementAt,
  elementSize,
  HEADER_SIZE,
  integerAt,
  nextElement,
  packable,
  previousElement,
  statedCount,
  TERMINATOR,
  totalSize,
  UNKNOWN_COUNT,
  writeElement,
  writeHeader,
} from '../../encoding/packed/listpack.js';
import type { Cell, Cells } from './cells.js';

/** An element's offset within its listpack. It stays valid when the block moves, but not after an edit before it. */
export type Position = number;
export const FIRST: Position = HEADER_SIZE;
export const NOT_FOUND = -1;

/**
 * Edits the listpack in a cell. It has no state of its own, so it is cheap to create.
 * The next edit invalidates the Slices that were read from it, so they must not be that edit's input.
 */
export class Listpack {
  constructor(
    private readonly cells: Cells,
    readonly cell: Cell,
  ) {}

  /** Replaces what the cell held with an empty listpack. */
  static create(cells: Cells, cell: Cell = cells.create()): Listpack {
    cells.allocate(cell, EMPTY_SIZE);
    writeHeader(cells.bytes(cell), cells.start(cell), EMPTY_SIZE, 0);
    cells.bytes(cell)[cells.start(cell) + HEADER_SIZE] = TERMINATOR;
    return new Listpack(cells, cell);
  }

  /** Replaces what the cell held with a copy of `content`, which must be a valid listpack. */
  static from(cells: Cells, content: Slice, cell: Cell = cells.create()): Listpack {
    cells.allocate(cell, content.length);
    content.copyTo(cells.bytes(cell), cells.start(cell));
    return new Listpack(cells, cell);
  }

  /** In bytes. */
  get size(): number {
    return totalSize(this.bytes, this.start);
  }

  /** Whether the size and count are within limits. Every push calls it, so it looks the block up only once. */
  isWithin(maxSize: number, maxCount: number): boolean {
    const { bytes, start } = this;
    if (totalSize(bytes, start) > maxSize) return false;
    const stated = statedCount(bytes, start);
    return (stated === UNKNOWN_COUNT ? this.count : stated) <= maxCount;
  }

  get count(): number {
    const stated = statedCount(this.bytes, this.start);
    if (stated !== UNKNOWN_COUNT) return stated;
    let count = 0;
    for (let at = FIRST, { end } = this; at < end; at = this.next(at)) count++;
    return count;
  }

  /** The position after the last element. */
  get end(): Position {
    return this.size - 1;
  }

  /** The whole listpack. */
  contents(into: Slice): Slice {
    return into.point(this.bytes, this.start, this.start + this.size);
  }

  next(at: Position): Position {
    return nextElement(this.bytes, this.start + at) - this.start;
  }

  previous(at: Position): Position {
    return previousElement(this.bytes, this.start + at) - this.start;
  }

  /** The position `steps` elements after `from`, or before it if negative. */
  seek(from: Position, steps: number): Position {
    const { bytes, start } = this;
    let at = start + from;
    for (let step = 0; step < steps; step++) at = nextElement(bytes, at);
    for (let step = 0; step > steps; step--) at = previousElement(bytes, at);
    return at - start;
  }

  read(at: Position, into: Slice): Slice {
    return elementAt(this.bytes, this.start + at, into);
  }

  /** The element's value if it is an integer. */
  integer(at: Position): Int64 | undefined {
    return integerAt(this.bytes, this.start + at);
  }

  /** Searches every `stride`th element, beginning at `from`. */
  find(wanted: Slice, stride = 1, from: Position = FIRST): Position {
    const { bytes, start } = this;
    const end = start + totalSize(bytes, start) - 1;
    const integer = wanted.toInt64();
    const { length } = wanted;
    const header = length < 64 ? 1 : length < 4096 ? 2 : 5;
    const firstByte = length < 64 ? 0x80 | length : length < 4096 ? 0xe0 | (length >> 8) : 0xf0;
    const size = elementSize(wanted);
    for (let at = start + from; at < end; ) {
      let next = nextElement(bytes, at);
      const matches =
        integer === undefined
          ? bytes[at] === firstByte &&
            next - at === size &&
            sameBytes(bytes, at + header, wanted.bytes, wanted.start, length)
          : integerAt(bytes, at) === integer;
      if (matches) return at - start;
      for (let step = 1; step < stride && next < end; step++) next = nextElement(bytes, next);
      at = next;
    }
    return NOT_FOUND;
  }

  append(element: Element): void {
    this.insert(this.end, element);
  }

  /** Inserts before the element at `at`, and returns the position after the new one. */
  insert(at: Position, element: Element): Position {
    return this.splice(at, at, 0, packable(element));
  }

  /** Like two calls of `insert`, but it grows the block at most once. */
  insertPair(at: Position, first: Element, second: Element): Position {
    const left = packable(first);
    const right = packable(second);
    const end = this.resizeRange(at, at, elementSize(left) + elementSize(right), 2);
    const { bytes, start } = this;
    writeElement(bytes, writeElement(bytes, start + at, left), right);
    return end;
  }

  /** Returns the position after the new element. */
  replace(at: Position, element: Element): Position {
    return this.splice(at, this.next(at), 1, packable(element));
  }

  /** Removes `count` elements. What followed them is then at `at`. */
  remove(at: Position, count = 1): void {
    this.resizeRange(at, this.seek(at, count), 0, -count);
  }

  private get bytes(): Buffer {
    return this.cells.bytes(this.cell);
  }

  private get start(): number {
    return this.cells.start(this.cell);
  }

  private splice(from: Position, to: Position, removed: number, element: Element): Position {
    const end = this.resizeRange(from, to, elementSize(element), 1 - removed);
    writeElement(this.bytes, this.start + from, element);
    return end;
  }

  /**
   * Resizes the range to `length` bytes, for the caller to fill, and returns its new end. Adds `added` to the count.
   */
  private resizeRange(from: Position, to: Position, length: number, added: number): Position {
    let { bytes, start } = this;
    const oldSize = totalSize(bytes, start);
    const stated = statedCount(bytes, start);
    const newTo = from + length;
    const newSize = oldSize + newTo - to;
    if (newSize > oldSize && newSize > this.cells.capacity(this.cell)) {
      this.cells.resize(this.cell, oldSize, newSize);
      ({ bytes, start } = this);
    }
    if (to === oldSize - 1) bytes[start + newTo] = TERMINATOR;
    else if (newTo !== to) moveBytes(bytes, start + to, start + oldSize, start + newTo);
    writeHeader(bytes, start, newSize, stated === UNKNOWN_COUNT ? stated : stated + added);
    if (newSize < oldSize) this.cells.resize(this.cell, newSize, newSize);
    return newTo;
  }
}
