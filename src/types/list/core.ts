import { FEATURE, type Target, targetHas } from '../../model/target.js';
import type { ValueStats } from '../../model/value-stats.js';
import { encodingOn } from '../common/encodings.js';
import type { TypeCore } from '../type-core.js';
import { LIST_NODE_SIZE, ListEncoder, OLD_ZIPLIST_LIMIT } from './encoder.js';
import { forEachElement, LIST_RDB_TYPES, type ListVisitor } from './rdb-types.js';

declare module '../../model/value.js' {
  interface ValueContents {
    list: Buffer[];
  }
}

/** The least that a listpack adds to an element. */
const ELEMENT_OVERHEAD = 2;

export function measureNode(stats: ValueStats, isPacked: boolean): void {
  stats.nodes++;
  stats.hasPlainNode ||= !isPacked;
}

function encodingAfterLoading(
  { length, longest, contentSize, nodes, hasPlainNode }: ValueStats,
  target: Target,
): string {
  if (!targetHas(target, FEATURE.quicklists)) {
    return length <= OLD_ZIPLIST_LIMIT.entries && longest <= OLD_ZIPLIST_LIMIT.value ? 'listpack' : 'linkedlist';
  }
  const size = contentSize + (nodes === 1 ? 0 : length * ELEMENT_OVERHEAD);
  return nodes <= 1 && !hasPlainNode && size <= LIST_NODE_SIZE ? 'listpack' : 'quicklist';
}

export const LIST_CORE: TypeCore<'list', ListVisitor> = {
  name: 'list',
  unit: ['element', 'elements'],
  mayBeEmpty: false,
  rdbTypes: LIST_RDB_TYPES,

  measure: (value, stats) =>
    value.visit({
      listNode: (isPacked) => measureNode(stats, isPacked),
      listElement: (element) => stats.count(element),
    }),

  check(value): void {
    // Opening a quicklist's containers checks all that there is to check.
    if (value.encoded?.storedAs === 'quicklist') value.encoded.skip();
    else forEachElement(value, () => {}, true);
  },

  objectEncoding(value, stats, target): string {
    const encoding = value.encoding ?? encodingAfterLoading(stats, target);
    const isAlwaysQuicklist = targetHas(target, FEATURE.quicklists) && !targetHas(target, FEATURE.listpackListsAndSets);
    return encoding === 'listpack' && isAlwaysQuicklist ? 'quicklist' : encodingOn(target, encoding);
  },

  expiries: undefined,
  createEncoder: (context) => new ListEncoder(context),
};
