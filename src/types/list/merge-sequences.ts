// The three-way merge of lists and JSON arrays, by their elements' fingerprints. As in diff3, BAD is aligned with GOOD
// and with the live list, so elements are found again however far pushes and pops have shifted them.

import type { Three } from '../common/merging.js';
import { listSplices, type Splice } from './compare.js';

/** One element that GOOD and BAD differ in, by its index in each list that has it. */
export interface ElementMerge extends Three<number | undefined> {
  /** `nested` is for an element that has changed since, and is to be merged within. */
  action: 'revert' | 'nested' | 'conflict';
  /** For an element that comes back: the index of the live element that it goes before. */
  before?: number;
}

/** Picks, among some live elements, the one that an element of BAD has been changed into. */
export type FindCounterpart = (good: number, bad: number, candidates: readonly number[]) => number | undefined;

/** How far from its likely place a counterpart is looked for. */
const MAX_DRIFT = 50;
const GONE = -1;

const range = (start: number, end: number): number[] => Array.from({ length: end - start }, (_, i) => start + i);

/** A stretch in which the live list differs from BAD. */
class Gap {
  /** The indexes of its live elements that are not accounted for, by fingerprint, from the last to the first. */
  private readonly free = new Map<number, number[]>();

  constructor(
    readonly splice: Splice,
    private readonly live: Float64Array,
  ) {
    for (let at = splice.atB + splice.added - 1; at >= splice.atB; at--) {
      if (!this.free.get(live[at])?.push(at)) this.free.set(live[at], [at]);
    }
  }

  hasAny(elements: Float64Array): boolean {
    return elements.some((element) => this.free.get(element)?.length);
  }

  /** Accounts for one live element for each of these, and says whether all were there. */
  take(elements: Float64Array): boolean {
    return elements.every((element) => this.free.get(element)?.pop() !== undefined);
  }

  freeNear(inBad: number): number[] {
    const { atA, atB, added } = this.splice;
    const likely = atB + Math.min(inBad - atA, added);
    const near = range(Math.max(atB, likely - MAX_DRIFT), Math.min(atB + added, likely + MAX_DRIFT));
    return near.filter((at) => (this.free.get(this.live[at])?.at(-1) ?? Infinity) <= at);
  }
}

class SequenceMerge {
  readonly elements: ElementMerge[] = [];
  /** For each element of BAD, its index in the live list. */
  private readonly places: Int32Array;
  /** By the indexes in BAD that a gap covers or ends at. */
  private readonly gaps = new Map<number, Gap>();
  /** The fingerprints of the changed elements that clients have removed since. */
  private readonly removedSince = new Set<number>();

  constructor(
    private readonly lists: Three<Float64Array>,
    hunks: readonly Splice[],
    private readonly findCounterpart: FindCounterpart | undefined,
  ) {
    const { good, bad, live } = lists;
    this.places = new Int32Array(bad.length).fill(GONE);
    let [inBad, inLive] = [0, 0];
    for (const splice of listSplices(bad, live)) {
      while (inBad < splice.atA) this.places[inBad++] = inLive++;
      const gap = new Gap(splice, live);
      for (let at = inBad; at <= inBad + splice.removed; at++) this.gaps.set(at, gap);
      inBad += splice.removed;
      inLive += splice.added;
    }
    while (inBad < bad.length) this.places[inBad++] = inLive++;
    for (const hunk of hunks) for (const piece of independentPieces(hunk)) this.mergePiece(piece);
    // Moving back an element that has since been removed would bring it back to life.
    for (const element of this.elements) {
      if (element.action !== 'revert' || element.good === undefined) continue;
      if (this.removedSince.has(good[element.good])) element.action = 'conflict';
    }
  }

  /** A splice from BAD to GOOD that is reverted whole or not at all. */
  private mergePiece(piece: Splice): void {
    const { atA, removed, atB, added } = piece;
    const unwanted = this.lists.bad.subarray(atA, atA + removed);
    const wanted = this.lists.good.subarray(atB, atB + added);
    const places = this.places.subarray(atA, atA + removed);
    const gap = this.gaps.get(atA);
    if (removed === 0 ? !gap?.hasAny(wanted) : !places.includes(GONE)) {
      const before = removed === 0 ? this.insertionPoint(atA) : places[removed - 1] + 1;
      this.add(before === undefined ? 'conflict' : 'revert', piece, before);
      return;
    }
    const isAllGone = places.every((place) => place === GONE);
    if (isAllGone && gap?.take(wanted) && !gap.hasAny(unwanted)) {
      if (added === 0) this.removedSince.add(unwanted[0]);
      return;
    }
    const live = removed === 1 && added === 1 ? this.counterpartOf(piece, gap as Gap) : undefined;
    if (live !== undefined) this.elements.push({ action: 'nested', good: atB, bad: atA, live });
    else {
      for (const element of unwanted) this.removedSince.add(element);
      this.add('conflict', piece);
    }
  }

