// A kernel sees only its own memory, and copying a short value there takes as long as the work on it. So where values
// come one after another from a reader's window, many are copied at once.

import { copyBytes } from '../base/slice.js';
import { NO_BYTES } from '../base/words.js';
import { INPUT, WINDOW_COPY } from './constants.js';
import { kernels } from './kernels.js';

/** How much of the window is copied at once, unless more is asked for. */
const COPY_SIZE = 32 * 1024;

const latest = { window: NO_BYTES, limit: 0, copiedFrom: 0, copiedTo: 0 };

/** Promises that the bytes up to `limit`, at most CHUNK, stay as they are until this is next called. */
export function offerWindow(window: Buffer, limit: number): void {
  latest.window = window;
  latest.limit = limit;
  latest.copiedFrom = latest.copiedTo = 0;
}

export const isOffered = (window: Buffer): boolean => window === latest.window;

/** Where a kernel can read, but not write, a range of at most CHUNK bytes, until this is next called. */
export function kernelInput(bytes: Buffer, start: number, end: number): number {
  const isInWindow = bytes === latest.window && end <= latest.limit;
  if (isInWindow && start >= latest.copiedFrom && end <= latest.copiedTo)
    return WINDOW_COPY + start - latest.copiedFrom;
  const { memory } = kernels();
  if (!isInWindow) {
    copyBytes(bytes, start, end, memory, INPUT);
    return INPUT;
  }
  latest.copiedFrom = start;
  latest.copiedTo = Math.min(Math.max(start + COPY_SIZE, end), latest.limit);
  copyBytes(bytes, start, latest.copiedTo, memory, WINDOW_COPY);
  return WINDOW_COPY;
}
