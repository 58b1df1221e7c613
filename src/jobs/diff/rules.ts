import type { Int64 } from '../../base/numbers/integers.js';
import type { Entry } from '../../model/entry.js';

const SECOND = 1000;

/** A source's time is in whole seconds, so the data may be as it was at any moment of that second. */
export function hasExpired(expireAt: Int64 | undefined, now: number): boolean {
  return expireAt !== undefined && expireAt < now + SECOND;
}

/** Whether two entries have the same type and the same modules' metadata. */
export function isSameKind(a: Entry, b: Entry): boolean {
  const hasSameMetadata = a.metadata && b.metadata ? a.metadata.equals(b.metadata) : a.metadata === b.metadata;
  return a.value.type === b.value.type && hasSameMetadata;
}
