import type { Int64 } from '../../base/numbers/integers.js';
import type { Entry } from '../../model/entry.js';
import type { StreamScope } from '../stream-items.js';

const SECOND = 1000;

/** What counts as a difference. */
export interface Rules {
  scope: StreamScope;
  /** By how many milliseconds two expiries may differ. With Infinity, even having none is no difference. */
  expiryTolerance: number;
}

export function isSameExpiry(a: Int64 | undefined, b: Int64 | undefined, { expiryTolerance }: Rules): boolean {
  if (a === b || expiryTolerance === Infinity) return true;
  return (
    expiryTolerance > 0 && a !== undefined && b !== undefined && Math.abs(Number(a) - Number(b)) <= expiryTolerance
  );
}

/** A source's time is in whole seconds, so the data may be as it was at any moment of that second. */
export function hasExpired(expireAt: Int64 | undefined, now: number): boolean {
  return expireAt !== undefined && expireAt < now + SECOND;
}

/** Whether two entries have the same type and the same modules' metadata. */
export function isSameKind(a: Entry, b: Entry): boolean {
  const hasSameMetadata = a.metadata && b.metadata ? a.metadata.equals(b.metadata) : a.metadata === b.metadata;
  return a.value.type === b.value.type && hasSameMetadata;
}
