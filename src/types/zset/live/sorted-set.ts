import { DamageError } from '../../../base/errors.js';
import { Slice } from '../../../base/slice.js';
import type { Collection, CollectionKind } from '../../../engine/collection.js';
import type { Cell } from '../../../engine/storage/cells.js';
import { Listpack } from '../../../engine/storage/listpack.js';
import type { Store } from '../../../engine/storage/store.js';
import type { Value } from '../../../model/value.js';
import { NO_SLOT } from '../../common/members.js';
import type { SortedSetVisitor } from '../rdb-types.js';
import type { Bounds, Form, MemberVisitor, Span, Unordered } from './form.js';
import { PackedForm, packedScore } from './packed-form.js';
import { ScoredMembers } from './scored-members.js';
import { sortedEntries } from './sorting.js';
import { TreeForm } from './tree-form.js';

/** A sorted set in either encoding. See `Form` for what its methods do. */
export class SortedSet implements Collection, Form {
  readonly type = 'zset';

  constructor(
    private readonly store: Store,
    readonly cell: Cell,
  ) {}

  /** Adopts the members, and packs them if they are few and short. */
  static of(store: Store, members: ScoredMembers): SortedSet {
    const { zsetMaxListpackEntries, zsetMaxListpackValue } = store.thresholds;
    if (members.table.size > zsetMaxListpackEntries || members.hasMemberLongerThan(zsetMaxListpackValue)) {
      return asTree(store, members);
    }
    members.scores = members.scores.map(packedScore);
    return asPacked(store, members);
  }

  get length(): number {
    return this.form.length;
  }

  get encoding(): string {
    return this.tree ? 'skiplist' : 'listpack';
  }

  get all(): Span {
    return { start: 0, end: this.length };
  }

  score(member: Slice): number | undefined {
    return this.form.score(member);
  }

  rank(member: Slice): number | undefined {
    return this.form.rank(member);
  }

  /** Changes the encoding ahead of a command that names more members than a listpack may hold. */
  expect(count: number): void {
    if (count > this.store.thresholds.zsetMaxListpackEntries && !this.tree) this.unpack();
  }

  put(member: Slice, score: number): number | undefined {
    if (Object.is(score, -0)) this.store.assumptions.note('negativeZero');
    return (this.tree ?? this.formWithRoomFor(member)).put(member, score);
  }

  remove(member: Slice): boolean {
    return this.form.remove(member);
  }

  removeSpan(span: Span): void {
    this.form.removeSpan(span);
  }

  span(bounds: Bounds, descending: boolean): Span {
    return this.form.span(bounds, descending);
  }

  each(span: Span, descending: boolean, visit: MemberVisitor): void {
    this.form.each(span, descending, visit);
  }

  /** By ascending rank. */
  visit(visitor: SortedSetVisitor): void {
    if (!visitor.takesAnyOrder) {
      this.each(this.all, false, (member, score) => visitor.scoredMember(member, score));
      return;
    }
    const { members, scoreAt } = this.unordered();
    const member = new Slice();
    for (let slot = members.first(); slot !== NO_SLOT; slot = members.next(slot)) {
      visitor.scoredMember(members.read(slot, member), scoreAt(slot));
    }
  }

  unordered(): Unordered {
    return this.form.unordered();
  }

  memoryUsage(): number {
    return this.form.memoryUsage();
  }

  private get tree(): TreeForm | undefined {
    return this.store.cells.structure<TreeForm>(this.cell);
  }

  private get form(): Form {
    return this.tree ?? new PackedForm(this.store.cells, this.cell);
  }

  private formWithRoomFor(member: Slice): Form {
    const { form } = this;
    const { zsetMaxListpackEntries, zsetMaxListpackValue } = this.store.thresholds;
    const fits = form.length < zsetMaxListpackEntries && member.length <= zsetMaxListpackValue;
    return fits || form.score(member) !== undefined ? form : this.unpack();
  }

  private unpack(): TreeForm {
    const tree = new TreeForm(gather(this.store, this));
    this.store.cells.setStructure(this.cell, tree);
    return tree;
  }
}

class Gatherer implements SortedSetVisitor {
  constructor(private readonly members: ScoredMembers) {}

  scoredMember(member: Slice, score: number): void {
    if (!this.members.set(member, score)) throw new DamageError('a sorted set has a member twice');
  }
}

function gather(store: Store, value: Value<SortedSetVisitor>): ScoredMembers {
  const members = new ScoredMembers(store.heap);
  try {
    value.visit(new Gatherer(members));
  } catch (error) {
    members.table.clear();
    throw error;
  }
  return members;
}

function asTree(store: Store, members: ScoredMembers): SortedSet {
  const cell = store.cells.create();
  store.cells.setStructure(cell, new TreeForm(members));
  return new SortedSet(store, cell);
}

function asPacked(store: Store, members: ScoredMembers): SortedSet {
  const { cell } = Listpack.create(store.cells);
  const form = new PackedForm(store.cells, cell);
  const { rows, scores } = sortedEntries(members);
  const member = new Slice();
  for (let at = 0; at < rows.length; at++) form.append(members.table.key(rows[at], member), scores[at]);
  members.table.clear();
  return new SortedSet(store, cell);
}

function load(store: Store, value: Value<SortedSetVisitor>): SortedSet {
  const members = gather(store, value);
  if (value.encoding === 'skiplist') return asTree(store, members);
  const encoding = value.encoding ?? value.encoded?.rdbType.encoding;
  // A server takes over a packed value as it is, whatever the length of its members.
  const staysPacked =
    (encoding === 'listpack' || encoding === 'ziplist') &&
    members.table.size <= store.thresholds.zsetMaxListpackEntries;
  return staysPacked ? asPacked(store, members) : SortedSet.of(store, members);
}

export const SORTED_SET_KIND: CollectionKind<SortedSet> = {
  type: 'zset',
  open: (store, cell) => new SortedSet(store, cell),
  create: (store) => new SortedSet(store, Listpack.create(store.cells).cell),
  load,
};
