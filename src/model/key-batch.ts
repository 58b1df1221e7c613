import type { Slice } from '../base/slice.js';
import { NO_ATTRIBUTE } from '../wasm/constants.js';
import type { Ranges } from '../wasm/ranges.js';
import type { Entry } from './entry.js';
import type { RdbType } from './value.js';

export { DEPTH, type Depth, NO_ATTRIBUTE } from '../wasm/constants.js';

/**
 * One or more nearby keys of one database of a snapshot, in columns and in the file's order. Their values are self-contained.
 * It is borrowed until any cursor on this thread moves on.
 */
export interface KeyBatch {
  readonly db: number;
  readonly count: number;
  readonly keys: Ranges;
  /** Their RDB bytes. */
  readonly values: Ranges;
  /** Each key and its value, which lie end to end. */
  readonly pairs: Ranges;
  readonly expiries: Float64Array;
  readonly idleTimes: Int32Array;
  readonly frequencies: Int32Array;
  rdbType(index: number): RdbType;
  /** Whether the RDB types of all its keys pass. It asks once for each type. */
  everyRdbType(passes: (rdbType: RdbType) => boolean): boolean;
  /** A string that is stored as an integer, or as it is and under 16 KiB long, borrowed. For any other value, nothing. */
  simpleString(index: number): number | Slice | undefined;
  /** Whether its record has the key as an integer, in the fewest bytes. */
  hasIntegerKey(index: number): boolean;
  locator(index: number): number;
  /** The records of the keys from `from` up to `to`, joined and borrowed. Their lengths are in the shortest form, and no key is compressed. */
  records(from: number, to: number): Slice;
  /** It is borrowed until the next call. */
  entry(index: number): Entry;
  /**
   * Keeps only the keys in a selection vector: the first `count` indexes of `selection`, which ascend, and of which there
   * is at least one. The keys are numbered anew from 0, so a consumer cannot tell a narrowed batch from any other.
   */
  narrow(selection: Int32Array, count: number): void;
}

/** Hands out a batch's keys one by one. */
export class BatchEntries {
  private batch: KeyBatch | undefined = undefined;
  private index = 0;

  get isEmpty(): boolean {
    return this.batch === undefined;
  }

  open(batch: KeyBatch): void {
    this.batch = batch;
    this.index = 0;
  }

  /** The next entry, borrowed, or undefined if it is empty. */
  take(): Entry | undefined {
    const { batch } = this;
    if (!batch) return undefined;
    if (this.index + 1 === batch.count) this.batch = undefined;
    return batch.entry(this.index++);
  }
}

export function attributeAt(column: Float64Array | Int32Array, index: number): number | undefined {
  const value = column[index];
  return value === NO_ATTRIBUTE ? undefined : value;
}
