import { compareVersions } from '../../../model/server-version.js';
import { parseTarget, type Target } from '../../../model/target.js';
import type { JemallocBuild } from './allocator.js';

/** The sizes of the structures that are the same in all the modelled releases that have them. */
export const STRUCT = {
  object: 16,
  /** What an `embstr` adds to its object and its bytes. */
  embeddedHeader: 4,
  tableEntry: 24,
  /** The entry of a table without values. */
  memberEntry: 16,
  /** An expiry in front of an embedded key. */
  expiry: 8,
  sortedSet: 16,
  /** Without its levels, and without its member or the pointer to that. */
  skiplistNode: 16,
  skiplistLevel: 16,
  linkedList: 48,
  linkedListNode: 24,
} as const;

/** How one release lays out its data, and what of that MEMORY USAGE counts. */
export interface ServerModel {
  release: Target;
  /** The build that is assumed: 7.0 is the release that Debian 12 and Ubuntu 24.04 ship. */
  jemalloc: JemallocBuild;
  container: 'ziplist' | 'listpack';
  /** Whether a packed score has as few digits as will do, and not 17. */
  printsShortestScores: boolean;

  /** Which block holds a key's name: one of its own, its entry in the database's table, or its value's object. */
  keyIn: 'string' | 'entry' | 'object';
  /**
   * Which string values share a block with a key that is in its object. Redis takes those that fit a cache line by a
   * rough count, at first with the expiry. Valkey takes those that do fit one, or two in place of the object's pointer.
   */
  embeds: 'roughLineWithExpiry' | 'roughLine' | 'line' | 'twoLines';
  /** A `dict` has an entry for each element, a `leanDict` without values only where buckets are shared. */
  tables: 'dict' | 'leanDict' | 'hashtable';
  /** A field of a hash table is a plain string, one that can carry an expiry, or an entry that also holds its value. */
  fields: 'string' | 'mstr' | 'entry';
  /** Whether a hash that turns out to need a table while it loads gets one for all its fields, and not only for the rest. */
  sizesHashesAhead: boolean;
  /** Whether a skiplist's node holds its member. */
  embedsMembers: boolean;
  /** Whether a stream has a tree that lists, for each pending entry, the groups that have it. */
  indexesPendingEntries: boolean;

  /** Whether MEMORY USAGE counts the whole block of a container or an `embstr`, and not only the bytes in use. */
  reportsBlocks: boolean;
  /** Whether MEMORY USAGE counts the whole block of an object that holds its key. */
  reportsObjectBlocks: boolean;
  /** Whether MEMORY USAGE measures the entries of a `leanDict`, and does not charge a whole one for each member. */
  reportsMemberEntries: boolean;
  /** What MEMORY USAGE leaves out of each entry in a sorted set's table. */
  unreportedScore: number;
  /** Whether MEMORY USAGE measures radix trees, and does not just charge for their nodes. */
  reportsRadixTrees: boolean;
  /** Whether values keep count of their size, as from Redis 8.4 on. Tiny strings then count by their bytes. */
  tracksSizes: boolean;

  table: number;
  /** What a field that expires carries in front of its name. */
  fieldExpiry: number;
  /** Holds the listpack of a hash whose fields expire. */
  expiringListpack: number;
  quicklist: number;
  listNode: number;
  /** 0 if the header node stands for the list. */
  skiplist: number;
  radixTree: number;
  stream: number;
  group: number;
  consumer: number;
  pendingEntry: number;
}

const successor = (base: ServerModel, name: string, changes: Partial<ServerModel>): ServerModel => ({
  ...base,
  ...changes,
  release: parseTarget(name),
});

