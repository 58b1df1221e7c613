import type { Int64 } from '../../base/numbers/integers.js';
/**
 * How much bookkeeping counts as content. Stream consumers' seen and active times never do: a server resets them
 * whenever it loads a log.
 */
export interface Scope {
  /** A stream's entries ever added, and its greatest deleted ID. Servers before 7.0 have neither. */
  counters: boolean;
  /** Groups' read counters and the idempotence counters, which a server's own log does not keep exact. */
  statistics: boolean;
}

/** What counts as a difference. */
export interface Rules {
  scope: Scope;
  /** By how many milliseconds two expiries may differ. With Infinity, even having none is no difference. */
  expiryTolerance: number;
}

export function isSameExpiry(a: Int64 | undefined, b: Int64 | undefined, { expiryTolerance }: Rules): boolean {
  if (a === b || expiryTolerance === Infinity) return true;
  return (
    expiryTolerance > 0 && a !== undefined && b !== undefined && Math.abs(Number(a) - Number(b)) <= expiryTolerance
  );
}
