import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import type { Members, Slot } from '../../common/members.js';
import type { HashVisitor } from '../visitor.js';

/** A hash in one of its physical forms: members that each have a value, and perhaps an expiry in Unix milliseconds. */
export interface Fields extends Members {
  /** The field must be new. */
  add(field: Slice, value: Slice, expireAt: Int64 | undefined): void;
  value(slot: Slot, into: Slice): Slice;
  /** The field keeps its slot. */
  setValue(slot: Slot, value: Slice): void;
  expiry(slot: Slot): Int64 | undefined;
  setExpiry(slot: Slot, expireAt: Int64 | undefined): void;
  /** The field that expires first, or NO_SLOT if none does. It takes constant time. */
  soonest(): Slot;
  visit(visitor: HashVisitor): void;
}
