// A missing set is undefined, and counts as empty. Each operation returns a set that its caller must adopt or free.
import { Slice } from '../../../base/slice.js';
import type { Store } from '../../../engine/storage/store.js';
import { type Members, NO_SLOT } from '../../common/members.js';
import { SET_KIND } from './kind.js';
import type { MemberSet } from './member-set.js';

export type Operands = readonly (MemberSet | undefined)[];

function formsOf(sets: Operands): Members[] {
  return sets.flatMap((set) => (set ? [set.members] : []));
}

function forEachMember(members: Members, take: (member: Slice) => void): void {
  const member = new Slice();
  for (let slot = members.first(); slot !== NO_SLOT; slot = members.next(slot)) take(members.read(slot, member));
}

function isInAll(forms: readonly Members[], member: Slice): boolean {
  for (const members of forms) if (members.find(member) === NO_SLOT) return false;
  return true;
}

function isInAny(forms: readonly Members[], member: Slice): boolean {
  for (const members of forms) if (members.find(member) !== NO_SLOT) return true;
  return false;
}

/** Hands up to `limit` members that all the sets have to `take`, and returns how many. */
export function forEachCommon(sets: Operands, limit: number, take?: (member: Slice) => void): number {
  if (sets.includes(undefined)) return 0;
  const [smallest, ...others] = formsOf(sets).sort((a, b) => a.length - b.length);
  const member = new Slice();
  let count = 0;
  for (let slot = smallest.first(); slot !== NO_SLOT && count < limit; slot = smallest.next(slot)) {
    if (!isInAll(others, smallest.read(slot, member))) continue;
    take?.(member);
    count++;
  }
  return count;
}

export function intersection(store: Store, sets: Operands): MemberSet {
  const result = SET_KIND.create(store);
  forEachCommon(sets, Infinity, (member) => result.add(member));
  return result;
}

export function union(store: Store, sets: Operands): MemberSet {
  const result = SET_KIND.create(store);
  for (const members of formsOf(sets)) forEachMember(members, (member) => result.add(member));
  return result;
}

/** Looks each member up in the other sets, or removes theirs from a copy, whichever is less work. */
export function difference(store: Store, [first, ...rest]: Operands): MemberSet {
  if (!first) return SET_KIND.create(store);
  const others = formsOf(rest);
  const totalLength = others.reduce((sum, members) => sum + members.length, first.length);
  // A lookup costs about half of an insertion or a removal.
  const prefersLookups = Math.floor((first.length * (others.length + 1)) / 2) <= totalLength;
  const result = union(store, prefersLookups ? [] : [first]);
  if (prefersLookups) {
    forEachMember(first.members, (member) => {
      if (!isInAny(others, member)) result.add(member);
    });
  } else {
    for (const members of others) forEachMember(members, (member) => result.remove(member));
  }
  return result;
}
