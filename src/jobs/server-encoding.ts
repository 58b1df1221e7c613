import { LIST_NODE_SIZE, OLD_ZIPLIST_LIMIT } from '../formats/rdb/encoders/list.js';
import { FEATURE, type Target, targetHas } from '../model/target.js';
import { DEFAULT_THRESHOLDS as LIMITS, stringEncoding } from '../model/thresholds.js';
import type { Value } from '../model/value.js';
import type { ValueStats } from '../model/value-stats.js';

const PACKED = new Set(['listpack', 'listpackex', 'ziplist', 'zipmap']);
/** The least that a listpack adds to an element. */
const ELEMENT_OVERHEAD = 2;

/** A value that was stored packed stays so whatever its longest element, unless it has too many. */
function isSmall(stats: ValueStats, storedAs: string, maxEntries: number, maxValue: number): boolean {
  return stats.length <= maxEntries && (PACKED.has(storedAs) || stats.longest <= maxValue);
}

function listEncoding({ length, longest, contentSize, nodes, hasPlainNode }: ValueStats, target: Target): string {
  if (!targetHas(target, FEATURE.quicklists)) {
    return length <= OLD_ZIPLIST_LIMIT.entries && longest <= OLD_ZIPLIST_LIMIT.value ? 'listpack' : 'linkedlist';
  }
  const size = contentSize + (nodes === 1 ? 0 : length * ELEMENT_OVERHEAD);
  return nodes <= 1 && !hasPlainNode && size <= LIST_NODE_SIZE ? 'listpack' : 'quicklist';
}

function hashEncoding(stats: ValueStats, storedAs: string, target: Target): string {
  if (storedAs.startsWith('template')) return storedAs;
  if (!isSmall(stats, storedAs, LIMITS.hashMaxListpackEntries, LIMITS.hashMaxListpackValue)) return 'hashtable';
  if (stats.earliestExpiry === undefined && storedAs !== 'listpackex') return 'listpack';
  return target.family === 'valkey' ? 'hashtable' : 'listpackex';
}

function afterLoading({ type, encoded }: Value, stats: ValueStats, target: Target): string {
  const storedAs = encoded?.storedAs ?? '';
  switch (type) {
    case 'string':
      return stringEncoding(stats.length, stats.allIntegers);
    case 'list':
      return listEncoding(stats, target);
    case 'hash':
      return hashEncoding(stats, storedAs, target);
    case 'zset':
      return isSmall(stats, storedAs, LIMITS.zsetMaxListpackEntries, LIMITS.zsetMaxListpackValue)
        ? 'listpack'
        : 'skiplist';
    case 'set':
      if (stats.allIntegers && stats.length <= LIMITS.setMaxIntsetEntries && !PACKED.has(storedAs)) return 'intset';
      return isSmall(stats, storedAs, LIMITS.setMaxListpackEntries, LIMITS.setMaxListpackValue)
        ? 'listpack'
        : 'hashtable';
    case 'module':
      return 'raw';
    default:
      return storedAs || type;
  }
}

/** What `OBJECT ENCODING` answers on the target, with default settings, once it has loaded the measured value. */
export function serverEncoding(value: Value, stats: ValueStats, target: Target): string {
  const encoding = value.encoding ?? afterLoading(value, stats, target);
  if (encoding === 'embstr') return targetHas(target, FEATURE.embeddedStrings) ? encoding : 'raw';
  if (encoding !== 'listpack' || targetHas(target, FEATURE.listpackListsAndSets)) return encoding;
  if (value.type === 'set') return 'hashtable';
  if (value.type === 'list' && targetHas(target, FEATURE.quicklists)) return 'quicklist';
  return targetHas(target, FEATURE.listpacks) ? encoding : 'ziplist';
}
