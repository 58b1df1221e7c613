import { mergingByItems } from '../common/merge-items.js';
import type { Merging } from '../common/merging.js';
import { SET_COMPARING } from './compare.js';
import type { SetVisitor } from './rdb-types.js';

export const SET_MERGING: Merging<SetVisitor> = mergingByItems(SET_COMPARING, {
  part: 'member',
  pathOf: (member) => [member],
  stateOf: () => ({ value: true }),
  reads: (key, members) => [['SMISMEMBER', key, ...members]],
  parse: ([isMember]) => (isMember === 1 ? { value: true } : undefined),
  put: (key, member) => [['SADD', key, member]],
  remove: (key, member) => ['SREM', key, member],
});
