import { Slice } from '../../base/slice.js';
import { MAX_PATCH_ITEMS } from '../common/items.js';
import type { Edit, EditOutcome } from '../type-definition.js';
import { elementFingerprint, elementFingerprints, forEachIndexed, listSplices, type Splice } from './compare.js';
import { listGuard } from './patch-guard.js';
import type { ListVisitor } from './rdb-types.js';

/** Each of these makes the server walk the list. */
const MAX_INSERTIONS = 1000;

const sum = (splices: readonly Splice[], amount: (splice: Splice) => number): number =>
  splices.reduce((total, splice) => total + amount(splice), 0);

/** An element that neither list has. LINSERT and LREM go by value, so it is put where they are to act. */
function unusedMarker(lists: readonly Float64Array[]): Slice {
  for (let attempt = 0; ; attempt++) {
    const marker = Slice.of(`redis-tool:marker:${attempt}`);
    const fingerprint = elementFingerprint(marker);
    if (!lists.some((list) => list.includes(fingerprint))) return marker;
  }
}

/** Lets `push` see whether the server's list is still the one that the indexes are for. */
function writeGuard({ batch, a }: Edit<ListVisitor>, length: number): void {
  const ends: Buffer[] = [];
  forEachIndexed(a(), (element, at) => (at === 0 || at === length - 1) && ends.push(element.toBuffer()));
  batch.uncounted('ECHO', listGuard(length, ends[0], ends[ends.length - 1]));
}

/** Works from the head on, so that all before a splice is as in B, and B's indexes hold. */
class ListEditor {
  /** The elements of B that come before its new tail and are needed, by index. */
  private readonly elements = new Map<number, Buffer | undefined>();

  constructor(
    private readonly edit: Edit<ListVisitor>,
    private readonly marker: Slice,
  ) {}

  /** With the element after each splice, which the marker displaces. */
  collect(splices: readonly Splice[]): void {
    const { elements } = this;
    for (const { atB, added } of splices) for (let i = 0; i <= added; i++) elements.set(atB + i, undefined);
    if (elements.size === 0) return;
    forEachIndexed(this.edit.b(), (element, index) => elements.has(index) && elements.set(index, element.toBuffer()));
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
    forEachIndexed(b(), (element, index) => index >= atB && batch.add(element) && batch.flush('RPUSH', key));
    batch.flush('RPUSH', key);
  }

  private at(index: number): Buffer {
    return this.elements.get(index) as Buffer;
  }
}

export function patchList(edit: Edit<ListVisitor>): EditOutcome {
  const [a, b] = [elementFingerprints(edit.a()), elementFingerprints(edit.b())];
  // Only its expiry differs.
  if (a.length === b.length && a.every((element, index) => element === b[index])) return 'edited';
  if (edit.options.wholeLists) return 'declined';
  const splices = listSplices(a, b);
  const kept = a.length - sum(splices, ({ removed }) => removed);
  const tail = splices.find(({ atA, removed }) => atA + removed === a.length);
  const early = splices.filter((splice) => splice !== tail);
  const middle = early.filter(({ atB }) => atB > 0);
  const isWorthIt =
    sum(middle, ({ removed, added }) => Math.max(removed, added)) < kept &&
    sum(middle, ({ removed, added }) => Math.max(added - removed, 0)) <= MAX_INSERTIONS &&
    sum(early, ({ added }) => added) <= MAX_PATCH_ITEMS;
  if (!isWorthIt) return 'declined';
  writeGuard(edit, a.length);
  const editor = new ListEditor(edit, unusedMarker([a, b]));
  editor.collect(early);
  for (const splice of early) {
    if (splice.atB === 0) editor.editHead(splice);
    else editor.editMiddle(splice);
  }
  if (tail) editor.editTail(tail);
  return 'edited';
}
