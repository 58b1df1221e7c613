import type { Int64 } from '../../base/numbers/integers.js';
import { withRoomFor } from '../../runtime/columns.js';
import type { Row } from './dictionary.js';

/** A value takes three words of 16 bits, which hold a time in milliseconds until the year 10000. */
const WORDS = 3;
const NO_VALUES = new Uint16Array(0);
/** Marks a value that is kept in the `unusual` map: a real 0, since 0 in the array means none, or one that does not fit. */
const UNUSUAL = 2 ** 48 - 1;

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
    const value = this.read(row);
    if (value === 0) return undefined;
    return value === UNUSUAL ? this.unusual?.get(row) : value;
  }

  set(row: Row, value: Int64 | undefined): void {
    const old = this.read(row);
    if (old !== 0) {
      if (old === UNUSUAL) this.unusual?.delete(row);
      this.write(row, 0);
      this.count--;
    }
    if (value === undefined) return;
    if (row >= this.rowLimit) {
      this.values = withRoomFor(this.values, WORDS * Math.max(row + 1, this.expectedRows) - 1);
      this.rowLimit = row + 1;
    }
    this.count++;
    if (typeof value === 'number' && value > 0 && value < UNUSUAL) {
      this.write(row, value);
      return;
    }
    this.write(row, UNUSUAL);
    this.unusual ??= new Map();
    this.unusual.set(row, value);
  }

  /** Pulls rows into the CPU cache. See `Database.prefetch`. */
  prefetch(rows: Int32Array, count: number): number {
    const { values, rowLimit } = this;
    let seen = 0;
    if (rowLimit > 0) for (let i = 0; i < count; i++) seen ^= values[WORDS * Math.min(rows[i], rowLimit - 1)];
    return seen;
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

  private read(row: Row): number {
    if (row >= this.rowLimit) return 0;
    const { values } = this;
    const at = WORDS * row;
    return values[at] + values[at + 1] * 2 ** 16 + values[at + 2] * 2 ** 32;
  }

  private write(row: Row, value: number): void {
    const { values } = this;
    const at = WORDS * row;
    values[at] = value;
    values[at + 1] = value >>> 16;
    values[at + 2] = value / 2 ** 32;
  }
}
