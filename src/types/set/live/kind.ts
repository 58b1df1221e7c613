import { DamageError, UnsupportedError } from '../../../base/errors.js';
import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { type CollectionKind, fillOrFree } from '../../../engine/collection.js';
import type { Value } from '../../../model/value.js';
import type { SetVisitor } from '../rdb-types.js';
import { Intset } from './intset.js';
import { MemberSet } from './member-set.js';

class Adder implements SetVisitor {
  constructor(
    private readonly target: MemberSet,
    private readonly maxPackedLength: number | undefined,
  ) {}

  setMember(member: Slice, expireAt?: Int64): void {
    if (expireAt !== undefined) {
      throw new UnsupportedError('a set has members that expire, which commands cannot work on without losing that');
    }
    if (!this.target.add(member, this.maxPackedLength)) throw new DamageError('a set repeats a member');
  }
}

/** A live set keeps its encoding. So does a stored listpack, whatever it holds, unless it has too many members. */
function fill(set: MemberSet, value: Value<SetVisitor>): void {
  const isListpack = (value.encoding ?? value.encoded?.rdbType.encoding) === 'listpack';
  if (isListpack || value.encoding === 'hashtable') set.leaveIntset();
  if (value.encoding === 'hashtable') set.disguise();
  value.visit(new Adder(set, isListpack ? Infinity : undefined));
}

export const SET_KIND: CollectionKind<MemberSet> = {
  type: 'set',
  open: (store, cell) => new MemberSet(store, cell),
  create: (store) => new MemberSet(store, Intset.create(store.cells).cell),
  load: (store, value) => fillOrFree(store, SET_KIND.create(store), (set) => fill(set, value)),
};
