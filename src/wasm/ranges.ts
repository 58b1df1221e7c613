// Calling a kernel costs as much as its work on a short key, so it is given many keys or values at once.

import type { Slice } from '../base/slice.js';
import { CHUNK, FREE_COLUMNS, MAX_RANGES, OUTPUT, WINDOW_COPY } from './constants.js';
import { kernelInput } from './kernel-input.js';
import { kernels } from './kernels.js';

export { GATHER_SLACK, MAX_RANGES } from './constants.js';

/** Ascending ranges within CHUNK bytes of one buffer. */
export interface Ranges {
  bytes: Buffer;
  /** Both columns lie in the kernels' memory. */
  readonly starts: Int32Array;
  readonly ends: Int32Array;
  count: number;
}

let columnsEnd = FREE_COLUMNS;

/** A column that kernels can reach, with `words` for each range. It is never freed. */
export function kernelColumn(words = 1): Int32Array {
  const column = new Int32Array(kernels().memory.buffer, columnsEnd, words * MAX_RANGES);
  columnsEnd += column.byteLength;
  if (columnsEnd > WINDOW_COPY) throw new Error('the kernels have no room for another column');
  return column;
}

/** The addresses of two columns of positions, which count from `origin`. */
type KernelRanges = [origin: number, starts: number, ends: number, count: number];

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
