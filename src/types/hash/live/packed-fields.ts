import { add, type Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import { elementAt, nextElement } from '../../../encoding/packed/listpack.js';
import type { Cell, Cells } from '../../../engine/storage/cells.js';
import { FIRST, type Position } from '../../../engine/storage/listpack.js';
import { NO_SLOT, type Slot } from '../../common/members.js';
import { PackedMembers } from '../../set/live/packed-members.js';
import type { HashVisitor } from '../visitor.js';
import type { Fields } from './fields.js';

/** Not 0 as in an RDB, because a log can state that time. */
const NEVER = -1;
const PAIR = 2;
const TRIPLE = 3;

const movedField = new Slice();
const movedValue = new Slice();

/**
 * A listpack of field and value, or of field, value and expiry. Triples are in a server's order: by expiry, with the
 * permanent fields last. Only triples can be given an expiry.
 */
export class PackedFields extends PackedMembers implements Fields {
  constructor(cells: Cells, cell: Cell, hasExpiries: boolean) {
    super(cells, cell, hasExpiries ? TRIPLE : PAIR);
  }

  /** It walks the bytes, since each use of a slot would find the block anew. */
  visit(visitor: HashVisitor): void {
    const field = new Slice();
    const value = new Slice();
    const { bytes, start, end } = this.listpack.contents(field);
    for (let at = start + FIRST; at < end - 1; ) {
      const valueAt = nextElement(bytes, at);
      visitor.hashField(elementAt(bytes, at, field), elementAt(bytes, valueAt, value), this.expiry(at - start));
      at = nextElement(bytes, valueAt);
      if (this.width === TRIPLE) at = nextElement(bytes, at);
    }
  }

  /** Turns pairs into triples. This view is dead afterwards. */
  widen(): void {
    const { listpack } = this;
    for (let at = FIRST; at < listpack.end; ) at = listpack.insert(listpack.seek(at, PAIR), NEVER);
  }

  /** It goes behind the fields of the same expiry, so that a copy keeps their order. */
  add(field: Slice, value: Slice, expireAt: Int64 | undefined): void {
    this.insert(this.placeFor(expireAt === undefined ? undefined : add(expireAt, 1)), field, value, expireAt);
  }

  value(slot: Slot, into: Slice): Slice {
    return this.listpack.read(this.listpack.next(slot), into);
  }

  setValue(slot: Slot, value: Slice): void {
    this.listpack.replace(this.listpack.next(slot), value);
  }

  expiry(slot: Slot): Int64 | undefined {
    if (this.width === PAIR) return undefined;
    const time = this.listpack.integer(this.listpack.seek(slot, PAIR));
    return time === NEVER ? undefined : time;
  }

  setExpiry(slot: Slot, expireAt: Int64 | undefined): void {
    if (expireAt === undefined && this.expiry(slot) === undefined) return;
    movedField.assign(this.read(slot, movedField));
    movedValue.assign(this.value(slot, movedValue));
    this.remove(slot);
    this.insert(this.placeFor(expireAt), movedField, movedValue, expireAt);
  }

  soonest(): Slot {
    const slot = this.first();
    return slot === NO_SLOT || this.expiry(slot) === undefined ? NO_SLOT : slot;
  }

  /** Before the first field that lasts at least as long. */
  private placeFor(expireAt: Int64 | undefined): Position {
    if (expireAt === undefined) return this.listpack.end;
    let slot = this.first();
    while (slot !== NO_SLOT && (this.expiry(slot) ?? Infinity) < expireAt) slot = this.next(slot);
    return slot === NO_SLOT ? this.listpack.end : slot;
  }

  private insert(at: Position, field: Slice, value: Slice, expireAt: Int64 | undefined): void {
    const { listpack } = this;
    const afterValue = listpack.insertPair(at, field, value);
    if (this.width === TRIPLE) listpack.insert(afterValue, expireAt ?? NEVER);
  }
}
