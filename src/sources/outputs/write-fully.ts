import { writeSync } from 'node:fs';

export const STANDARD_OUTPUT = 1;
export const STANDARD_ERROR = 2;

const MAX_WRITE = 2 ** 30;
const RETRY_MILLISECONDS = 1;
const neverSignalled = new Int32Array(new SharedArrayBuffer(4));

/** Writes all of a range, waiting where the descriptor is a non-blocking pipe that is full. */
export function writeFully(descriptor: number, bytes: Buffer, start: number, end: number): void {
  for (let at = start; at < end; ) {
    try {
      at += writeSync(descriptor, bytes, at, Math.min(end - at, MAX_WRITE));
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code !== 'EAGAIN') throw error;
      Atomics.wait(neverSignalled, 0, 0, RETRY_MILLISECONDS);
    }
  }
}
