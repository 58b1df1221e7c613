import { parseDouble, roundTripText } from '../../base/numbers/doubles.js';
import { Slice } from '../../base/slice.js';
import { mergingByItems } from '../common/merge-items.js';
import type { Merging } from '../common/merging.js';
import { ZSET_COMPARING } from './compare.js';
import type { SortedSetVisitor } from './rdb-types.js';

export const ZSET_MERGING: Merging<SortedSetVisitor> = mergingByItems(ZSET_COMPARING, {
  part: 'member',
  pathOf: (member) => [member],
  stateOf: (score) => ({ value: score as number }),
  reads: (key, members) => [['ZMSCORE', key, ...members]],
  parse: ([score]) => (Buffer.isBuffer(score) ? { value: parseDouble(Slice.of(score)) as number } : undefined),
  put: (key, member, { value }) => [['ZADD', key, roundTripText(value as number), member]],
  remove: (key, member) => ['ZREM', key, member],
});
