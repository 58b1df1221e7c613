import { Slice } from '../../../base/slice.js';
import { listGuard } from '../../../formats/aof/list-guard.js';
import { ElementVisitor, elementFingerprint, elementFingerprints, listSplices, type Splice } from '../list-changes.js';
import { type Edit, frame, MAX_HELD } from './editor.js';

/** Each of these makes the server walk the list. */
const MAX_INSERTIONS = 1000;

const sum = (splices: readonly Splice[], amount: (splice: Splice) => number): number =>
  splices.reduce((total, splice) => total + amount(splice), 0);

/** An element that neither list has. LINSERT and LREM go by value, so it is put where they are to act. */
function unusedMarker(lists: readonly Float64Array[]): Slice {
  for (let attempt = 0; ; attempt++) {
    const marker = Slice.of(`redis-tool:marker:${attempt}`);
    const print = elementFingerprint(marker);
    if (!lists.some((list) => list.includes(print))) return marker;
  }
}

/** Lets `push` see whether the server's list is still the one that the indexes are for. */
function writeGuard({ batch, a }: Edit, length: number): void {
  const ends: Buffer[] = [];
  a().visit(new ElementVisitor((element, at) => (at === 0 || at === length - 1) && ends.push(element.toBuffer())));
  frame(batch, 'ECHO', listGuard(length, ends[0], ends[ends.length - 1]));
}

/** Works from the head on, so that all before a splice is as in B, and B's indexes hold. */
class ListEditor {
  /** The elements of B that come before its new tail and are needed, by index. */
  private readonly held = new Map<number, Buffer | undefined>();

  constructor(
    private readonly edit: Edit,
    private readonly marker: Slice,
  ) {}

  /** With the element after each splice, which the marker displaces. */
  hold(splices: readonly Splice[]): void {
    const { held } = this;
    for (const { atB, added } of splices) for (let i = 0; i <= added; i++) held.set(atB + i, undefined);
    if (held.size === 0) return;
    this.edit.b().visit(new ElementVisitor((element, index) => held.has(index) && held.set(index, element.toBuffer())));
  }

  editHead({ removed, added }: Splice): void {
    const { batch, key } = this.edit;
    if (removed > 0) batch.command('LTRIM', key, removed, -1);
    for (let index = added - 1; index >= 0; index--) if (batch.add(this.at(index))) batch.flush('LPUSH', key);
    batch.flush('LPUSH', key);
  }

  editMiddle({ atB, removed, added }: Splice): void {
    const { batch, key } = this.edit;
    const { marker } = this;
    for (let i = 0; i < removed; i++) batch.command('LSET', key, atB + i, i < added ? this.at(atB + i) : marker);
    if (removed > added) batch.command('LREM', key, removed - added, marker);
    if (removed >= added) return;
    batch.command('LSET', key, atB + removed, marker);
    for (let i = removed; i < added; i++) batch.command('LINSERT', key, 'BEFORE', marker, this.at(atB + i));
    batch.command('LSET', key, atB + added, this.at(atB + added));
  }

  editTail({ atB, removed }: Splice): void {
    const { batch, key, b } = this.edit;
    if (removed > 0) batch.command('LTRIM', key, 0, atB - 1);
    b().visit(new ElementVisitor((element, index) => index >= atB && batch.add(element) && batch.flush('RPUSH', key)));
    batch.flush('RPUSH', key);
  }

  private at(index: number): Buffer {
    return this.held.get(index) as Buffer;
  }
}

/** Only a list that is the same on both sides is not written anew. Its expiry may still differ. */
export function keepList({ a, b }: Edit): boolean {
  const [before, after] = [elementFingerprints(a()), elementFingerprints(b())];
  return before.length === after.length && before.every((print, index) => print === after[index]);
}

export function editList(edit: Edit): boolean {
  const [a, b] = [elementFingerprints(edit.a()), elementFingerprints(edit.b())];
  const splices = listSplices(a, b);
  const kept = a.length - sum(splices, ({ removed }) => removed);
  const tail = splices.find(({ atA, removed }) => atA + removed === a.length);
  const early = splices.filter((splice) => splice !== tail);
  const middle = early.filter(({ atB }) => atB > 0);
  const isWorthIt =
    sum(middle, ({ removed, added }) => Math.max(removed, added)) < kept &&
    sum(middle, ({ removed, added }) => Math.max(added - removed, 0)) <= MAX_INSERTIONS &&
    sum(early, ({ added }) => added) <= MAX_HELD;
  if (!isWorthIt) return false;
  if (splices.length > 0) writeGuard(edit, a.length);
  const editor = new ListEditor(edit, unusedMarker([a, b]));
  editor.hold(early);
  for (const splice of early) {
    if (splice.atB === 0) editor.editHead(splice);
    else editor.editMiddle(splice);
  }
  if (tail) editor.editTail(tail);
  return true;
}
