import { chunksOf } from '../../hashing/partitioned-rows.js';
import { withRoomFor } from '../../runtime/columns.js';
import { type FingerprintTable, type KeyPlace, placeInRow, ROW_WORDS } from './key-fingerprints.js';

/** The index of so many keys fits the processor's cache. */
const KEYS_IN_GROUP = 2048;
const MAX_GROUP_BITS = 12;

/** A key's position among the words of its partition. */
export type FingerprintRow = number;
export const NO_FINGERPRINT: FingerprintRow = -1;

/** Cuts one partition after another into groups, by further bits of the names, and finds names within a group. */
export class FingerprintGroups {
  /** The rows of the present group, in steps of ROW_WORDS. */
  start: FingerprintRow = 0;
  end: FingerprintRow = 0;
  private chunks: Int32Array[] = [];
  private words = new Int32Array(0);
  private readonly ends = new Int32Array(2 ** MAX_GROUP_BITS);
  /** Open addressing. A slot is a row plus 1, or 0. */
  private slots = new Int32Array(0);
  private slotMask = 0;

  constructor(private readonly table: FingerprintTable) {}

  /** Returns how many groups the partition calls for: a power of two. */
  enterPartition(partition: number): number {
    this.chunks = chunksOf(this.table.rows, partition);
    const wordCount = this.chunks.reduce((sum, chunk) => sum + chunk.length, 0);
    this.words = withRoomFor(this.words, wordCount - 1);
    return 2 ** Math.min(32 - Math.clz32(wordCount / ROW_WORDS / KEYS_IN_GROUP), MAX_GROUP_BITS);
  }

  cut(groups: number): void {
    const ends = this.ends.fill(0, 0, groups);
    for (const chunk of this.chunks) this.measure(chunk, groups - 1);
    let total = 0;
    for (let group = 0; group < groups; group++) [ends[group], total] = [total, total + ends[group]];
    for (const chunk of this.chunks) this.deal(chunk, groups - 1);
  }

  /** None of its rows is indexed yet. */
  enterGroup(group: number): void {
    this.start = group === 0 ? 0 : this.ends[group - 1];
    this.end = this.ends[group];
    // At most a quarter is ever taken, so a search seldom goes on to a second slot, which could not be predicted.
    this.slotMask = 2 ** (34 - Math.clz32((this.end - this.start) / ROW_WORDS)) - 1;
    this.slots = withRoomFor(this.slots, this.slotMask).fill(0, 0, this.slotMask + 1);
  }

  /** Lets `find` know of the row, and says whether it knew of one with that name already. */
  index(row: FingerprintRow): boolean {
    const { slots, slotMask } = this;
    let hasNamesake = false;
    let slot = this.words[row + 1] & slotMask;
    for (; slots[slot] !== 0; slot = (slot + 1) & slotMask)
      hasNamesake ||= this.hasFingerprint(slots[slot] - 1, this, row, 0);
    slots[slot] = row + 1;
    return hasNamesake;
  }

  /** The first indexed row, later than `after`, with the name of a row of either side. */
  find(side: FingerprintGroups, sideRow: FingerprintRow, after: FingerprintRow = NO_FINGERPRINT): FingerprintRow {
    const { slots, slotMask } = this;
    for (let slot = side.words[sideRow + 1] & slotMask; slots[slot] !== 0; slot = (slot + 1) & slotMask) {
      const row = slots[slot] - 1;
      if (this.hasFingerprint(row, side, sideRow, 0) && row > after) return row;
    }
    return NO_FINGERPRINT;
  }

  hasContent(row: FingerprintRow, side: FingerprintGroups, sideRow: FingerprintRow): boolean {
    return this.hasFingerprint(row, side, sideRow, 2);
  }

  place(row: FingerprintRow): KeyPlace {
    return placeInRow(this.table, this.words, row);
  }

  /** Compares the fingerprints that begin at `word` within two rows. */
  private hasFingerprint(row: FingerprintRow, side: FingerprintGroups, sideRow: FingerprintRow, word: number): boolean {
    const { words } = this;
    return words[row + word] === side.words[sideRow + word] && words[row + word + 1] === side.words[sideRow + word + 1];
  }

  private measure(chunk: Int32Array, mask: number): void {
    const { ends } = this;
    for (let row = 0; row < chunk.length; row += ROW_WORDS) ends[chunk[row] & mask] += ROW_WORDS;
  }

  private deal(chunk: Int32Array, mask: number): void {
    const { words, ends } = this;
    for (let from = 0; from < chunk.length; from += ROW_WORDS) {
      const to = ends[chunk[from] & mask];
      ends[chunk[from] & mask] = to + ROW_WORDS;
      for (let word = 0; word < ROW_WORDS; word++) words[to + word] = chunk[from + word];
    }
  }
}
