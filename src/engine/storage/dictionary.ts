import { Slice, sameBytes } from '../../base/slice.js';
import { hashBytes } from '../../hashing/hash.js';
import { withRoomFor } from '../../runtime/columns.js';
import { requireMemory } from '../../runtime/memory-limits.js';
import type { Ranges } from '../../wasm/ranges.js';
import type { Ref } from './addresses.js';
import type { Heap } from './heap.js';
import { filledRecord, filledRecords, keyLength, keyStart, newRecord, resizedRecord, valueLength } from './records.js';

/** A row keeps its number for as long as its key exists, so it can index columns that live beside the dictionary. */
export type Row = number;
export const NO_ROW = -1;

const MIN_SLOTS = 8;
/** How many cache misses are overlapped in one round of prefetching. */
export const MAX_PREFETCHED = 128;

const scratchKey = new Slice();
const scratchRefs = new Int32Array(MAX_PREFETCHED);

/**
 * A map from bytes to bytes, off the JavaScript heap. Rows are handed out in order and vacant ones reused, so
 * iteration depends on the history alone, never on the hash seed, and a row number is a valid SCAN cursor.
 */
export class Dictionary {
  size = 0;
  /** Exclusive upper bound of the row numbers. */
  rowLimit = 0;
  /** Receives the results of prefetching reads, so that V8 does not optimise them away. */
  prefetched = 0;
  /** A guess at the row of the key that is sought next. A right one saves hashing it, and a wrong one does no harm. */
  expectedRow: Row = NO_ROW;
  /** Open addressing with linear probing. A slot is two words: the hash, and the row plus 1 (0 when empty). */
  private slots = new Int32Array(2 * MIN_SLOTS);
  /** The address of each row's record, or 0 for a vacant row. */
  private records = new Uint32Array(4);
  private vacantRows: Uint32Array | undefined = undefined;

  constructor(private readonly heap: Heap) {}

  /** The size of the dictionary's own tables, without its records. */
  get overhead(): number {
    return this.slots.byteLength + this.records.byteLength;
  }

  find(key: Slice): Row {
    if (this.isExpected(key)) return this.expectedRow;
    return this.slots[this.probe(key, hashBytes(key)) + 1] - 1;
  }

  /**
   * The key's row. A missing key is added, with `valueSize` bytes of value for the caller to fill. `size` grows then.
   */
  findOrAdd(key: Slice, valueSize = 0): Row {
    if (this.isExpected(key)) return this.expectedRow;
    const hash = hashBytes(key);
    const slot = this.probe(key, hash);
    if (this.slots[slot + 1] !== 0) return this.slots[slot + 1] - 1;
    const row = this.addRow(newRecord(this.heap, key, valueSize));
    this.slots[slot] = hash;
    this.slots[slot + 1] = row + 1;
    if (this.size * 8 > this.slots.length * 3) this.rehash(this.slots.length);
    return row;
  }

  /** Adds a row that `find` does not know of. Pass it to `indexRows` before the dictionary is used in any other way. */
  addUnindexed(key: Slice, value: Slice): Row {
    return this.addRow(filledRecord(this.heap, key, value));
  }

  /**
   * Like `addUnindexed` for each of `pairs`: a key followed by its value. They must pass `areShortRecords`. The new
   * rows are returned in `rows`.
   */
  addManyUnindexed(keys: Ranges, pairs: Ranges, rows: Int32Array): void {
    const refs = filledRecords(this.heap, keys, pairs);
    for (let i = 0; i < refs.length; i++) rows[i] = this.addRow(refs[i]);
  }

  /**
   * Adds rows to the hash table together, so that their cache misses overlap. Returns the first row whose key is a
   * duplicate, or NO_ROW. After a duplicate, the dictionary must not be used.
   */
  indexRows(rows: Int32Array, hashes: Int32Array, count: number): Row {
    while (this.size * 8 > this.slots.length * 3) this.rehash(this.slots.length);
    for (let from = 0; from < count; from += MAX_PREFETCHED) {
      const to = Math.min(from + MAX_PREFETCHED, count);
      this.prefetched ^= this.prefetchSlots(hashes, from, to);
      for (let i = from; i < to; i++) if (!this.index(rows[i], hashes[i])) return rows[i];
    }
    return NO_ROW;
  }

