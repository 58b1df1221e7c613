import { DamageError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';

/** A fault in one element. Those before it are valid. */
export class ElementDamage extends DamageError {
  /** A `#` in the message stands for the element. Given a template, V8 would turn each number into text just in case. */
  constructor(
    message: string,
    /** From 0. */
    readonly element: number,
  ) {
    super(message.replace('#', String(element)));
  }
}

/** Walks a packed container from an untrusted source. Any fault in it throws a DamageError. */
export interface PackedReader {
  /** Checks the whole container, stands before its first element, and returns how many there are. */
  open(container: Slice): number;
  /** Points `into` at the next element's text. */
  next(into: Slice): Slice;
  /** The next element, consumed, if it is stored as an integer. Otherwise nothing is consumed. */
  nextIfInteger(): Int64 | undefined;
}
