// Calling a kernel costs as much as its work on a short key, so it is given many keys or values at once.

import type { Slice } from '../base/slice.js';
import { kernelInput } from './kernel-input.js';
import { CHUNK, COLUMNS, type KernelRanges, kernels, OUTPUT } from './kernels.js';

export const MAX_RANGES = 2048;
/** What `gather` may overwrite after each range. */
export const GATHER_SLACK = 32;

/** Ascending ranges within CHUNK bytes of one buffer. */
export interface Ranges {
  bytes: Buffer;
  /** Each is a `kernelColumn`. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  count: number;
}

let columnsEnd = COLUMNS;

/** A column that kernels can reach, with `words` for each range. It follows the previous one, and is never freed. */
export function kernelColumn(words = 1): Int32Array {
  const column = new Int32Array(kernels().memory.buffer, columnsEnd, words * MAX_RANGES);
  columnsEnd += column.byteLength;
  if (columnsEnd > COLUMNS + CHUNK) throw new Error('the kernels have no room for another column');
  return column;
}

/** The arguments that a kernel of ranges takes first. */
export function kernelRanges({ bytes, starts, ends, count }: Ranges): KernelRanges {
  return [kernelInput(bytes, starts[0], ends[count - 1]) - starts[0], starts.byteOffset, ends.byteOffset, count];
}

export function rangeAt({ bytes, starts, ends }: Ranges, index: number, into: Slice): Slice {
  return into.point(bytes, starts[index], ends[index]);
}

/** Copies each range to its place in a work area of twice CHUNK, and points `into` at that until the next kernel runs. */
export function gather(ranges: Ranges, places: Int32Array, into: Slice): Slice {
  const { memory, gather } = kernels();
  gather(...kernelRanges(ranges), places.byteOffset, OUTPUT);
  return into.point(memory, OUTPUT, OUTPUT + 2 * CHUNK);
}
