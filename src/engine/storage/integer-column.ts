import type { Int64 } from '../../base/numbers/integers.js';
import { withRoomFor } from '../../runtime/columns.js';
import type { Row } from './dictionary.js';

const NO_VALUES = new Float64Array(0);
/** Marks a value that is kept in the `unusual` map: a real 0, since 0 in the array means none, or one beyond 2^53. */
const UNUSUAL = Number.POSITIVE_INFINITY;

/** An optional 64-bit integer, such as an expiry, for each row of a dictionary. It takes no memory until one is set. */
export class IntegerColumn {
  /** How many rows have one. */
  count = 0;
  private values = NO_VALUES;
  /**
   * No row from here on has ever had a value. Reading their fresh pages before writing them would take two page faults.
   */
  private rowLimit = 0;
  private expectedRows = 0;
  private unusual: Map<Row, Int64> | undefined = undefined;

  get(row: Row): Int64 | undefined {
    if (row >= this.rowLimit) return undefined;
    const value = this.values[row];
    if (value === 0) return undefined;
    return value === UNUSUAL ? this.unusual?.get(row) : value;
  }

  set(row: Row, value: Int64 | undefined): void {
    if (row < this.rowLimit && this.values[row] !== 0) {
      if (this.values[row] === UNUSUAL) this.unusual?.delete(row);
      this.values[row] = 0;
      this.count--;
    }
    if (value === undefined) return;
    if (row >= this.values.length) this.values = withRoomFor(this.values, Math.max(row, this.expectedRows - 1));
    if (row >= this.rowLimit) this.rowLimit = row + 1;
    this.count++;
    if (typeof value === 'number' && value !== 0) {
      this.values[row] = value;
      return;
    }
    this.values[row] = UNUSUAL;
    this.unusual ??= new Map();
    this.unusual.set(row, value);
  }

  /** Pulls rows into the CPU cache. See `Database.prefetch`. */
  prefetch(rows: Int32Array, count: number): number {
    const { values, rowLimit } = this;
    let seen = 0;
    if (rowLimit > 0) for (let i = 0; i < count; i++) seen += values[Math.min(rows[i], rowLimit - 1)];
    return +(seen > 0);
  }

  /** Hints how many rows there will be, so that the first `set` allocates for all of them. */
  expect(rows: number): void {
    this.expectedRows = rows;
  }

  clear(): void {
    this.count = this.rowLimit = this.expectedRows = 0;
    this.values = NO_VALUES;
    this.unusual = undefined;
  }
}
