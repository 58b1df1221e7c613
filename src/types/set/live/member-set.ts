import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import type { Collection } from '../../../engine/collection.js';
import type { Cell } from '../../../engine/storage/cells.js';
import { Listpack } from '../../../engine/storage/listpack.js';
import type { Store } from '../../../engine/storage/store.js';
import { MemberTable } from '../../common/member-table.js';
import { type Members, NO_SLOT, removeMember } from '../../common/members.js';
import type { SetVisitor } from '../rdb-types.js';
import { Intset } from './intset.js';
import { PackedMembers } from './packed-members.js';

/** By the cell's variant. A `hashtable` that is small may be a listpack in disguise. */
const ENCODINGS = ['intset', 'listpack', 'hashtable'] as const;
const INTSET = 0;
const LISTPACK = 1;
const HASHTABLE = 2;

/** A set. Its encoding only ever moves up. What is added must not point into this same set. */
export class MemberSet implements Collection {
  readonly type = 'set';

  constructor(
    private readonly store: Store,
    readonly cell: Cell,
  ) {}

  /** The present form, until something is added. */
  get members(): Members {
    if (this.variant === INTSET) return new Intset(this.store.cells, this.cell);
    return this.table ?? new PackedMembers(this.store.cells, this.cell, 1);
  }

  get length(): number {
    return this.members.length;
  }

  get encoding(): string {
    return ENCODINGS[this.variant];
  }

  memoryUsage(): number {
    return this.members.memoryUsage();
  }

  visit(visitor: SetVisitor): void {
    const { members } = this;
    const member = new Slice();
    for (let slot = members.first(); slot !== NO_SLOT; slot = members.next(slot)) {
      visitor.setMember(members.read(slot, member));
    }
  }

  has(member: Slice): boolean {
    return this.members.find(member) !== NO_SLOT;
  }

  /** Says whether the member is new. One longer than `maxPackedLength` makes the set a `hashtable`. */
  add(member: Slice, maxPackedLength: number = this.store.thresholds.setMaxListpackValue): boolean {
    if (this.variant === INTSET) {
      const integer = member.toInt64();
      if (integer !== undefined) return this.addInteger(integer);
      this.leaveIntset();
    }
    return this.table?.include(member) ?? this.addPacked(member, maxPackedLength);
  }

  /** Says whether the member was there. */
  remove(member: Slice): boolean {
    return removeMember(this.members, member);
  }

  /** Chooses the encoding for `count` members that come together, as a server does before it knows of repeats. */
  expect(count: number, first: Slice): void {
    const { setMaxIntsetEntries, setMaxListpackEntries } = this.store.thresholds;
    const suitsIntset = count <= setMaxIntsetEntries;
    if (this.variant === INTSET) {
      if (this.length > 0) {
        if (!suitsIntset) this.toTable();
        return;
      }
      if (suitsIntset && first.toInt64() !== undefined) return;
      this.leaveIntset();
    }
    if (count > setMaxListpackEntries) this.toTable();
  }

  /** Turns an intset into the form that can take one more member of any kind. */
  leaveIntset(): void {
    const { cells, thresholds } = this.store;
    if (this.length >= thresholds.setMaxListpackEntries) {
      this.toTable();
      return;
    }
    const old = new Intset(cells, cells.create());
    cells.swap(this.cell, old.cell);
    const listpack = Listpack.create(cells, this.cell);
    cells.setVariant(this.cell, LISTPACK);
    const member = new Slice();
    for (let slot = 0; slot < old.length; slot++) {
      listpack.append(old.read(slot, member));
      if (member.length > thresholds.setMaxListpackValue) this.disguise();
    }
    cells.free(old.cell);
  }

  /** Makes a set that is no intset a `hashtable`, though it stays a listpack for as long as it is small. */
  disguise(): void {
    this.store.cells.setVariant(this.cell, HASHTABLE);
  }

  private get variant(): number {
    return this.store.cells.variant(this.cell);
  }

  private get table(): MemberTable | undefined {
    return this.store.cells.structure<MemberTable>(this.cell);
  }

  private addInteger(value: Int64): boolean {
    const intset = new Intset(this.store.cells, this.cell);
    if (!intset.include(value)) return false;
    if (intset.length > this.store.thresholds.setMaxIntsetEntries) this.toTable();
    return true;
  }

  private addPacked(member: Slice, maxPackedLength: number): boolean {
    const packed = new PackedMembers(this.store.cells, this.cell, 1);
    if (packed.find(member) !== NO_SLOT) return false;
    if (member.length > maxPackedLength) this.disguise();
    const isFull = packed.length >= this.store.thresholds.setMaxListpackEntries;
    if (isFull || !packed.hasRoom(member.length, this.variant === HASHTABLE)) this.toTable().include(member);
    else packed.append(member);
    return true;
  }

  private toTable(): MemberTable {
    const { members } = this;
    if (members instanceof MemberTable) return members;
    const table = new MemberTable(this.store.heap);
    const member = new Slice();
    for (let slot = members.first(); slot !== NO_SLOT; slot = members.next(slot)) {
      table.include(members.read(slot, member));
    }
    this.store.cells.setStructure(this.cell, table);
    this.store.cells.setVariant(this.cell, HASHTABLE);
    return table;
  }
}
