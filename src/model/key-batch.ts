import type { Slice } from '../base/slice.js';
import { NO_ATTRIBUTE } from '../wasm/constants.js';
import type { Ranges } from '../wasm/ranges.js';
import type { Entry } from './entry.js';
import type { Layout } from './value.js';

export { DEPTH, type Depth, NO_ATTRIBUTE } from '../wasm/constants.js';

/**
 * Neighbouring keys of one database of a snapshot, in columns. Their values are self-contained.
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
  layout(index: number): Layout;
  /** A string that is stored as an integer, or as it is and under 16 KiB long, borrowed. For any other value, nothing. */
  simpleString(index: number): number | Slice | undefined;
  locator(index: number): number;
  /** The whole records of the keys before `to`, borrowed. Their prefixes are in the shortest form, and their keys plain. */
  records(from: number, to: number): Slice;
  /** It is borrowed until the next call. */
  entry(index: number): Entry;
}

export function attributeAt(column: Float64Array | Int32Array, index: number): number | undefined {
  const value = column[index];
  return value === NO_ATTRIBUTE ? undefined : value;
}
