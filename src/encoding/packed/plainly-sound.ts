import type { Slice } from '../../base/slice.js';
import { kernelInput } from '../../wasm/kernel-input.js';
import { CHUNK, kernels } from '../../wasm/kernels.js';
import { EMPTY_SIZE, HEADER_SIZE, statedCount, TERMINATOR, totalSize } from './listpack.js';

/**
 * A quick check of a listpack in which the first of each `width` elements is a name that must not repeat. It vouches
 * for the common kind only, so false is no verdict: `ListpackReader` then finds out.
 */
export function isPlainlySound(listpack: Slice, width: number): boolean {
  const { bytes, start, end, length } = listpack;
  if (length < EMPTY_SIZE || length > CHUNK || totalSize(bytes, start) !== length) return false;
  const count = statedCount(bytes, start);
  if (bytes[end - 1] !== TERMINATOR || count % width !== 0) return false;
  const { memory, hasDistinctNames } = kernels();
  const at = bytes === memory ? start : kernelInput(bytes, start, end);
  return hasDistinctNames(at + HEADER_SIZE, at + length - 1, count / width, width) !== 0;
}
