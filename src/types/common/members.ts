import type { Slice } from '../../base/slice.js';

/** Where a member is. It holds until the next edit, except that removing a member leaves all lower slots alone. */
export type Slot = number;
export const NO_SLOT = -1;

/** Distinct strings in one of their physical forms: a set's members, or a hash's fields. */
export interface Members {
  readonly length: number;
  /** Slots ascend, and NO_SLOT follows the last. */
  first(): Slot;
  next(slot: Slot): Slot;
  /** Each is equally likely. There must be one. */
  random(): Slot;
  find(member: Slice): Slot;
  read(slot: Slot, into: Slice): Slice;
  remove(slot: Slot): void;
  memoryUsage(): number;
}

export function randomBelow(limit: number): number {
  return Math.floor(Math.random() * limit);
}

/** Says whether the member was there. */
export function removeMember(members: Members, member: Slice): boolean {
  const slot = members.find(member);
  if (slot !== NO_SLOT) members.remove(slot);
  return slot !== NO_SLOT;
}
