import { LIST_NODE_SIZE, OLD_ZIPLIST_LIMIT } from '../formats/rdb/encoders/list.js';
import type { Profile } from '../model/profile.js';
import { FEATURE, type Target, targetHas } from '../model/target.js';
import { DEFAULT_THRESHOLDS as LIMITS, stringEncoding } from '../model/thresholds.js';
import type { Value } from '../model/value.js';

const PACKED = new Set(['listpack', 'listpackex', 'ziplist', 'zipmap']);
/** The least that a listpack adds to an element. */
const ELEMENT_OVERHEAD = 2;

/** A value that was stored packed stays so whatever its longest element, unless it has too many. */
function isSmall(profile: Profile, storedAs: string, maxEntries: number, maxValue: number): boolean {
  return profile.length <= maxEntries && (PACKED.has(storedAs) || profile.longest <= maxValue);
}

function listEncoding({ length, longest, contentSize, nodes, hasPlainNode }: Profile, target: Target): string {
  if (!targetHas(target, FEATURE.quicklists)) {
    return length <= OLD_ZIPLIST_LIMIT.entries && longest <= OLD_ZIPLIST_LIMIT.value ? 'listpack' : 'linkedlist';
  }
  const size = contentSize + (nodes === 1 ? 0 : length * ELEMENT_OVERHEAD);
  return nodes <= 1 && !hasPlainNode && size <= LIST_NODE_SIZE ? 'listpack' : 'quicklist';
}

function hashEncoding(profile: Profile, storedAs: string, target: Target): string {
  if (storedAs.startsWith('template')) return storedAs;
  if (!isSmall(profile, storedAs, LIMITS.hashMaxListpackEntries, LIMITS.hashMaxListpackValue)) return 'hashtable';
  if (profile.earliestExpiry === undefined && storedAs !== 'listpackex') return 'listpack';
  return target.family === 'valkey' ? 'hashtable' : 'listpackex';
}

function afterLoading({ type, encoded }: Value, profile: Profile, target: Target): string {
  const storedAs = encoded?.storedAs ?? '';
  switch (type) {
    case 'string':
      return stringEncoding(profile.length, profile.allIntegers);
    case 'list':
      return listEncoding(profile, target);
    case 'hash':
      return hashEncoding(profile, storedAs, target);
    case 'zset':
      return isSmall(profile, storedAs, LIMITS.zsetMaxListpackEntries, LIMITS.zsetMaxListpackValue)
        ? 'listpack'
        : 'skiplist';
    case 'set':
      if (profile.allIntegers && profile.length <= LIMITS.setMaxIntsetEntries && !PACKED.has(storedAs)) return 'intset';
      return isSmall(profile, storedAs, LIMITS.setMaxListpackEntries, LIMITS.setMaxListpackValue)
        ? 'listpack'
        : 'hashtable';
    case 'module':
      return 'raw';
    default:
      return storedAs || type;
  }
}

/** What `OBJECT ENCODING` answers on the target, with default settings, once it has loaded the measured value. */
export function serverEncoding(value: Value, profile: Profile, target: Target): string {
  const encoding = value.encoding ?? afterLoading(value, profile, target);
  if (encoding === 'embstr') return targetHas(target, FEATURE.embeddedStrings) ? encoding : 'raw';
  if (encoding !== 'listpack' || targetHas(target, FEATURE.listpackListsAndSets)) return encoding;
  if (value.type === 'set') return 'hashtable';
  if (value.type === 'list' && targetHas(target, FEATURE.quicklists)) return 'quicklist';
  return targetHas(target, FEATURE.listpacks) ? encoding : 'ziplist';
}
