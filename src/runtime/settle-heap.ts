import { builtin } from './on-first-use.js';

/** A shorter run stays far from the heap's first limit. */
const MIN_SECONDS = 0.2;

/**
 * Call it last on a thread. Node then waits for V8's compiler, which in turn waits for this thread to collect garbage
 * if the heap is at its limit, so the process would never end. A collection now moves that limit away.
 */
export function settleHeap(): void {
  if (process.uptime() < MIN_SECONDS) return;
  const { setFlagsFromString } = builtin('v8');
  const wasExposed = 'gc' in globalThis;
  setFlagsFromString('--expose-gc');
  // Another thread may turn the flag off in between.
  builtin('vm').runInNewContext('globalThis.gc?.()');
  if (!wasExposed) setFlagsFromString('--no-expose-gc');
}
