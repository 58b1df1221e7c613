// A log has few forms of command. Once one of them has passed a check that looks only at its name and its count of
// words, a kernel can step over all others of that form. What it has learnt holds for the whole thread.

import type { Slice } from '../../base/slice.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import { isOffered, kernelInput } from '../../wasm/kernel-input.js';
import { kernels } from '../../wasm/kernels.js';

/** For a command whose name is short, and that is sound whatever its other words are. */
export function noteValidForm(args: readonly Slice[]): void {
  const { bytes, start, end, length } = args[0];
  kernels().learnForm(kernelInput(bytes, start, end), length, args.length);
}

/** Steps over the commands of such forms that come next within the window, and returns how many. */
export function skipValidCommands(reader: ByteReader): number {
  const { bytes, position, limit } = reader;
  if (!isOffered(bytes)) return 0;
  const { skipKnownCommands, skippedCommands } = kernels();
  const start = kernelInput(bytes, position, limit);
  reader.position += skipKnownCommands(start, start + limit - position) - start;
  return skippedCommands();
}
