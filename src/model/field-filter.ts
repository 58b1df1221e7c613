import type { Int64 } from '../base/numbers/integers.js';
import type { Slice } from '../base/slice.js';
import { type Value, ValueVisitor } from './value.js';

/** What becomes of a field or member that has an expiry. */
export type ExpiryVerdict = (expireAt: Int64) => 'keep' | 'persist' | 'drop';

class FieldFilter extends ValueVisitor {
  constructor(
    private readonly next: ValueVisitor,
    private readonly verdictOn: ExpiryVerdict,
  ) {
    super();
  }

  override hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    const verdict = expireAt === undefined ? 'keep' : this.verdictOn(expireAt);
    if (verdict !== 'drop') this.next.hashField(field, value, verdict === 'keep' ? expireAt : undefined);
  }

  override setMember(member: Slice, expireAt?: Int64): void {
    const verdict = expireAt === undefined ? 'keep' : this.verdictOn(expireAt);
    if (verdict !== 'drop') this.next.setMember(member, verdict === 'keep' ? expireAt : undefined);
  }
}

/** A view of a hash or a set in which expiring fields or members are kept, made permanent or left out. */
export function filterExpiringFields(value: Value, verdictOn: ExpiryVerdict): Value {
  return { type: value.type, visit: (visitor) => value.visit(new FieldFilter(visitor, verdictOn)) };
}
