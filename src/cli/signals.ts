import { builtin } from '../runtime/on-first-use.js';

/** The signals that ask a program to end. */
export const STOP_SIGNALS = ['SIGINT', 'SIGTERM', 'SIGHUP'] as const;

/** The status that a shell reports for a command that the signal ended. */
export function signalStatus(signal: NodeJS.Signals): number {
  return 128 + builtin('os').constants.signals[signal];
}

/** Ends the process as the signal would have, had nothing handled it. */
export function dieOf(signal: NodeJS.Signals): void {
  process.removeAllListeners(signal).kill(process.pid, signal);
  // The first process of a container is immune to its own signals.
  process.exit(signalStatus(signal));
}
