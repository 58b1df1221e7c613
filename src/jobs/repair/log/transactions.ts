import type { ByteRange } from '../findings.js';
import type { Segment } from './analyse.js';
import type { LoggedRecord } from './walker.js';

/** Whether a segment that follows damage, and has no MULTI or EXEC of its own, is the middle of a transaction. */
interface TransactionState {
  mayBeInside: boolean;
  isInside: boolean;
}

export const OUTSIDE: TransactionState = { mayBeInside: false, isInside: false };

/** If only one neighbour of a segment has an open transaction, it counts as part of that up to this many commands. */
const LIKELY_TRANSACTION = 100;

/** For each segment, whether the nearest one before it that has a MULTI or an EXEC passes the test. */
function carried(segments: readonly Segment[], test: (segment: Segment) => boolean): boolean[] {
  let state = false;
  return segments.map((segment) => {
    const before = state;
    if (segment.hasMarks) state = test(segment);
    return before;
  });
}

export function transactionStates(segments: readonly Segment[]): TransactionState[] {
  const opened = carried(segments, ({ openAt }) => openAt !== undefined);
  const closed = carried([...segments].reverse(), ({ orphanEnd }) => orphanEnd !== undefined).reverse();
  return segments.map(({ hasMarks, stop, commands }, index) => {
    if (hasMarks) return OUTSIDE;
    const mayBeInside = opened[index] || closed[index];
    const isShort = stop.error !== undefined && commands <= LIKELY_TRANSACTION;
    return { mayBeInside, isInside: (opened[index] && closed[index]) || (mayBeInside && isShort) };
  });
}

/** Finds a MULTI inside a transaction, and an EXEC or DISCARD outside one. A server ignores these. */
export class Nesting {
  private isOpen = false;

  constructor(
    /** Where the commands since the latest MULTI, EXEC or DISCARD begin. */
    private since: number,
    private readonly doubt: (commands: ByteRange, message: string) => void,
  ) {}

  /** Returns false for a misplaced record. No server writes one, so the commands before it are reported as in doubt. */
  admits({ word, start, end }: LoggedRecord): boolean {
    if (!word) return true;
    const opens = word === 'multi';
    const isInPlace = opens !== this.isOpen;
    if (!isInPlace) {
      const message = opens
        ? 'a second MULTI follows, so these may be half a transaction'
        : `${word.toUpperCase()} follows without a MULTI, so the last of these may be half a transaction`;
      this.doubt({ start: this.since, end: start }, message);
    }
    this.isOpen = opens;
    this.since = end;
    return isInPlace;
  }
}
