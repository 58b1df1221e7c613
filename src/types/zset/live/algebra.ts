import { Slice } from '../../../base/slice.js';
import { NO_ROW } from '../../../engine/storage/dictionary.js';
import { NO_SLOT, removeMember } from '../../common/members.js';
import type { Unordered } from './form.js';
import type { ScoredMembers } from './scored-members.js';

/** A sorted set or a set, and the factor for its scores. */
export interface Operand extends Unordered {
  weight: number;
}

/** Missing keys are undefined. */
export type Operands = readonly (Operand | undefined)[];

export type Combine = (total: number, score: number) => number;

/** Adding opposite infinities, or multiplying one by 0, gives 0. */
export function orZero(score: number): number {
  return Number.isNaN(score) ? 0 : score;
}

/** A server works from the smallest input up, keeping the order of equals. The rounding of a sum depends on that. */
function smallestFirst(operands: Operands): Operand[] {
  return operands.filter((operand) => operand !== undefined).sort((a, b) => a.members.length - b.members.length);
}

export function union(result: ScoredMembers, operands: Operands, combine: Combine): void {
  const member = new Slice();
  for (const { members, scoreAt, weight } of smallestFirst(operands)) {
    for (let slot = members.first(); slot !== NO_SLOT; slot = members.next(slot)) {
      const score = orZero(weight * scoreAt(slot));
      const row = result.rowFor(members.read(slot, member));
      const total = result.scores[row];
      result.scores[row] = Number.isNaN(total) ? score : combine(total, score);
    }
  }
}

/** The member's combined score, if all the operands have it. */
function scoreInAll(member: Slice, score: number, operands: readonly Operand[], combine: Combine): number | undefined {
  let total = score;
  for (const { members, scoreAt, weight } of operands) {
    const slot = members.find(member);
    if (slot === NO_SLOT) return undefined;
    total = combine(total, weight * scoreAt(slot));
  }
  return total;
}

/** Counts the common members up to `limit`, and puts them in `result` if there is one. */
export function intersection(
  result: ScoredMembers | undefined,
  operands: Operands,
  combine: Combine,
  limit = Infinity,
): number {
  if (operands.includes(undefined)) return 0;
  const [{ members, scoreAt, weight }, ...others] = smallestFirst(operands);
  const member = new Slice();
  let count = 0;
  for (let slot = members.first(); slot !== NO_SLOT && count < limit; slot = members.next(slot)) {
    const score = scoreInAll(members.read(slot, member), orZero(weight * scoreAt(slot)), others, combine);
    if (score === undefined) continue;
    result?.set(member, score);
    count++;
  }
  return count;
}

/** Walks whichever of the two is smaller. */
function subtract({ table, asSet }: ScoredMembers, { members }: Operand): void {
  const member = new Slice();
  if (members.length < table.size) {
    for (let slot = members.first(); slot !== NO_SLOT; slot = members.next(slot)) {
      removeMember(asSet, members.read(slot, member));
    }
    return;
  }
  for (let row = table.nextRow(0); row !== NO_ROW; row = table.nextRow(row + 1)) {
    if (members.find(table.key(row, member)) !== NO_SLOT) table.remove(row);
  }
}

export function difference(result: ScoredMembers, [first, ...others]: Operands, combine: Combine): void {
  union(result, [first], combine);
  for (const other of others) if (other) subtract(result, other);
}