  /** Adds or replaces. `value` must not be this same key's present value. */
  put(key: Slice, value: Slice): Row {
    const row = this.findOrAdd(key, value.length);
    this.setValue(row, value);
    return row;
  }

  remove(row: Row): void {
    this.vacateSlot(this.slotOf(row));
    this.heap.free(this.records[row]);
    this.records[row] = 0;
    const vacantCount = this.rowLimit - this.size--;
    if (this.size === 0) {
      this.forgetRows();
      return;
    }
    this.vacantRows = withRoomFor(this.vacantRows ?? new Uint32Array(4), vacantCount);
    this.vacantRows[vacantCount] = row;
    if (this.size * 32 < this.slots.length && this.slots.length > 2 * MIN_SLOTS) this.rehash(this.slots.length / 4);
  }

  /** Frees every record. */
  clear(): void {
    for (let row = this.nextRow(0); row !== NO_ROW; row = this.nextRow(row + 1)) this.heap.free(this.records[row]);
    this.size = 0;
    this.forgetRows();
  }

  /** Sizes the tables for `count` keys at once. */
  reserve(count: number): void {
    const slotCount = 2 ** Math.ceil(Math.log2((count * 4) / 3 + 1));
    if (2 * slotCount > this.slots.length) this.rehash(slotCount);
    this.records = withRoomFor(this.records, count - 1);
  }

  /** The first row in use at or after `from`. */
  nextRow(from: number): Row {
    for (let row = from; row < this.rowLimit; row++) if (this.records[row] !== 0) return row;
    return NO_ROW;
  }

  /** Each row is equally likely. */
  randomRow(): Row {
    if (this.size === 0) return NO_ROW;
    for (;;) {
      const row = this.slots[2 * Math.floor((Math.random() * this.slots.length) / 2) + 1] - 1;
      if (row !== NO_ROW) return row;
    }
  }

  /** Points `into` at the key, until the row is next changed. */
  key(row: Row, into: Slice): Slice {
    const ref = this.records[row];
    const bytes = this.heap.bytes(ref);
    const record = this.heap.start(ref);
    const start = keyStart(bytes, record);
    return into.point(bytes, start, start + keyLength(bytes, record));
  }

  /** Points `into` at the value, until the row is next changed. It may be written through. */
  value(row: Row, into: Slice): Slice {
    const ref = this.records[row];
    const bytes = this.heap.bytes(ref);
    const record = this.heap.start(ref);
    const start = keyStart(bytes, record) + keyLength(bytes, record);
    return into.point(bytes, start, start + valueLength(bytes, record));
  }

  /** `value` must not be this row's present value. */
  setValue(row: Row, value: Slice): void {
    const at = this.resizeValue(row, 0, value.length);
    value.copyTo(this.heap.bytes(this.records[row]), at);
  }

  /** Makes the value `length` bytes long, keeping its first `keep`. Returns where it starts in its buffer. */
  resizeValue(row: Row, keep: number, length: number): number {
    const { heap } = this;
    let ref = this.records[row];
    if (valueLength(heap.bytes(ref), heap.start(ref)) !== length) {
      ref = resizedRecord(heap, ref, keep, length);
      this.records[row] = ref;
    }
    const bytes = heap.bytes(ref);
    const record = heap.start(ref);
    return keyStart(bytes, record) + keyLength(bytes, record);
  }

  /** The bytes allocated for the row's key and value. */
  recordSize(row: Row): number {
    return this.heap.capacity(this.records[row]);
  }

