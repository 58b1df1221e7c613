import { locate } from '../base/errors.js';
import { Slice } from '../base/slice.js';
import { Sha1Sum } from '../hashing/sha1-sum.js';
import { type Dataset, forEachEntry } from '../model/dataset.js';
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

/** What DEBUG DIGEST gives, as 40 hex digits. */
export function datasetDigest(dataset: Dataset, digester = new Digester()): string {
  const byDatabase = new Map<number, Sha1Sum>();
  forEachEntry(dataset, ({ db, key, value, expireAt }) => {
    if (!byDatabase.has(db)) byDatabase.set(db, new Sha1Sum());
    digester.sum.reset().chain(key);
    try {
      byDatabase.get(db)?.foldSum(addValue(digester, value, expireAt !== undefined));
    } catch (error) {
      throw locate(error, { db, key: key.toBuffer() });
    }
  });
  digester.sum.reset();
  for (const [db, keys] of [...byDatabase].sort(([a], [b]) => a - b)) digester.chainNumber(db).xor(keys);
  return digester.sum.toHex();
}
