import type { Slice } from './slice.js';

const STAR = 0x2a;
const QUESTION_MARK = 0x3f;
const OPEN_BRACKET = 0x5b;
const BACKSLASH = 0x5c;
const CLOSE_BRACKET = 0x5d;
const CARET = 0x5e;
const DASH = 0x2d;

/** One step of a pattern: a star, or the set of bytes that it accepts as a 256-entry table. */
type Step = 'star' | Uint8Array;

/** Reads a `[...]` class from just after its bracket into `accepted`, and returns where the pattern goes on. */
function readClass(pattern: Buffer, start: number, accepted: Uint8Array): number {
  const negated = pattern[start] === CARET;
  const mark = negated ? 0 : 1;
  accepted.fill(1 - mark);
  let at = negated ? start + 1 : start;
  while (at < pattern.length && pattern[at] !== CLOSE_BRACKET) {
    if (pattern[at] === BACKSLASH && at + 1 < pattern.length) {
      accepted[pattern[at + 1]] = mark;
      at += 2;
    } else if (pattern[at + 1] === DASH && at + 2 < pattern.length) {
      accepted.fill(mark, Math.min(pattern[at], pattern[at + 2]), Math.max(pattern[at], pattern[at + 2]) + 1);
      at += 3;
    } else {
      accepted[pattern[at++]] = mark;
    }
  }
  return at + 1;
}

const ANY_BYTE = new Uint8Array(256).fill(1);
const literalSteps: Uint8Array[] = [];

function literal(byte: number): Uint8Array {
  literalSteps[byte] ??= new Uint8Array(256).fill(1, byte, byte + 1);
  return literalSteps[byte];
}

/** A Redis glob over bytes: `*`, `?`, `[a-c]`, `[^a]` and `\`. Matching never takes exponential time. */
export class Glob {
  private readonly steps: Step[] = [];
  /** The steps after the last star, which can match only the end of a text. They are not among `steps`. */
  private readonly ending: Uint8Array[];

  constructor(source: Slice) {
    const pattern = source.view();
    for (let at = 0; at < pattern.length; ) {
      const byte = pattern[at++];
      if (byte === STAR) this.steps.push('star');
      else if (byte === QUESTION_MARK) this.steps.push(ANY_BYTE);
      else if (byte === OPEN_BRACKET) {
        const accepted = new Uint8Array(256);
        at = readClass(pattern, at, accepted);
        this.steps.push(accepted);
      } else this.steps.push(literal(byte === BACKSLASH && at < pattern.length ? pattern[at++] : byte));
    }
    this.ending = this.steps.splice(this.steps.lastIndexOf('star') + 1) as Uint8Array[];
  }

  matches({ bytes, start, end: textEnd }: Slice): boolean {
    const { steps, ending } = this;
    const end = textEnd - ending.length;
    if (end < start) return false;
    for (let i = 0; i < ending.length; i++) if (!ending[i][bytes[end + i]]) return false;
    let step = 0;
    let at = start;
    // Only the latest star is ever retried: whatever an earlier one could swallow, it can too.
    let retryStep = -1;
    let retryAt = start;
    while (at < end) {
      const current: Step | undefined = steps[step];
      if (current === 'star') {
        retryStep = ++step;
        retryAt = at;
        if (step === steps.length) return true;
      } else if (current?.[bytes[at]]) {
        step++;
        at++;
      } else if (retryStep < 0) {
        return false;
      } else {
        step = retryStep;
        at = ++retryAt;
      }
    }
    while (steps[step] === 'star') step++;
    return step === steps.length;
  }
}