  /** Replaces each hash with the row that probably has it, or NO_ROW. Keys are not compared. */
  likelyRows(hashesThenRows: Int32Array, count: number): void {
    const { slots } = this;
    const mask = slots.length - 1;
    this.prefetched ^= this.prefetchSlots(hashesThenRows, 0, count);
    for (let i = 0; i < count; i++) {
      const hash = hashesThenRows[i];
      let slot = (hash << 1) & mask;
      while (slots[slot] !== hash && slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      hashesThenRows[i] = slots[slot + 1] - 1;
    }
  }

  /** Pulls at most MAX_PREFETCHED rows into the CPU cache. See `Database.prefetch`. */
  prefetch(rows: Int32Array | Uint32Array, from: number, to: number): void {
    const { records } = this;
    for (let i = from; i < to; i++) scratchRefs[i - from] = records[rows[i]];
    this.prefetched ^= this.heap.prefetch(scratchRefs, to - from);
  }

  private prefetchSlots(hashes: Int32Array, from: number, to: number): number {
    const { slots } = this;
    let seen = 0;
    for (let i = from; i < to; i++) seen ^= slots[(hashes[i] << 1) & (slots.length - 1)];
    return seen;
  }

  /** Adds a row to the hash table. Returns false if another row has the same key. */
  private index(row: Row, hash: number): boolean {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = (hash << 1) & mask;
    for (; slots[slot + 1] !== 0; slot = (slot + 2) & mask) {
      if (slots[slot] === hash && this.holds(slots[slot + 1] - 1, this.key(row, scratchKey))) return false;
    }
    slots[slot] = hash;
    slots[slot + 1] = row + 1;
    return true;
  }

  /** The slot that holds the key, or the empty one where it belongs. */
  private probe(key: Slice, hash: number): number {
    const { slots } = this;
    const mask = slots.length - 1;
    let slot = (hash << 1) & mask;
    while (slots[slot + 1] !== 0 && !(slots[slot] === hash && this.holds(slots[slot + 1] - 1, key))) {
      slot = (slot + 2) & mask;
    }
    return slot;
  }

  private isExpected(key: Slice): boolean {
    const row = this.expectedRow;
    return row !== NO_ROW && row < this.rowLimit && this.records[row] !== 0 && this.holds(row, key);
  }

  private holds(row: Row, key: Slice): boolean {
    const ref = this.records[row];
    const bytes = this.heap.bytes(ref);
    const record = this.heap.start(ref);
    const { length } = key;
    return (
      keyLength(bytes, record) === length && sameBytes(bytes, keyStart(bytes, record), key.bytes, key.start, length)
    );
  }

  private slotOf(row: Row): number {
    const mask = this.slots.length - 1;
    let slot = (hashBytes(this.key(row, scratchKey)) << 1) & mask;
    while (this.slots[slot + 1] !== row + 1) slot = (slot + 2) & mask;
    return slot;
  }

  /** Backward-shift deletion: moves later slots into the gap, so that no tombstones are needed. */
  private vacateSlot(slot: number): void {
    const { slots } = this;
    const mask = slots.length - 1;
    let gap = slot;
    for (let next = (gap + 2) & mask; slots[next + 1] !== 0; next = (next + 2) & mask) {
      const distanceFromHome = (next - (slots[next] << 1)) & mask;
      if (distanceFromHome < ((next - gap) & mask)) continue;
      slots[gap] = slots[next];
      slots[gap + 1] = slots[next + 1];
      gap = next;
    }
    slots[gap + 1] = 0;
  }

  private rehash(slotCount: number): void {
    const old = this.slots;
    requireMemory(2 * slotCount * Int32Array.BYTES_PER_ELEMENT);
    // Fill it, since a fresh page that is read before it is written takes two page faults.
    const slots = new Int32Array(2 * slotCount).fill(0);
    const mask = slots.length - 1;
    for (let from = 0; from < old.length; from += 2) {
      if (old[from + 1] === 0) continue;
      let slot = (old[from] << 1) & mask;
      while (slots[slot + 1] !== 0) slot = (slot + 2) & mask;
      slots[slot] = old[from];
      slots[slot + 1] = old[from + 1];
    }
    this.slots = slots;
  }

  private addRow(record: Ref): Row {
    const row = this.takeRow();
    this.records[row] = record;
    this.size++;
    return row;
  }

  private takeRow(): Row {
    const vacantCount = this.rowLimit - this.size;
    if (this.vacantRows && vacantCount > 0) return this.vacantRows[vacantCount - 1];
    if (this.rowLimit === this.records.length) this.records = withRoomFor(this.records, this.rowLimit);
    return this.rowLimit++;
  }

  private forgetRows(): void {
    this.rowLimit = 0;
    this.vacantRows = undefined;
    this.slots = new Int32Array(2 * MIN_SLOTS);
    this.records = new Uint32Array(4);
  }
}
