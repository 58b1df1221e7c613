import type { Slice } from '../../../base/slice.js';
import { CommandError } from '../../../engine/command-error.js';
import { xxh3Hash64 } from '../../../hashing/xxh3.js';

const COMPARISONS = ['ifeq', 'ifne', 'ifdeq', 'ifdne'] as const;
/** Whether a string, or its digest, must equal an operand or differ from it. */
export type Comparison = (typeof COMPARISONS)[number];

const DIGEST_LENGTH = 16;
const BAD_DIGEST = new CommandError(`ERR must be exactly ${DIGEST_LENGTH} hexadecimal characters`);

export function comparisonOption(arg: Slice): Comparison | undefined {
  return COMPARISONS.find((name) => arg.isWord(name));
}

export function digestOf(content: Slice): string {
  return xxh3Hash64(content).toString(16).padStart(DIGEST_LENGTH, '0');
}

/** Whether a string meets the condition of IFEQ, IFNE, IFDEQ or IFDNE. A missing string differs from everything. */
export function satisfies(content: Slice | undefined, comparison: Comparison, operand: Slice): boolean {
  const mustEqual = comparison === 'ifeq' || comparison === 'ifdeq';
  if (!content) return !mustEqual;
  if (comparison === 'ifeq' || comparison === 'ifne') return content.equals(operand) === mustEqual;
  if (operand.length !== DIGEST_LENGTH) throw BAD_DIGEST;
  return operand.isWord(digestOf(content)) === mustEqual;
}
