// For work on a thread whose event loop belongs to the library's caller.

import { setImmediate } from 'node:timers/promises';

const LONGEST_TURN_MILLISECONDS = 8;
let turnEnd = 0;

/** Whether it is time for `nextTurn`. Awaiting a settled promise lets no timer or socket run. */
export const isTurnOver = (): boolean => performance.now() > turnEnd;

export async function nextTurn(): Promise<void> {
  await setImmediate();
  turnEnd = performance.now() + LONGEST_TURN_MILLISECONDS;
}

/** Settles as `work` does, or rejects with the signal's reason if that comes first. */
export function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  return new Promise((resolve, reject) => {
    const abort = (): void => reject(signal.reason);
    if (signal.aborted) abort();
    signal.addEventListener('abort', abort);
    work.then(resolve, reject).finally(() => signal.removeEventListener('abort', abort));
  });
}
