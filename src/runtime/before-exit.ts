// The library's way around the deadlock that `settleHeap` prevents. It cannot tell which job is a program's last, a
// collection after each would stall a service, and `beforeExit` comes only after Node has waited for the compiler. So
// after a job a timer keeps the process alive, and collects only once nothing else does.

import { clearInterval, setInterval } from 'node:timers';
import { settleHeap } from './settle-heap.js';

const LOOK_MILLISECONDS = 5;
/** By then V8 has compiled whatever the job made hot. */
const WATCH_MILLISECONDS = 1000;
/** Node lists standard output and standard error as active even when they are idle. */
const STANDARD_STREAM = /^(Pipe|TTY)Wrap$/;

let timer: NodeJS.Timeout | undefined;
let looksLeft = 0;

function isAboutToExit(): boolean {
  const active = process.getActiveResourcesInfo();
  const others = active.filter((kind) => !STANDARD_STREAM.test(kind));
  // One of them is this file's timer.
  return others.length <= 1 && active.length - others.length <= 2;
}

function look(): void {
  if (isAboutToExit()) settleHeap();
  else if (--looksLeft > 0) return;
  clearInterval(timer);
  timer = undefined;
}

/** Call it after work on the caller's thread. It is cheap. */
export function settleHeapBeforeExit(): void {
  looksLeft = WATCH_MILLISECONDS / LOOK_MILLISECONDS;
  timer ??= setInterval(look, LOOK_MILLISECONDS);
}