  private counterpartOf({ atA, atB }: Splice, gap: Gap): number | undefined {
    const live = this.findCounterpart?.(atB, atA, gap.freeNear(atA));
    return live !== undefined && gap.take(this.lists.live.subarray(live, live + 1)) ? live : undefined;
  }

  /** Next to a neighbour that is still there, so that what was pushed since stays at the ends. */
  private insertionPoint(inBad: number): number | undefined {
    const [left = GONE, right = GONE] = [this.places[inBad - 1], this.places[inBad]];
    if (left !== GONE) return left + 1;
    if (right !== GONE) return right;
    const { atB = 0, added = 0 } = this.gaps.get(inBad)?.splice ?? {};
    return inBad === 0 || added === 0 ? atB : undefined;
  }

  /** Where an element of BAD is, or the one that has taken its place. */
  private liveIndex(inBad: number): number | undefined {
    if (this.places[inBad] !== GONE) return this.places[inBad];
    const { atA, removed, atB, added } = (this.gaps.get(inBad) as Gap).splice;
    return removed === added ? atB + inBad - atA : undefined;
  }

  private add(action: ElementMerge['action'], { atA, removed, atB, added }: Splice, before?: number): void {
    for (let i = 0; i < Math.max(removed, added); i++) {
      const good = i < added ? atB + i : undefined;
      if (i < removed) this.elements.push({ action, good, bad: atA + i, live: this.liveIndex(atA + i) });
      else this.elements.push({ action, good, bad: undefined, live: undefined, before });
    }
  }
}

/** Elements that BAD added, or replaced one for one, do not depend on their neighbours. */
function* independentPieces(hunk: Splice): Iterable<Splice> {
  const { atA, removed, atB, added } = hunk;
  if (added !== 0 && added !== removed) yield hunk;
  else for (let i = 0; i < removed; i++) yield { atA: atA + i, removed: 1, atB: atB + (added && i), added: added && 1 };
}

/** The live list after the merge. `itemOf` gives what an element that is no conflict becomes, unless it goes. */
export function applyMerge<T>(
  live: ArrayLike<T>,
  elements: readonly ElementMerge[],
  itemOf: (element: ElementMerge & { good: number }) => T,
): T[] {
  const replaced = new Map<number, T | undefined>();
  const inserted = new Map<number, T[]>();
  for (const element of elements) {
    const { action, good, live: at, before = 0 } = element;
    if (action === 'conflict') continue;
    const item = good === undefined ? undefined : itemOf({ ...element, good });
    if (at !== undefined) replaced.set(at, item);
    else if (!inserted.get(before)?.push(item as T)) inserted.set(before, [item as T]);
  }
  const merged: T[] = [];
  for (let at = 0; at <= live.length; at++) {
    for (const item of inserted.get(at) ?? []) merged.push(item);
    const item = replaced.has(at) ? replaced.get(at) : live[at];
    if (item !== undefined) merged.push(item);
  }
  return merged;
}

const isSame = (a: Float64Array, b: Float64Array): boolean =>
  a.length === b.length && a.every((element, at) => element === b[at]);
const isRevert = ({ action }: ElementMerge): boolean => action === 'revert';

/**
 * Among equal elements, the result of a merge can look like BAD again: if BAD pushed a second `a` and a client a third,
 * two are left. A second run would then take the client's, so such a merge is a conflict.
 */
export function mergeSequences(lists: Three<Float64Array>, findCounterpart?: FindCounterpart): ElementMerge[] {
  const { good, bad, live } = lists;
  if (isSame(live, good)) return [];
  const hunks = listSplices(bad, good);
  const { elements } = new SequenceMerge(lists, hunks, findCounterpart);
  const reverts = elements.filter(isRevert);
  if (reverts.length === 0) return elements;
  const merged = Float64Array.from(applyMerge(live, reverts, (element) => good[element.good]));
  if (isSame(merged, good)) return elements;
  const again = new SequenceMerge({ good, bad, live: merged }, hunks, undefined);
  if (again.elements.some(isRevert)) for (const element of reverts) element.action = 'conflict';
  return elements;
}

/** The elements that differ, paired as `diff` pairs them, as a merge into BAD itself. */
export function differences(good: Float64Array, bad: Float64Array): ElementMerge[] {
  return listSplices(good, bad).flatMap(({ atA, removed, atB, added }) =>
    range(0, Math.max(removed, added)).map((i): ElementMerge => {
      const inBad = i < added ? atB + i : undefined;
      return {
        action: 'revert',
        good: i < removed ? atA + i : undefined,
        bad: inBad,
        live: inBad,
        before: atB + added,
      };
    }),
  );
}

/** The index by which `diff` names an element: BAD's, unless only GOOD has it. */
export const pathIndex = ({ good, bad }: ElementMerge): number => (bad ?? good) as number;
