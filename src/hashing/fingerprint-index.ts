import { withRoomFor } from '../runtime/columns.js';
import type { FingerprintValue } from './hash.js';

export const NOT_INDEXED = -1;
const WORDS = 4;

/** Numbers things from 0 by the fingerprint of their name, and keeps that of their content: about 24 bytes each. */
export class FingerprintIndex {
  size = 0;
  /** For each row: the name's two words, then the content's. */
  private rows = new Int32Array(8 * WORDS);
  /** Open addressing. A slot is a row plus 1, or 0. */
  private slots = new Int32Array(16);
  /** Rows get their slots only when a search needs them, so many additions in a row size the table once. */
  private placed = 0;

  /** Adds a row, even if another has the same name. */
  add(name: FingerprintValue, content: FingerprintValue): number {
    const row = this.size++;
    const at = row * WORDS;
    if (at === this.rows.length) this.rows = withRoomFor(this.rows, at);
    this.rows[at] = name.high;
    this.rows[at + 1] = name.low;
    this.rows[at + 2] = content.high;
    this.rows[at + 3] = content.low;
    return row;
  }

  /** The first row with this name that is later than `after`. */
  find(name: FingerprintValue, after = NOT_INDEXED): number {
    if (this.placed < this.size) this.placeNewRows();
    const { slots } = this;
    const mask = slots.length - 1;
    for (let slot = name.low & mask; slots[slot] !== 0; slot = (slot + 1) & mask) {
      const row = slots[slot] - 1;
      if (this.hasName(row, name) && row > after) return row;
    }
    return NOT_INDEXED;
  }

  hasName(row: number, { high, low }: FingerprintValue): boolean {
    return this.rows[row * WORDS] === high && this.rows[row * WORDS + 1] === low;
  }

  hasContent(row: number, { high, low }: FingerprintValue): boolean {
    return this.rows[row * WORDS + 2] === high && this.rows[row * WORDS + 3] === low;
  }

  private placeNewRows(): void {
    let slotCount = this.slots.length;
    while (this.size * 3 > slotCount * 2) slotCount *= 2;
    if (slotCount > this.slots.length) {
      this.slots = new Int32Array(slotCount).fill(0);
      this.placed = 0;
    }
    while (this.placed < this.size) this.place(this.placed++);
  }

  private place(row: number): void {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = this.rows[row * WORDS + 1] & mask;
    while (slots[slot] !== 0) slot = (slot + 1) & mask;
    slots[slot] = row + 1;
  }
}
