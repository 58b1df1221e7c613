import { setTimeout as sleep } from 'node:timers/promises';
import { UnavailableError } from './remote-error.js';

export const DEFAULT_RETRIES = 3;
const FIRST_PAUSE_MILLISECONDS = 100;
const LONGEST_PAUSE_MILLISECONDS = 5000;
/** The longest that a timer can run. */
const LONGEST_TIMER_MILLISECONDS = 2 ** 31 - 1;

/** Waits, and returns true. Any of the signals ends the wait early, and it then returns false. */
export async function pause(milliseconds: number, ...signals: (AbortSignal | undefined)[]): Promise<boolean> {
  if (signals.some((signal) => signal?.aborted)) return false;
  // AbortSignal.any would leave something behind in a long-lived signal at each call.
  const waking = new AbortController();
  const wake = (): void => waking.abort();
  for (const signal of signals) signal?.addEventListener('abort', wake);
  const delay = Math.min(milliseconds, LONGEST_TIMER_MILLISECONDS);
  const isWhole = await sleep(delay, true, { signal: waking.signal }).catch(() => false);
  for (const signal of signals) signal?.removeEventListener('abort', wake);
  return isWhole;
}

/** Waits with exponential backoff. `failures` counts from 0. The signal ends the wait early, without an error. */
export async function backOff(failures: number, signal?: AbortSignal): Promise<void> {
  await pause(Math.min(FIRST_PAUSE_MILLISECONDS * 2 ** failures, LONGEST_PAUSE_MILLISECONDS), signal);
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
