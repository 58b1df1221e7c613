import { setTimeout as sleep } from 'node:timers/promises';
import { UnavailableError } from './remote-error.js';

export const DEFAULT_RETRIES = 3;
const FIRST_PAUSE_MILLISECONDS = 100;
const LONGEST_PAUSE_MILLISECONDS = 5000;

/** Waits with exponential backoff. `failures` counts from 0. The signal ends the wait early, without an error. */
export async function backOff(failures: number, signal?: AbortSignal): Promise<void> {
  const pause = Math.min(FIRST_PAUSE_MILLISECONDS * 2 ** failures, LONGEST_PAUSE_MILLISECONDS);
  await sleep(pause, undefined, { signal }).catch(() => {});
}

/** Runs `work`, and repeats it after an UnavailableError until the retries are used up. */
export async function retrying<T>(retries: number | undefined, work: () => Promise<T>): Promise<T> {
  for (let failures = 0; ; failures++) {
    try {
      return await work();
    } catch (error) {
      if (!(error instanceof UnavailableError) || failures >= (retries ?? DEFAULT_RETRIES)) throw error;
      await backOff(failures);
    }
  }
}

/**
 * The result for the first candidate that works. If none does, it throws a refusal in preference to an
 * UnavailableError.
 */
export async function firstThatWorks<C, T>(candidates: readonly C[], work: (candidate: C) => Promise<T>): Promise<T> {
  const errors: unknown[] = [];
  for (const candidate of candidates) {
    try {
      return await work(candidate);
    } catch (error) {
      errors.push(error);
    }
  }
  throw errors.find((error) => !(error instanceof UnavailableError)) ?? errors.at(-1);
}
