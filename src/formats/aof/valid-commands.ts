// A fast path that halves the time of `verify` on a log. A command's form is its name and its count of words, and a log
// has few forms. Once one command has passed a check that looks only at its form, a kernel steps over all others of that
// form. The kernel remembers forms for as long as the thread lives.

import type { Slice } from '../../base/slice.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import { isOffered, kernelInput } from '../../wasm/kernel-input.js';
import { kernels } from '../../wasm/kernels.js';

/** Teaches the kernel the form of a command that has a short name, and is valid whatever its other words are. */
export function noteValidForm(args: readonly Slice[]): void {
  const { bytes, start, end, length } = args[0];
  kernels().learnForm(kernelInput(bytes, start, end), length, args.length);
}

/** Steps over the commands of known forms that come next within the window, and returns how many. */
export function skipValidCommands(reader: ByteReader): number {
  const { bytes, position, limit } = reader;
  if (!isOffered(bytes)) return 0;
  const { skipKnownCommands, skippedCommands } = kernels();
  const start = kernelInput(bytes, position, limit);
  reader.position += skipKnownCommands(start, start + limit - position) - start;
  return skippedCommands();
}
