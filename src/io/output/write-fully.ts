import { writeSync } from 'node:fs';
import { sleep } from '../../runtime/sleep.js';

export const STANDARD_OUTPUT = 1;
export const STANDARD_ERROR = 2;

const MAX_WRITE = 2 ** 30;
const RETRY_MILLISECONDS = 1;

/** Repeats a read or a write for as long as its descriptor is a non-blocking pipe that is not ready. */
export function whenReady(transfer: () => number): number {
  for (;;) {
    try {
      return transfer();
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      sleep(RETRY_MILLISECONDS);
    }
  }
}

export function writeFully(descriptor: number, bytes: Buffer, start: number, end: number): void {
  for (let at = start; at < end; )
    at += whenReady(() => writeSync(descriptor, bytes, at, Math.min(end - at, MAX_WRITE)));
}
