// The library's way around the deadlock that `settleHeap` prevents. It cannot tell which job is a program's last, a
// collection after each would stall a service, and `beforeExit` comes only after Node has waited for the compiler. So
// after a job a timer keeps the process alive, and collects only once nothing else does.

import { setTimeout } from 'node:timers';
import { settleHeap } from './settle-heap.js';

const LOOK_MILLISECONDS = 5;
/** By then V8 has compiled whatever the job made hot. */
const WATCH_MILLISECONDS = 1000;
/** Node lists standard output and standard error as active even when they are idle. */
const STANDARD_STREAM = /^(Pipe|TTY)Wrap$/;
/** Listing what is active takes longer the more there is, so a busy process is looked at less often. */
const MILLISECONDS_PER_RESOURCE = 0.1;

/** Undefined while no timer is set. */
let watchEnd: number | undefined;

function isAboutToExit(active: readonly string[]): boolean {
  const others = active.filter((kind) => !STANDARD_STREAM.test(kind));
  // One of them is this file's timer.
  return others.length <= 1 && active.length - others.length <= 2;
}

function look(): void {
  const active = process.getActiveResourcesInfo();
  if (isAboutToExit(active)) settleHeap();
  else if (performance.now() < (watchEnd as number)) {
    setTimeout(look, LOOK_MILLISECONDS + active.length * MILLISECONDS_PER_RESOURCE);
    return;
  }
  watchEnd = undefined;
}

/** Call it after work on the caller's thread. It is cheap. */
export function settleHeapBeforeExit(): void {
  if (watchEnd === undefined) setTimeout(look, LOOK_MILLISECONDS);
  watchEnd = performance.now() + WATCH_MILLISECONDS;
}
