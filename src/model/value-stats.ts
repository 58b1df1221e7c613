import type { Int64 } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';
/** What decides a value's encoding, gathered in one visit. One object serves value after value. */
export class ValueStats {
  /** A string's bytes, a collection's elements. */
  length = 0;
  /** The most bytes in one element, field or field's value. */
  longest = 0;
  /** The bytes in all of them. */
  contentSize = 0;
  /** Whether a string, or every member of a set, is an integer. */
  allIntegers = true;
  earliestExpiry: Int64 | undefined = undefined;
  /** The nodes of a stream or a stored list. */
  nodes = 0;
  hasPlainNode = false;
  /** The module whose value this is. */
  owner: string | undefined = undefined;

  reset(): this {
    this.length = this.longest = this.contentSize = this.nodes = 0;
    this.allIntegers = true;
    this.hasPlainNode = false;
    this.earliestExpiry = this.owner = undefined;
    return this;
  }

  /** Counts an element, a member or a field's name. */
  count(element: Slice, expireAt?: Int64): void {
    this.length++;
    this.addBytes(element);
    if (expireAt !== undefined && expireAt <= (this.earliestExpiry ?? expireAt)) this.earliestExpiry = expireAt;
  }

  /** For bytes that belong to an element which has been counted, such as a field's value. */
  addBytes({ length }: Slice): void {
    this.contentSize += length;
    if (length > this.longest) this.longest = length;
  }
}
