import type { Int64 } from '../../../base/numbers/integers.js';
import { Slice } from '../../../base/slice.js';
import { MemberTable } from '../../common/member-table.js';
import { NO_SLOT, type Slot } from '../../common/members.js';
import type { HashVisitor } from '../visitor.js';
import { ExpiryQueue } from './expiry-queue.js';
import type { Fields } from './fields.js';

/** A large hash. */
export class FieldTable extends MemberTable implements Fields {
  private expiries: ExpiryQueue | undefined = undefined;

  add(field: Slice, value: Slice, expireAt: Int64 | undefined): void {
    this.setExpiry(this.dictionary.put(field, value), expireAt);
  }

  value(slot: Slot, into: Slice): Slice {
    return this.dictionary.value(slot, into);
  }

  setValue(slot: Slot, value: Slice): void {
    this.dictionary.setValue(slot, value);
  }

  expiry(slot: Slot): Int64 | undefined {
    return this.expiries?.get(slot);
  }

  setExpiry(slot: Slot, expireAt: Int64 | undefined): void {
    if (expireAt !== undefined) this.expiries ??= new ExpiryQueue();
    this.expiries?.set(slot, expireAt);
  }

  soonest(): Slot {
    return this.expiries?.soonest ?? NO_SLOT;
  }

  visit(visitor: HashVisitor): void {
    const field = new Slice();
    const value = new Slice();
    for (let slot = this.first(); slot !== NO_SLOT; slot = this.next(slot)) {
      visitor.hashField(this.read(slot, field), this.value(slot, value), this.expiry(slot));
    }
  }

  override remove(slot: Slot): void {
    this.setExpiry(slot, undefined);
    super.remove(slot);
  }

  override memoryUsage(): number {
    return super.memoryUsage() + (this.expiries?.byteLength ?? 0);
  }
}
