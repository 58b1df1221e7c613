import type { Warn } from '../base/errors.js';
import { printable } from '../base/printable.js';
import type { Slice } from '../base/slice.js';
import { LIMITS, type Problem } from './limits.js';

/** A layer that could not be opened. */
export interface Failure {
  format: string;
  problem: Problem;
}

const SHOWN_KEY_BYTES = 80;

function describeFailure({ format, problem }: Failure): string {
  if (problem === 'broken') return `broken ${format}`;
  if (problem === 'tooDeep') return `${format} that nests deeper than ${LIMITS.depth}`;
  return `${format} that expands beyond ${LIMITS.bytes / 2 ** 20} MiB or ${LIMITS.nodes / 1e6} million nodes`;
}

/** Counts the values that look encoded and stay bytes, for one warning at a job's end. */
export class FailureTally {
  private count = 0;
  private first = '';

  add(failure: Failure, key: Slice | Buffer): void {
    if (this.count++ === 0) this.first = `${describeFailure(failure)}, in key ${printable(key, SHOWN_KEY_BYTES)}`;
  }

  reset(): void {
    this.count = 0;
  }

  /** Warns if there were any. `verb` is what was done to their bytes, such as `searched`. */
  warn(verb: string, warn: Warn): void {
    const { count, first } = this;
    if (count === 1) warn(`1 value could not be opened, and was ${verb} only as bytes: ${first}`);
    else if (count > 1)
      warn(`${count} values could not be opened, and were ${verb} only as bytes; the first is ${first}`);
  }
}
