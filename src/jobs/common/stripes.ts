// Shares a large snapshot between two threads. Both pass over the whole file, which is divided into stripes. The first
// to reach a stripe works on the keys that begin there, and the other skips them, which is several times faster. So
// both stay busy, however the work is spread.

import type { Stripe } from '../../formats/rdb/records.js';
import type { Input, SharedInput } from '../../io/input/input.js';
import { isWorthWorker } from '../../runtime/workers.js';

const STRIPE_SIZE = 2 ** 20;

export interface SharedStripes {
  input: SharedInput;
  /** For each stripe, 1 once a thread has taken it. */
  claims: Uint8Array;
}

/** Undefined if one thread should do all of the work. */
export function shareInStripes(input: Input): SharedStripes | undefined {
  // Two threads hold all the keys' fingerprints, which can take as many bytes as the file.
  const shared = !input.stream && isWorthWorker(input.size) && input.size <= input.budget ? input.share() : undefined;
  if (!shared) return undefined;
  // A file that is cut off may be asked for the stripe at its very end.
  return { input: shared, claims: new Uint8Array(new SharedArrayBuffer(Math.floor(input.size / STRIPE_SIZE) + 1)) };
}

/**
 * Returns a function that gives the stripe at an offset. A stripe `isWanted` only by the first thread to ask for it.
 */
export function stripeClaimer({ claims }: SharedStripes): (offset: number) => Stripe {
  let latest: Stripe = { end: 0, isWanted: false };
  return (offset) => {
    if (offset < latest.end) return latest;
    const index = Math.floor(offset / STRIPE_SIZE);
    latest = { end: (index + 1) * STRIPE_SIZE, isWanted: Atomics.exchange(claims, index, 1) === 0 };
    return latest;
  };
}