const REDIS_6_2: ServerModel = {
  release: parseTarget('redis-6.2'),
  jemalloc: 'bundled',
  container: 'ziplist',
  printsShortestScores: false,
  keyIn: 'string',
  embeds: 'roughLineWithExpiry',
  tables: 'dict',
  fields: 'string',
  sizesHashesAhead: false,
  embedsMembers: false,
  indexesPendingEntries: false,
  reportsBlocks: false,
  reportsObjectBlocks: true,
  reportsMemberEntries: false,
  unreportedScore: 0,
  reportsRadixTrees: false,
  tracksSizes: false,
  table: 96,
  fieldExpiry: 18,
  expiringListpack: 32,
  quicklist: 40,
  listNode: 32,
  skiplist: 32,
  radixTree: 24,
  stream: 40,
  group: 32,
  consumer: 24,
  pendingEntry: 24,
};

const REDIS_7_0 = successor(REDIS_6_2, 'redis-7.0', {
  jemalloc: 'system',
  container: 'listpack',
  reportsBlocks: true,
  table: 56,
  listNode: 40,
  stream: 80,
  group: 40,
});

const REDIS_7_2 = successor(REDIS_7_0, 'redis-7.2', {
  jemalloc: 'bundled',
  tables: 'leanDict',
  printsShortestScores: true,
  consumer: 32,
});

const REDIS_7_4 = successor(REDIS_7_2, 'redis-7.4', { fields: 'mstr' });

const REDIS_8_2 = successor(REDIS_7_4, 'redis-8.2', {
  keyIn: 'object',
  indexesPendingEntries: true,
  unreportedScore: 8,
  expiringListpack: 24,
  stream: 112,
  pendingEntry: 32,
});

const REDIS_8_4 = successor(REDIS_8_2, 'redis-8.4', {
  reportsBlocks: false,
  reportsObjectBlocks: false,
  unreportedScore: 0,
  reportsRadixTrees: true,
  tracksSizes: true,
  quicklist: 48,
  skiplist: 40,
  radixTree: 32,
  stream: 120,
  // These two include a share of `pel_by_time`, a tree that only this release has.
  group: 96,
  pendingEntry: 80,
});

const REDIS_8_6 = successor(REDIS_8_4, 'redis-8.6', {
  embeds: 'roughLine',
  sizesHashesAhead: true,
  reportsObjectBlocks: true,
  fields: 'entry',
  embedsMembers: true,
  fieldExpiry: 16,
  stream: 160,
  group: 56,
  pendingEntry: 64,
});

const REDIS_8_8 = successor(REDIS_8_6, 'redis-8.8', { group: 64 });

const VALKEY_8_0 = successor(REDIS_7_2, 'valkey-8.0', { keyIn: 'entry', reportsMemberEntries: true });

const VALKEY_8_1 = successor(VALKEY_8_0, 'valkey-8.1', {
  keyIn: 'object',
  embeds: 'line',
  tables: 'hashtable',
  fields: 'entry',
  reportsRadixTrees: true,
  table: 72,
  fieldExpiry: 8,
  radixTree: 32,
});

const VALKEY_9_0 = successor(VALKEY_8_1, 'valkey-9.0', {});

const VALKEY_9_1 = successor(VALKEY_9_0, 'valkey-9.1', {
  embeds: 'twoLines',
  embedsMembers: true,
  table: 80,
  skiplist: 0,
});

/** Oldest first within each family. */
const MODELS = [
  REDIS_6_2,
  REDIS_7_0,
  REDIS_7_2,
  REDIS_7_4,
  REDIS_8_2,
  REDIS_8_4,
  REDIS_8_6,
  REDIS_8_8,
  VALKEY_8_0,
  VALKEY_8_1,
  VALKEY_9_0,
  VALKEY_9_1,
];

/** The latest modelled release that is not later than the target. */
export function nearestModel({ family, version }: Target): ServerModel {
  const own = MODELS.findLast(
    ({ release }) => release.family === family && compareVersions(release.version, version) <= 0,
  );
  return own ?? (family === 'valkey' ? REDIS_7_2 : REDIS_6_2);
}
