import { DamageError } from '../../../base/errors.js';
import type { Int64 } from '../../../base/numbers/integers.js';
import type { Slice } from '../../../base/slice.js';
import { type CollectionKind, fillOrFree } from '../../../engine/collection.js';
import { Listpack } from '../../../engine/storage/listpack.js';
import type { Store } from '../../../engine/storage/store.js';
import type { Value } from '../../../model/value.js';
import type { HashVisitor } from '../visitor.js';
import { Hash } from './hash.js';

/** Servers take these as they are, without looking at the lengths inside. */
const TRUSTED_ENCODINGS: readonly (string | undefined)[] = ['ziplist', 'listpack', 'listpackex'];

class Adder implements HashVisitor {
  constructor(
    private readonly target: Hash,
    private readonly maxPackedLength: number,
  ) {}

  hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    if (!this.target.add(field, value, expireAt, this.maxPackedLength)) throw new DamageError('a hash repeats a field');
  }
}

/** A live hash keeps its encoding. A stored table is packed if it is small. */
function fill(store: Store, hash: Hash, value: Value<HashVisitor>): void {
  const encoding = value.encoding ?? value.encoded?.rdbType.encoding;
  if (value.encoding === 'hashtable') hash.disguise();
  if (encoding === 'listpackex') hash.allowExpiries();
  value.visit(new Adder(hash, TRUSTED_ENCODINGS.includes(encoding) ? Infinity : store.thresholds.hashMaxListpackValue));
}

export const HASH_KIND: CollectionKind<Hash> = {
  type: 'hash',
  open: (store, cell) => new Hash(store, cell),
  create: (store) => new Hash(store, Listpack.create(store.cells).cell),
  load: (store, value) => fillOrFree(store, HASH_KIND.create(store), (hash) => fill(store, hash, value)),
};
