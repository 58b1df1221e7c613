import { FEATURE, parseTarget, type Target, targetHas } from '../../../model/target.js';
import type { JemallocBuild } from './allocator.js';

/** The sizes of the structures that all modelled releases share. */
export const STRUCT = {
  object: 16,
  /** What an `embstr` adds to its object and its bytes. */
  embeddedHeader: 4,
  tableEntry: 24,
  /** The entry of a table without values. */
  memberEntry: 16,
  quicklist: 40,
  sortedSet: 16,
  skiplist: 32,
  skiplistNode: 24,
  skiplistLevel: 16,
  radixTree: 24,
  pendingEntry: 24,
  /** Holds the listpack of a hash whose fields expire. */
  expiringListpack: 32,
  /** What a field that expires carries in front of its name. */
  fieldExpiry: 18,
} as const;

/** How one release lays out its data. */
export interface ServerModel {
  release: Target;
  /** The build that is assumed: 7.0 is the release that Debian 12 and Ubuntu 24.04 ship. */
  jemalloc: JemallocBuild;
  container: 'ziplist' | 'listpack';
  /** Whether MEMORY USAGE counts the whole block of a container or an `embstr`, and not only the bytes in use. */
  reportsBlocks: boolean;
  /** Whether a set's member needs a table entry only where it shares its bucket, and fields have shorter headers. */
  hasLeanTables: boolean;
  /** Whether a packed score has as few digits as will do, and not 17. */
  printsShortestScores: boolean;
  table: number;
  listNode: number;
  stream: number;
  group: number;
  consumer: number;
}

const REDIS_6_2: ServerModel = {
  release: parseTarget('redis-6.2'),
  jemalloc: 'bundled',
  container: 'ziplist',
  reportsBlocks: false,
  hasLeanTables: false,
  printsShortestScores: false,
  table: 96,
  listNode: 32,
  stream: 40,
  group: 32,
  consumer: 24,
};

const REDIS_7_0: ServerModel = {
  ...REDIS_6_2,
  release: parseTarget('redis-7.0'),
  jemalloc: 'system',
  container: 'listpack',
  reportsBlocks: true,
  table: 56,
  listNode: 40,
  stream: 80,
  group: 40,
};

const REDIS_7_4: ServerModel = {
  ...REDIS_7_0,
  release: parseTarget('redis-7.4'),
  jemalloc: 'bundled',
  hasLeanTables: true,
  printsShortestScores: true,
  consumer: 32,
};

/** The modelled release whose encodings are most like the target's. */
export function nearestModel(target: Target): ServerModel {
  if (targetHas(target, FEATURE.listpackListsAndSets)) return REDIS_7_4;
  return targetHas(target, FEATURE.listpacks) ? REDIS_7_0 : REDIS_6_2;
}
