import { diffArrays } from 'diff';
import type { Slice } from '../../base/slice.js';
import { Fingerprint } from '../../hashing/hash.js';
import type { Value } from '../../model/value.js';
import { withRoomFor } from '../../runtime/columns.js';
import type { Change, ChangeList } from '../common/changes.js';
import { forEachElement, type ListVisitor } from './rdb-types.js';

/** Past this many edits the search for the fewest takes too long, and a cruder alignment is used. */
const MAX_EDITS = 1000;
const MAX_REPLACEMENTS = 100_000;

/** `removed` elements of A from `atA` on give way to `added` elements of B from `atB` on. */
export interface Splice {
  atA: number;
  removed: number;
  atB: number;
  added: number;
}

export function forEachIndexed(list: Value<ListVisitor>, action: (element: Slice, index: number) => void): void {
  let index = 0;
  forEachElement(list, (element) => action(element, index++));
}

const fingerprint = new Fingerprint();

/** A fingerprint of 53 bits. */
export function elementFingerprint(element: Slice): number {
  const { high, low } = fingerprint.reset().bytes(element).finish();
  return (high >>> 11) * 2 ** 32 + (low >>> 0);
}

export function elementFingerprints(list: Value<ListVisitor>): Float64Array {
  let fingerprints = new Float64Array(0);
  let length = 0;
  forEachIndexed(list, (element) => {
    fingerprints = withRoomFor(fingerprints, length);
    fingerprints[length++] = elementFingerprint(element);
  });
  return fingerprints.subarray(0, length);
}

/** How many elements at the end of `first` are also the start of `second`, if its first match is that overlap. */
function overlap(first: Float64Array, second: Float64Array): number {
  const start = first.indexOf(second[0]);
  return start >= 0 && first.subarray(start).every((element, i) => element === second[i]) ? first.length - start : 0;
}

/** A queue that has moved on is recognised however far it moved. Anything else is replaced whole. */
function crudeSplices(a: Float64Array, b: Float64Array): Splice[] {
  const forward = overlap(a, b);
  const backward = overlap(b, a);
  const kept = Math.max(forward, backward);
  const [removed, added] = [a.length - kept, b.length - kept];
  if (kept === 0) return [{ atA: 0, removed, atB: 0, added }];
  const head = kept === forward ? { removed, added: 0 } : { removed: 0, added };
  const tail = { removed: removed - head.removed, added: added - head.added };
  return [
    { atA: 0, atB: 0, ...head },
    { atA: head.removed + kept, atB: head.added + kept, ...tail },
  ];
}

/** For lists of one length in which most elements have stayed in their place. */
function replacements(a: Float64Array, b: Float64Array): Splice[] | undefined {
  if (a.length !== b.length) return undefined;
  const splices: Splice[] = [];
  for (let at = 0; at < a.length; at++) {
    if (a[at] === b[at]) continue;
    if (splices.length >= Math.min(a.length / 2, MAX_REPLACEMENTS)) return undefined;
    splices.push({ atA: at, removed: 1, atB: at, added: 1 });
  }
  return splices;
}

function fewestSplices(a: Float64Array, b: Float64Array): Splice[] | undefined {
  const canBeClose = a.length > 0 && b.length > 0 && Math.abs(a.length - b.length) <= MAX_EDITS;
  const runs = canBeClose ? diffArrays(Array.from(a), Array.from(b), { maxEditLength: MAX_EDITS }) : undefined;
  if (!runs) return undefined;
  const splices: Splice[] = [{ atA: 0, removed: 0, atB: 0, added: 0 }];
  for (const { added, removed, count } of runs) {
    const last = splices[splices.length - 1];
    if (removed) last.removed += count;
    else if (added) last.added += count;
    else {
      splices.push({ atA: last.atA + last.removed + count, removed: 0, atB: last.atB + last.added + count, added: 0 });
    }
  }
  return splices;
}

/** The edits that turn one list into the other, in order. */
export function listSplices(a: Float64Array, b: Float64Array): Splice[] {
  const shorter = Math.min(a.length, b.length);
  let head = 0;
  let tail = 0;
  while (head < shorter && a[head] === b[head]) head++;
  while (head + tail < shorter && a[a.length - 1 - tail] === b[b.length - 1 - tail]) tail++;
  const middles = [a.subarray(head, a.length - tail), b.subarray(head, b.length - tail)] as const;
  return (fewestSplices(...middles) ?? replacements(...middles) ?? crudeSplices(...middles))
    .filter(({ removed, added }) => removed + added > 0)
    .map((splice) => ({ ...splice, atA: splice.atA + head, atB: splice.atB + head }));
}

function fillIn(list: Value<ListVisitor>, side: 'before' | 'after', byIndex: Map<number, Change>): void {
  forEachIndexed(list, (element, index) => {
    const change = byIndex.get(index);
    if (change) change[side] = element.toBuffer();
  });
}

/** Each call of `a` or `b` gives that list afresh. */
export function addListChanges(a: () => Value<ListVisitor>, b: () => Value<ListVisitor>, changes: ChangeList): void {
  const inA = new Map<number, Change>();
  const inB = new Map<number, Change>();
  for (const { atA, removed, atB, added } of listSplices(elementFingerprints(a()), elementFingerprints(b()))) {
    for (let i = 0; i < Math.max(removed, added); i++) {
      const change = changes.add(i >= removed ? 'added' : i >= added ? 'removed' : 'changed', 'element');
      if (!change) continue;
      change.name = Buffer.from(String(i < removed ? atA + i : atB + i));
      if (i < removed) inA.set(atA + i, change);
      if (i < added) inB.set(atB + i, change);
    }
  }
  fillIn(a(), 'before', inA);
  fillIn(b(), 'after', inB);
}
