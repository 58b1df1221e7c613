import { builtin } from './on-first-use.js';

/** A process that has run for less than this is still far from the heap's first limit. */
const MIN_SECONDS = 0.2;

/**
 * Prevents a deadlock at exit; call it last on a thread. Node then waits for V8's background compiler. If the heap is at
 * its limit, the compiler waits in turn for this thread to collect garbage. Collecting now raises that limit.
 */
export function settleHeap(): void {
  if (process.uptime() >= MIN_SECONDS) collectGarbage();
}

/** The buffers of dead objects are freed on another thread, and only the next collection waits for that. */
export function releaseGarbage(): void {
  collectGarbage();
  collectGarbage();
}

function collectGarbage(): void {
  const { setFlagsFromString } = builtin('v8');
  const wasExposed = 'gc' in globalThis;
  setFlagsFromString('--expose-gc');
  // Another thread may turn the flag off in between.
  builtin('vm').runInNewContext('globalThis.gc?.()');
  if (!wasExposed) setFlagsFromString('--no-expose-gc');
}
