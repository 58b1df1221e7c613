import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import type { Collection } from '../../../engine/collection.js';
import type { Cell } from '../../../engine/storage/cells.js';
import type { Store } from '../../../engine/storage/store.js';
import { NO_SLOT, removeMember } from '../../common/members.js';
import type { HashVisitor } from '../visitor.js';
import { FieldTable } from './field-table.js';
import type { Fields } from './fields.js';
import { PackedFields } from './packed-fields.js';

// The bits of the cell's variant. They matter while it holds a listpack.
const HAS_EXPIRIES = 1;
/** A server would have made it a `hashtable`. */
const DISGUISED = 2;

/**
 * A hash. It stores expiries without acting on them. Its encoding only ever moves up. What is put in must not point
 * into this same hash.
 */
export class Hash implements Collection {
  readonly type = 'hash';

  constructor(
    private readonly store: Store,
    readonly cell: Cell,
  ) {}

  /** The present form, until one of this class's methods writes. */
  get fields(): Fields {
    return this.table ?? this.packed;
  }

  get length(): number {
    return this.fields.length;
  }

  get encoding(): string {
    if (this.table || this.is(DISGUISED)) return 'hashtable';
    return this.is(HAS_EXPIRIES) ? 'listpackex' : 'listpack';
  }

  /** When the first field expires, if any does. It takes constant time. */
  get earliestExpiry(): Int64 | undefined {
    const { fields } = this;
    const slot = fields.soonest();
    return slot === NO_SLOT ? undefined : fields.expiry(slot);
  }

  memoryUsage(): number {
    return this.fields.memoryUsage();
  }

  visit(visitor: HashVisitor): void {
    this.fields.visit(visitor);
  }

  has(field: Slice): boolean {
    return this.fields.find(field) !== NO_SLOT;
  }

  /** Points `into` at the field's value, until the hash is next changed. */
  get(field: Slice, into: Slice): Slice | undefined {
    const { fields } = this;
    const slot = fields.find(field);
    return slot === NO_SLOT ? undefined : fields.value(slot, into);
  }

  expiryOf(field: Slice): Int64 | undefined {
    const { fields } = this;
    const slot = fields.find(field);
    return slot === NO_SLOT ? undefined : fields.expiry(slot);
  }

  /** Says whether the field is new. */
  set(field: Slice, value: Slice, expiry: 'clear' | 'keep'): boolean {
    const fields = this.withRoomFor(field, value, this.store.thresholds.hashMaxListpackValue);
    const slot = fields.find(field);
    if (slot === NO_SLOT) {
      fields.add(field, value, undefined);
      this.expect(fields.length);
      return true;
    }
    fields.setValue(slot, value);
    if (expiry === 'clear') fields.setExpiry(slot, undefined);
    return false;
  }

  /** Adds a field unless it is there, and says whether it did. Anything beyond `maxPackedLength` makes a `hashtable`. */
  add(field: Slice, value: Slice, expireAt: Int64 | undefined, maxPackedLength: number): boolean {
    if (expireAt !== undefined) this.allowExpiries();
    const fields = this.withRoomFor(field, value, maxPackedLength);
    if (fields.find(field) !== NO_SLOT) return false;
    fields.add(field, value, expireAt);
    this.expect(fields.length);
    return true;
  }

  /** Says whether the field was there. */
  remove(field: Slice): boolean {
    return removeMember(this.fields, field);
  }

  /** Returns a form whose fields can be given expiries. */
  allowExpiries(): Fields {
    if (!this.table && !this.is(HAS_EXPIRIES)) {
      this.packed.widen();
      this.mark(HAS_EXPIRIES);
    }
    return this.fields;
  }

  /** Becomes a table if `count` fields are too many for a listpack. */
  expect(count: number): void {
    if (count > this.store.thresholds.hashMaxListpackEntries && !this.table) this.toTable();
  }

  /** Makes it a `hashtable`, though it stays a listpack for as long as it is small. */
  disguise(): void {
    this.mark(DISGUISED);
  }

  private get table(): FieldTable | undefined {
    return this.store.cells.structure<FieldTable>(this.cell);
  }

  private get packed(): PackedFields {
    return new PackedFields(this.store.cells, this.cell, this.is(HAS_EXPIRIES));
  }

  private is(bit: number): boolean {
    return (this.store.cells.variant(this.cell) & bit) !== 0;
  }

  private mark(bit: number): void {
    this.store.cells.setVariant(this.cell, this.store.cells.variant(this.cell) | bit);
  }

  private withRoomFor(field: Slice, value: Slice, maxPackedLength: number): Fields {
    const { table } = this;
    if (table) return table;
    if (field.length > maxPackedLength || value.length > maxPackedLength) this.disguise();
    const { packed } = this;
    return packed.hasRoom(field.length + value.length, this.is(DISGUISED)) ? packed : this.toTable();
  }

  private toTable(): FieldTable {
    const { packed } = this;
    const table = new FieldTable(this.store.heap);
    const field = new Slice();
    const value = new Slice();
    for (let slot = packed.first(); slot !== NO_SLOT; slot = packed.next(slot)) {
      table.add(packed.read(slot, field), packed.value(slot, value), packed.expiry(slot));
    }
    this.store.cells.setStructure(this.cell, table);
    return table;
  }
}
