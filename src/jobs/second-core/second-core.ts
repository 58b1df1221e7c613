import { createRequire } from 'node:module';
import { availableParallelism } from 'node:os';
import { hashSeeds } from '../../bytes/hash.js';
import { isAddressSpaceCapped } from '../../bytes/memory-limits.js';
import type { TaskMessage, Tasks } from './worker.js';

/** A thread takes about as long to start as a job takes for a few megabytes. */
const MIN_SHARED_BYTES = 16 * 2 ** 20;

export function isWorthSecondCore(bytes: number): boolean {
  // A thread reserves hundreds of megabytes of addresses, and V8 aborts the process where it cannot.
  return bytes >= MIN_SHARED_BYTES && availableParallelism() > 1 && !isAddressSpaceCapped();
}

/**
 * Runs a task on another thread while `here` runs on this one. The task's result is undefined if it failed in any way:
 * do its work again on this thread, which gives the error with all of its detail.
 */
export async function alongside<Name extends keyof Tasks, Local>(
  name: Name,
  request: Parameters<Tasks[Name]>[0],
  here: () => Local,
): Promise<[Local, Awaited<ReturnType<Tasks[Name]>> | undefined]> {
  const { Worker } = await import('node:worker_threads');
  const workerData: TaskMessage = { name, request, seeds: hashSeeds };
  const worker = new Worker(createRequire(import.meta.url).resolve('#worker.js'), { workerData, execArgv: [] });
  const result = new Promise<Awaited<ReturnType<Tasks[Name]>> | undefined>((resolve) => {
    worker.once('message', resolve);
    for (const failure of ['error', 'exit']) worker.once(failure, () => resolve(undefined));
  });
  try {
    return [here(), await result];
  } finally {
    // It may be reading a descriptor that our caller is about to close.
    await worker.terminate();
  }
}
