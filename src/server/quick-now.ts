import { performance } from 'node:perf_hooks';

const { hrtime } = process;

function systemMilliseconds(): number {
  const time = hrtime();
  return time[0] * 1e3 + time[1] * 1e-6;
}

const ORIGIN = systemMilliseconds() - performance.now();

/** The same as `performance.now`, which checks its receiver on each call, for the reading after every command. */
export function quickNow(): number {
  return systemMilliseconds() - ORIGIN;
}
