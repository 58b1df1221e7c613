import { mayHaveExpiringFields } from '../../formats/rdb/layouts.js';
import type { Value, ValueType } from '../../model/value.js';
import { ContentHasher } from '../content-hash.js';
import { ChangeList } from './changes.js';
import { addItemChanges } from './item-changes.js';
import type { Side } from './key-difference.js';
import { isSameExpiry, isSameKind, type Rules } from './rules.js';

/** Those whose length follows from their content, however it is stored. */
const COUNTED_TYPES: readonly ValueType[] = ['string', 'list', 'set', 'zset', 'hash', 'stream'];

/** It consumes them. Most changes show in the length, which is far quicker to read than the content. */
function differInLength({ type, encoded: a }: Value, { encoded: b }: Value): boolean {
  return a !== undefined && b !== undefined && COUNTED_TYPES.includes(type) && a.skip() !== b.skip();
}

/** Tells whether a key holds the same on both sides, though it is stored otherwise or expires a little apart. */
export class ContentComparer {
  private readonly hasher: ContentHasher;

  constructor(private readonly rules: Rules) {
    this.hasher = new ContentHasher(rules.scope);
  }

  isSame(a: Side, b: Side): boolean {
    const { rules } = this;
    const old = a();
    const fresh = b();
    if (!isSameExpiry(old.expireAt, fresh.expireAt, rules) || !isSameKind(old, fresh)) return false;
    const toleratesFields = rules.expiryTolerance > 0 && [old.value, fresh.value].some(mayHaveExpiringFields);
    if (differInLength(old.value, fresh.value)) return false;
    return toleratesFields ? this.hasSameItems(a, b) : this.hasSameContent(a, b);
  }

  private hasSameItems(a: Side, b: Side): boolean {
    const list = new ChangeList(0);
    const valueA = (): Value => a().value;
    const valueB = (): Value => b().value;
    addItemChanges(list, valueA, valueB, this.rules);
    return list.total === 0;
  }

  private hasSameContent(a: Side, b: Side): boolean {
    const old = a();
    const fresh = b();
    fresh.expireAt = old.expireAt;
    const { high, low } = this.hasher.hash(old);
    const other = this.hasher.hash(fresh);
    return other.high === high && other.low === low;
  }
}
