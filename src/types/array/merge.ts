import { mergingByItems } from '../common/merge-items.js';
import type { Merging } from '../common/merging.js';
import { ARRAY_COMPARING } from './compare.js';
import type { ArrayVisitor } from './rdb-types.js';

/** An array whose cursor moved is a ring or a log. Its indexes have no lasting meaning, so it is replaced whole. */
export const ARRAY_MERGING: Merging<ArrayVisitor> = mergingByItems(ARRAY_COMPARING, {
  part: 'element',
  pathOf: (index) => [Number(index.toString())],
  stateOf: (element) => ({ value: element as Buffer }),
  reads: (key, indexes) => [['ARMGET', key, ...indexes]],
  parse: ([element]) => (Buffer.isBuffer(element) ? { value: element } : undefined),
  put: (key, index, { value }) => [['ARSET', key, index, value as Buffer]],
  remove: (key, index) => ['ARDEL', key, index],
});
