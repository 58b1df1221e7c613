import { performance } from 'node:perf_hooks';

const { hrtime } = process;

/** Milliseconds on a clock that never jumps. It is read after each command, and is quicker than `performance.now`. */
export function steadyTime(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] * 1e-6;
}

const UNIX_OFFSET = performance.timeOrigin + performance.now() - steadyTime();

/** Unix milliseconds, with their fraction. */
export function asUnixTime(steady: number): number {
  return steady + UNIX_OFFSET;
}
