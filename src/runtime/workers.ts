import type { Worker, WorkerOptions } from 'node:worker_threads';
import { isAddressSpaceCapped } from './memory-limits.js';
import { builtin, resolveFile } from './on-first-use.js';

/** The smallest source that repays a worker, which takes as long to start as a job takes for a few megabytes. */
const MIN_SHARED_BYTES = 16 * 2 ** 20;

export function isWorthWorker(bytes: number): boolean {
  // A worker reserves hundreds of megabytes of addresses, and V8 aborts the process where it cannot.
  return bytes >= MIN_SHARED_BYTES && builtin('os').availableParallelism() > 1 && !isAddressSpaceCapped();
}

/** `script` is one of the package's `imports`. The worker starts even while this thread stays busy. */
export function startThread(script: string, options: WorkerOptions): Worker {
  return new (builtin('worker_threads').Worker)(resolveFile(script), { ...options, execArgv: [] });
}
