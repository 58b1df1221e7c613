import { locate } from '../base/errors.js';
import { Slice } from '../base/slice.js';
import { Sha1Sum } from '../hashing/sha1-sum.js';
import { type BatchReceiver, type Dataset, drain } from '../model/dataset.js';
import type { Entry } from '../model/entry.js';
import type { KeyBatch } from '../model/key-batch.js';
import type { Value } from '../model/value.js';
import { Digester } from '../types/common/hashing.js';
import { definitionOf } from '../types/registry.js';

const KEY_EXPIRY_MARK = Slice.of('!!expire!!');

/** Adds the value to the digester's sum. */
function addValue(digester: Digester, value: Value, hasExpiry: boolean): Sha1Sum {
  definitionOf(value.type).comparing.digest(value, digester);
  if (hasExpiry) digester.sum.fold(KEY_EXPIRY_MARK);
  return digester.sum;
}

/** What DEBUG DIGEST-VALUE gives, as 40 hex digits. */
export function valueDigest(value: Value, hasExpiry: boolean, digester = new Digester()): string {
  return addValue(digester, value, hasExpiry).toHex();
}

/** The hashes of keys, XORed together for each database. Two of these for separate keys can be merged. */
export class DatabaseSums implements BatchReceiver {
  readonly byDatabase = new Map<number, Sha1Sum>();

  constructor(readonly digester = new Digester()) {}

  add({ db, key, value, expireAt }: Entry): void {
    const { digester } = this;
    digester.sum.reset().chain(key);
    try {
      this.of(db).foldSum(addValue(digester, value, expireAt !== undefined));
    } catch (error) {
      throw locate(error, { db, key: key.toBuffer() });
    }
  }

  addBatch(batch: KeyBatch): void {
    for (let i = 0; i < batch.count; i++) this.add(batch.entry(i));
  }

  of(db: number): Sha1Sum {
    const known = this.byDatabase.get(db);
    if (known) return known;
    const sum = new Sha1Sum();
    this.byDatabase.set(db, sum);
    return sum;
  }

  /** What DEBUG DIGEST gives, as 40 hex digits. */
  finish(): string {
    const { digester } = this;
    digester.sum.reset();
    for (const [db, keys] of [...this.byDatabase].sort(([a], [b]) => a - b)) digester.chainNumber(db).xor(keys);
    return digester.sum.toHex();
  }
}

export function datasetDigest(dataset: Dataset, digester?: Digester): string {
  const sums = new DatabaseSums(digester);
  drain(dataset.entries(), sums);
  return sums.finish();
}
