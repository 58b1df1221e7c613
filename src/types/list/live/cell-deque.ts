import type { Cell } from '../../../engine/storage/cells.js';

/** A sequence of cells in a ring, so that both ends change in constant time. */
export class CellDeque {
  length = 0;
  /** Its size is a power of two. */
  private ring = new Uint32Array(4);
  private head = 0;

  get byteLength(): number {
    return this.ring.byteLength;
  }

  at(index: number): Cell {
    return this.ring[this.place(index)];
  }

  /** Shifts the shorter side. */
  insert(index: number, cell: Cell): void {
    if (this.length === this.ring.length) this.grow();
    if (index * 2 < this.length) {
      this.head = this.place(-1);
      for (let i = 0; i < index; i++) this.put(i, this.at(i + 1));
    } else {
      for (let i = this.length; i > index; i--) this.put(i, this.at(i - 1));
    }
    this.put(index, cell);
    this.length++;
  }

  /** Shifts the shorter side. */
  remove(index: number): Cell {
    const cell = this.at(index);
    this.length--;
    if (index * 2 < this.length) {
      for (let i = index; i > 0; i--) this.put(i, this.at(i - 1));
      this.head = this.place(1);
    } else {
      for (let i = index; i < this.length; i++) this.put(i, this.at(i + 1));
    }
    return cell;
  }

  private place(index: number): number {
    return (this.head + index) & (this.ring.length - 1);
  }

  private put(index: number, cell: Cell): void {
    this.ring[this.place(index)] = cell;
  }

  private grow(): void {
    const larger = new Uint32Array(this.ring.length * 2);
    for (let i = 0; i < this.length; i++) larger[i] = this.at(i);
    this.ring = larger;
    this.head = 0;
  }
}
