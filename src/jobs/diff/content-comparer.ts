import { EntryHasher } from '../../formats/entry-hasher.js';
import type { Value } from '../../model/value.js';
import { ChangeList } from '../../types/common/changes.js';
import { isSameExpiry, type Rules } from '../../types/common/rules.js';
import { expiriesOf } from '../../types/core-registry.js';
import { definitionOf } from '../../types/registry.js';
import type { Side } from './key-difference.js';
import { isSameKind } from './rules.js';

/** It consumes them. Most changes show in the length, which is far quicker to read than the content. */
function differInLength({ type, encoded: a }: Value, { encoded: b }: Value): boolean {
  return a !== undefined && b !== undefined && definitionOf(type).comparing.hasStableLength && a.skip() !== b.skip();
}

/** Tells whether a key holds the same on both sides, though it is stored otherwise or expires a little apart. */
export class ContentComparer {
  private readonly hasher: EntryHasher;

  constructor(private readonly rules: Rules) {
    this.hasher = new EntryHasher(rules.scope);
  }

  isSame(a: Side, b: Side): boolean {
    const { rules } = this;
    const old = a();
    const fresh = b();
    if (!isSameExpiry(old.expireAt, fresh.expireAt, rules) || !isSameKind(old, fresh)) return false;
    const toleratesFields = rules.expiryTolerance > 0 && [old.value, fresh.value].some(expiriesOf);
    if (differInLength(old.value, fresh.value)) return false;
    return toleratesFields ? this.hasSameItems(a, b) : this.hasSameContent(a, b);
  }

  private hasSameItems(a: Side, b: Side): boolean {
    const list = new ChangeList(0);
    definitionOf(a().value.type).comparing.listChanges(
      () => a().value,
      () => b().value,
      this.rules,
      list,
    );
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
