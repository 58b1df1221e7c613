// What the types that have a small, packed form share in choosing it.

import { FEATURE, type Target, targetHas } from '../../model/target.js';
import type { Value } from '../../model/value.js';
import type { ValueStats } from '../../model/value-stats.js';

const PACKED = new Set(['listpack', 'listpackex', 'ziplist', 'zipmap']);

export function isStoredPacked({ encoded }: Value): boolean {
  return encoded !== undefined && PACKED.has(encoded.storedAs);
}

/** A value that was stored packed stays so whatever its longest element, unless it has too many. */
export function staysPacked(
  value: Value,
  { length, longest }: ValueStats,
  maxEntries: number,
  maxValue: number,
): boolean {
  return length <= maxEntries && (isStoredPacked(value) || longest <= maxValue);
}

/** The encoding as the target calls it: before Redis 7.0, a small value is a ziplist. */
export function encodingOn(target: Target, encoding: string): string {
  return encoding === 'listpack' && !targetHas(target, FEATURE.listpacks) ? 'ziplist' : encoding;
}

/** For a type that has one encoding, which is the one that it is stored in. */
export function soleEncoding({ type, encoding, encoded }: Value): string {
  return encoding ?? encoded?.storedAs ?? type;
}
