import { FEATURE, targetHas } from '../../model/target.js';
import { type ItemState, mergingByItems } from '../common/merge-items.js';
import type { KeyCommand, Merging } from '../common/merging.js';
import { HASH_COMPARING } from './compare.js';
import type { HashVisitor } from './visitor.js';

export const HASH_MERGING: Merging<HashVisitor> = mergingByItems(HASH_COMPARING, {
  part: 'field',
  pathOf: (field) => [field],
  stateOf: (described) => (Buffer.isBuffer(described) ? { value: described } : (described as ItemState)),

  reads(key, fields, target): KeyCommand[] {
    const values: KeyCommand = ['HMGET', key, ...fields];
    if (!targetHas(target, FEATURE.fieldExpiry)) return [values];
    return [values, ['HPEXPIRETIME', key, 'FIELDS', fields.length, ...fields]];
  },

  parse: ([value, expireAt]) =>
    Buffer.isBuffer(value) ? { value, expireAt: Number(expireAt) > 0 ? Number(expireAt) : undefined } : undefined,

  put(key, field, { value, expireAt }): KeyCommand[] {
    // HSET also takes the field's expiry away.
    const setting: KeyCommand = ['HSET', key, field, value as Buffer];
    return expireAt === undefined ? [setting] : [setting, ['HPEXPIREAT', key, String(expireAt), 'FIELDS', 1, field]];
  },

  remove: (key, field) => ['HDEL', key, field],
});
