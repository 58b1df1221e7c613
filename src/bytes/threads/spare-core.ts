import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import type { Worker, WorkerOptions } from 'node:worker_threads';
import { isAddressSpaceCapped } from '../memory-limits.js';

/** A thread takes about as long to start as a job takes for a few megabytes. */
const MIN_SHARED_BYTES = 16 * 2 ** 20;

type WorkerThreads = typeof import('node:worker_threads');
let workerThreads: WorkerThreads | undefined;

export function isWorthSecondCore(bytes: number): boolean {
  // A thread reserves hundreds of megabytes of addresses, and V8 aborts the process where it cannot.
  return bytes >= MIN_SHARED_BYTES && availableParallelism() > 1 && !isAddressSpaceCapped();
}

/** Loaded on first use, which small jobs are spared. */
export function threads(): WorkerThreads {
  workerThreads ??= createRequire(import.meta.url)('node:worker_threads') as WorkerThreads;
  return workerThreads;
}

/** `script` is one of the package's `imports`. The thread starts even while this one stays busy. */
export function startThread(script: string, options: WorkerOptions): Worker {
  return new (threads().Worker)(createRequire(import.meta.url).resolve(script), { ...options, execArgv: [] });
}
