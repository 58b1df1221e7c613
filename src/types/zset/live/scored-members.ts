import { Slice } from '../../../base/slice.js';
import { type Dictionary, NO_ROW, type Row } from '../../../engine/storage/dictionary.js';
import type { Heap } from '../../../engine/storage/heap.js';
import { withRoomFor } from '../../../runtime/columns.js';
import { MemberTable } from '../../common/member-table.js';

const left = new Slice();
const right = new Slice();

/** Members and their scores, in no order. */
export class ScoredMembers {
  readonly asSet: MemberTable;
  readonly table: Dictionary;
  /** By row. */
  scores = new Float64Array(4);

  constructor(heap: Heap) {
    this.asSet = new MemberTable(heap);
    this.table = this.asSet.dictionary;
  }

  /** The member's row. If the member is new, its score there is NaN, and must be set. */
  rowFor(member: Slice): Row {
    const { size } = this.table;
    const row = this.table.findOrAdd(member);
    if (this.table.size === size) return row;
    if (row >= this.scores.length) this.scores = withRoomFor(this.scores, row);
    this.scores[row] = Number.NaN;
    return row;
  }

  /** Returns whether the member is new. */
  set(member: Slice, score: number): boolean {
    const row = this.rowFor(member);
    const isNew = Number.isNaN(this.scores[row]);
    this.scores[row] = score;
    return isNew;
  }

  /** Orders two rows by their members' bytes. */
  compare(a: Row, b: Row): number {
    return a === b ? 0 : this.table.key(a, left).compare(this.table.key(b, right));
  }

  rows(): Uint32Array {
    const { table } = this;
    const rows = new Uint32Array(table.size);
    for (let row = table.nextRow(0), at = 0; row !== NO_ROW; row = table.nextRow(row + 1)) rows[at++] = row;
    return rows;
  }

  hasMemberLongerThan(length: number): boolean {
    return this.rows().some((row) => this.table.key(row, left).length > length);
  }

  memoryUsage(): number {
    return this.asSet.memoryUsage() + this.scores.byteLength;
  }
}
