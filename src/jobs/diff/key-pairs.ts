import { withRoomFor } from '../../runtime/columns.js';

/** A key that differs, by its locator on each side that has it. */
export interface KeyPair {
  db: number;
  inA: number | undefined;
  inB: number | undefined;
}

export const ABSENT = -1;

/** The keys that differ, in three numbers each. */
export class KeyPairs {
  count = 0;
  unchanged = 0;
  private numbers = new Float64Array(0);

  add(db: number, inA: number, inB: number): void {
    const at = 3 * this.count++;
    this.numbers = withRoomFor(this.numbers, at + 2);
    this.numbers[at] = db;
    this.numbers[at + 1] = inA;
    this.numbers[at + 2] = inB;
  }

  /** Into B's order, and then A's: the same on every run, and the quickest to read again. */
  sort(): this {
    const { numbers } = this;
    const byPlace = (x: number, y: number): number =>
      numbers[x] - numbers[y] || numbers[x + 2] - numbers[y + 2] || numbers[x + 1] - numbers[y + 1];
    const order = Uint32Array.from({ length: this.count }, (_, index) => 3 * index).sort(byPlace);
    this.numbers = new Float64Array(3 * this.count).map((_, at) => numbers[order[Math.floor(at / 3)] + (at % 3)]);
    return this;
  }

  *[Symbol.iterator](): Iterator<KeyPair> {
    for (let at = 0; at < 3 * this.count; at += 3) {
      const inA = this.numbers[at + 1];
      const inB = this.numbers[at + 2];
      yield { db: this.numbers[at], inA: inA === ABSENT ? undefined : inA, inB: inB === ABSENT ? undefined : inB };
    }
  }
}
