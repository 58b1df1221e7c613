import type { Int64 } from '../../../base/numbers/integers.js';
import { NO_ROW, type Row } from '../../../engine/storage/dictionary.js';
import { IntegerColumn } from '../../../engine/storage/integer-column.js';
import { withRoomFor } from '../../../runtime/columns.js';

const BYTES_PER_TIME = 8;

/** An optional time for each row, with the rows that have one in a binary heap. */
export class ExpiryQueue {
  private readonly times = new IntegerColumn();
  private heap = new Uint32Array(4);
  /** Each row's index in the heap. */
  private places = new Uint32Array(4);

  get byteLength(): number {
    return this.heap.byteLength + this.places.byteLength + this.places.length * BYTES_PER_TIME;
  }

  get soonest(): Row {
    return this.times.count === 0 ? NO_ROW : this.heap[0];
  }

  get(row: Row): Int64 | undefined {
    return this.times.get(row);
  }

  set(row: Row, time: Int64 | undefined): void {
    const wasQueued = this.times.get(row) !== undefined;
    this.times.set(row, time);
    const { count } = this.times;
    if (time !== undefined) {
      this.heap = withRoomFor(this.heap, count - 1);
      this.places = withRoomFor(this.places, row);
      this.settle(row, wasQueued ? this.places[row] : count - 1);
    } else if (wasQueued && this.places[row] < count) {
      this.settle(this.heap[count], this.places[row]);
    }
  }

  /** Puts `row` into the heap, starting from a vacant index. */
  private settle(row: Row, vacancy: number): void {
    const time = this.times.get(row) as Int64;
    let at = vacancy;
    while (at > 0 && this.timeAt((at - 1) >> 1) > time) at = this.pull((at - 1) >> 1, at);
    for (let child = 2 * at + 1; child < this.times.count; child = 2 * at + 1) {
      if (child + 1 < this.times.count && this.timeAt(child + 1) < this.timeAt(child)) child++;
      if (this.timeAt(child) >= time) break;
      at = this.pull(child, at);
    }
    this.put(row, at);
  }

  /** Fills a vacancy from another index, and returns that as the new vacancy. */
  private pull(from: number, vacancy: number): number {
    this.put(this.heap[from], vacancy);
    return from;
  }

  private put(row: Row, at: number): void {
    this.heap[at] = row;
    this.places[row] = at;
  }

  private timeAt(at: number): Int64 {
    return this.times.get(this.heap[at]) as Int64;
  }
}
