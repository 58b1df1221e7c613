import type { Slice } from '../../../base/slice.js';
import type { CommandBatch } from '../../../encoding/resp/command-batch.js';
import { writeCommand } from '../../../encoding/resp/command-writer.js';
import type { Target } from '../../../model/target.js';
import type { Value } from '../../../model/value.js';
import type { Rules } from '../rules.js';

/** One key that has the same type on both sides. */
export interface Edit {
  batch: CommandBatch;
  key: Slice;
  /** Each call gives that side's value afresh. */
  a(): Value;
  b(): Value;
  rules: Rules;
  target: Target;
}

/**
 * Writes the commands that turn A's value into B's, and returns true. Or it writes nothing and returns false, if
 * writing the key anew is the better or the only way. The key never becomes empty on the way.
 */
export type Editor = (edit: Edit) => boolean;

/** Writes a command that changes no data, and so is not counted among a patch's own. */
export function frame({ out }: CommandBatch, ...words: string[]): void {
  writeCommand(out, words);
}

/** The most elements or IDs that an editor holds at once. */
export const MAX_HELD = 100_000;
