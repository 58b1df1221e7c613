import { DamageError } from '../../base/errors.js';
import type { Int64 } from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';
import type { Target } from '../../model/target.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import type { Value } from '../../model/value.js';
import type { ValueStats } from '../../model/value-stats.js';
import { encodingOn, staysPacked } from '../common/encodings.js';
import type { TypeCore } from '../type-core.js';
import { HashEncoder } from './encoder.js';
import { FIELD_EXPIRIES } from './expiries.js';
import { HASH_RDB_TYPES } from './rdb-types.js';
import type { HashVisitor } from './visitor.js';
export interface HashField {
  field: Buffer;
  value: Buffer;
  expireAt?: Int64;
}

declare module '../../model/value.js' {
  interface ValueContents {
    hash: HashField[];
  }
}

export function measureField(stats: ValueStats, field: Slice, value: Slice, expireAt?: Int64): void {
  stats.count(field, expireAt);
  stats.addBytes(value);
}

function encodingAfterLoading(value: Value<HashVisitor>, stats: ValueStats, target: Target): string {
  const { hashMaxListpackEntries, hashMaxListpackValue } = DEFAULT_THRESHOLDS;
  const storedAs = value.encoded?.storedAs ?? '';
  if (storedAs.startsWith('template')) return storedAs;
  if (!staysPacked(value, stats, hashMaxListpackEntries, hashMaxListpackValue)) return 'hashtable';
  if (stats.earliestExpiry === undefined && storedAs !== 'listpackex') return 'listpack';
  return target.family === 'valkey' ? 'hashtable' : 'listpackex';
}

export const HASH_CORE: TypeCore<'hash', HashVisitor> = {
  name: 'hash',
  unit: ['field', 'fields'],
  mayBeEmpty: false,
  rdbTypes: HASH_RDB_TYPES,
  measure: (hash, stats) =>
    hash.visit({ hashField: (field, value, expireAt) => measureField(stats, field, value, expireAt) }),

  check(hash, context): void {
    // A server looks only at the start of a `listpackex` for what has expired, so later fields would outlive their time.
    const mustAscend = hash.encoded?.storedAs === 'listpackex';
    let previous: Int64 = 0;
    hash.visit({
      onlyLooks: true,
      hashField(field, _value, expireAt): void {
        context.name(field);
        if (!mustAscend) return;
        if ((expireAt ?? Infinity) < previous) throw new DamageError("a packed hash's field expiries are out of order");
        previous = expireAt ?? Infinity;
      },
    });
  },

  objectEncoding: (value, stats, target) =>
    encodingOn(target, value.encoding ?? encodingAfterLoading(value, stats, target)),
  expiries: FIELD_EXPIRIES,
  createEncoder: (context) => new HashEncoder(context),
};
