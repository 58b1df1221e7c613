import { builtin } from '../runtime/on-first-use.js';

/** 0: yes, or done. 1: the answer is no, such as a damaged file or a difference. 2: the job could not be done. */
export const EXIT = { yes: 0, no: 1, failed: 2 } as const;

/** The signals that ask a program to end. */
export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** The status that a shell reports for a command that the signal ended. */
export function signalStatus(signal: NodeJS.Signals): number {
  return 128 + builtin('os').constants.signals[signal];
}

/** Ends the process as the signal would have, had nothing handled it. */
export function dieOf(signal: NodeJS.Signals): void {
  // On Windows, `kill` throws for SIGHUP and otherwise exits with 1, which would read as an answer.
  if (process.platform !== 'win32') process.removeAllListeners(signal).kill(process.pid, signal);
  // PID 1 of a container ignores a signal that it has no handler for.
  process.exit(signalStatus(signal));
}
