// The threads that run the library's jobs. Starting one takes far longer than a job on a megabyte, so one that has
// finished is kept for a while. None keeps the process alive by itself.

import { availableParallelism } from 'node:os';
import { clearTimeout, setTimeout } from 'node:timers';
import { SHARE_ENV, type Worker } from 'node:worker_threads';
import { unlessAborted } from '../../runtime/event-loop.js';
import { isAddressSpaceCapped } from '../../runtime/memory-limits.js';
import { startThread } from '../../runtime/workers.js';

const IDLE_MILLISECONDS = 10_000;
/** Each thread takes memory, so a program that starts a thousand jobs at once gets only this many running. */
const MAX_RUNNING = Math.max(availableParallelism(), 4);

/** With the timer that ends each. */
const idle = new Map<Worker, NodeJS.Timeout>();
const waiting: (() => void)[] = [];
let running = 0;

function forget(worker: Worker): void {
  clearTimeout(idle.get(worker));
  idle.delete(worker);
}

/**
 * Undefined where no thread can be started: under `ulimit -v`, where Node's permissions forbid it, or if a bundler has
 * left the thread's file behind.
 */
export function takeThread(): Worker | undefined {
  const kept = [...idle.keys()].at(-1);
  if (kept) forget(kept);
  if (kept || isAddressSpaceCapped()) return kept;
  try {
    const worker = startThread('#library-worker.js', { env: SHARE_ENV });
    // A job has listeners of its own for as long as it runs.
    return worker.on('error', () => {}).on('exit', () => forget(worker));
  } catch {
    return undefined;
  }
}

export function giveBack(worker: Worker): void {
  function end(): void {
    forget(worker);
    void worker.terminate();
  }
  worker.unref();
  idle.set(worker, setTimeout(end, idle.size < MAX_RUNNING ? IDLE_MILLISECONDS : 0).unref());
}

/** Waits until fewer than MAX_RUNNING jobs are. Returns the function that lets the next one run. */
export async function waitToRun(signal: AbortSignal | undefined): Promise<() => void> {
  function leave(): void {
    const next = waiting.shift();
    if (next) next();
    else running--;
  }
  if (running < MAX_RUNNING) running++;
  else {
    const admitted = new Promise<void>((admit) => waiting.push(admit));
    await unlessAborted(admitted, signal).catch((reason) => {
      void admitted.then(leave);
      throw reason;
    });
  }
  return leave;
}
