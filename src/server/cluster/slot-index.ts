import { Slice } from '../../base/slice.js';
import { type Dictionary, NO_ROW, type Row } from '../../engine/storage/dictionary.js';
import { keySlot, SLOT_COUNT } from '../../hashing/crc16.js';

/** The rows of each hash slot, as linked lists. It is valid until a key is added or removed. */
export class SlotIndex {
  readonly counts = new Uint32Array(SLOT_COUNT);
  private readonly first = new Int32Array(SLOT_COUNT).fill(NO_ROW);
  private readonly next: Int32Array;

  constructor(keys: Dictionary) {
    const key = new Slice();
    this.next = new Int32Array(keys.rowLimit);
    for (let row = keys.nextRow(0); row !== NO_ROW; row = keys.nextRow(row + 1)) {
      const slot = keySlot(keys.key(row, key));
      this.next[row] = this.first[slot];
      this.first[slot] = row;
      this.counts[slot]++;
    }
  }

  *rowsOf(slot: number): Generator<Row, void> {
    for (let row = this.first[slot]; row !== NO_ROW; row = this.next[row]) yield row;
  }
}
