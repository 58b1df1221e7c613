import { hashSeeds } from '../hashing/hash.js';
import { startThread } from '../runtime/workers.js';

/**
 * The functions that a worker can run, by name. A job adds its own with `declare module`, next to the function, and
 * `jobs/worker/tasks.ts` then fails to compile until it has a loader for it.
 */
// biome-ignore lint/suspicious/noEmptyInterface: the jobs add its members
export interface Tasks {}

export interface TaskMessage {
  name: keyof Tasks;
  request: unknown;
  /** Fingerprints can be compared only if they have the same seeds. */
  seeds: Int32Array;
}

/**
 * Runs a task on another thread while `here` runs on this one. The task's result is undefined if it failed in any way:
 * do its work again on this thread, which gives the error with all of its detail.
 */
export async function alongside<Name extends keyof Tasks, Local>(
  name: Name,
  request: Parameters<Tasks[Name]>[0],
  here: () => Local | Promise<Local>,
): Promise<[Local, Awaited<ReturnType<Tasks[Name]>> | undefined]> {
  const workerData: TaskMessage = { name, request, seeds: hashSeeds };
  const worker = startThread('#worker.js', { workerData });
  const result = new Promise<Awaited<ReturnType<Tasks[Name]>> | undefined>((resolve) => {
    worker.once('message', resolve);
    for (const failure of ['error', 'exit']) worker.once(failure, () => resolve(undefined));
  });
  try {
    return [await here(), await result];
  } finally {
    // It may be reading a descriptor that our caller is about to close.
    await worker.terminate();
  }
}
