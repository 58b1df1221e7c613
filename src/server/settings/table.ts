import { byteCount, int32, integer, THRESHOLD_ALIASES, THRESHOLD_SETTINGS } from '../../model/settings.js';
import {
  anyText,
  BY_RELEASE,
  EVENT_LETTERS,
  fileName,
  OUTPUT_LIMITS,
  oneOf,
  powerOfTwo,
  SAVE_POINTS,
  yesOrNo,
} from './kinds.js';

const MIB = 2 ** 20;
const MAX_TIMER_SECONDS = Math.floor(2 ** 31 / 1000);

const EVICTION_POLICIES = [
  'volatile-lru',
  'volatile-lfu',
  'volatile-random',
  'volatile-ttl',
  'allkeys-lru',
  'allkeys-lfu',
  'allkeys-random',
  'noeviction',
] as const;

/** Where the server listens and writes. Only its own options set these: no client and no redis.conf. */
export const PLACE_SETTINGS = {
  bind: anyText(''),
  port: int32(0),
  unixsocket: anyText(''),
  dir: anyText(''),
};

/** A redis.conf may set these, but no client. */
export const STARTUP_SETTINGS = {
  databases: int32(16, 1),
  dbfilename: fileName('dump.rdb'),
  appendfilename: fileName('appendonly.aof'),
  appenddirname: fileName('appendonlydir'),
};

/** Memory is always freed at once. These only choose whether the server's own deletions propagate as UNLINK. */
export const LAZYFREE_SETTINGS = {
  'lazyfree-lazy-eviction': BY_RELEASE,
  'lazyfree-lazy-expire': BY_RELEASE,
  'lazyfree-lazy-server-del': BY_RELEASE,
  'lazyfree-lazy-user-del': BY_RELEASE,
  'lazyfree-lazy-user-flush': BY_RELEASE,
};

/**
 * These tune what has no counterpart here, so they are only remembered: lists are never compressed in memory, arrays
 * are not cut into slices, and every payload is checked in full.
 */
export const INERT_SETTINGS = {
  'list-compress-depth': int32(0),
  'array-slice-size': powerOfTwo(integer(4096, 256, 65_536), 'array-slice-size'),
  'array-sparse-kmax': integer(10, 0, 256),
  'array-sparse-kmin': integer(5, 0, 256),
  'sanitize-dump-payload': oneOf(['no', 'yes', 'clients'], 'yes'),
};

export const SETTINGS = {
  ...THRESHOLD_SETTINGS,
  ...PLACE_SETTINGS,
  ...STARTUP_SETTINGS,
  ...LAZYFREE_SETTINGS,
  ...INERT_SETTINGS,

  requirepass: anyText(''),
  maxclients: int32(10_000, 1),
  timeout: int32(0),
  'proto-max-bulk-len': byteCount(512 * MIB, MIB),
  'client-query-buffer-limit': byteCount(1024 * MIB, MIB),
  'client-output-buffer-limit': OUTPUT_LIMITS,
  'tracking-table-max-keys': integer(1_000_000),
  'busy-reply-threshold': integer(5000),

  masteruser: anyText(''),
  masterauth: anyText(''),
  'replica-priority': int32(100),
  'min-replicas-to-write': int32(0),
  'min-replicas-max-lag': int32(10),
  'repl-backlog-size': byteCount(MIB, 1),
  'repl-timeout': integer(60, 1, MAX_TIMER_SECONDS),
  'repl-ping-replica-period': int32(10, 1),

  maxmemory: byteCount(0),
  'maxmemory-policy': oneOf(EVICTION_POLICIES, 'noeviction'),
  'maxmemory-samples': integer(5, 1, 64),
  'lfu-log-factor': int32(10),
  'lfu-decay-time': int32(1),

  'notify-keyspace-events': EVENT_LETTERS,
  'slowlog-log-slower-than': integer(10_000, -1),
  'slowlog-max-len': integer(128),
  'slowlog-entry-max-argc': int32(32, 2),
  'slowlog-entry-max-string-len': integer(128, 1),
  'lazyexpire-nested-arbitrary-keys': yesOrNo(true),

  save: SAVE_POINTS,
  'stop-writes-on-bgsave-error': yesOrNo(true),
  appendonly: yesOrNo(false),
  appendfsync: oneOf(['everysec', 'always', 'no'], 'everysec'),
  'aof-use-rdb-preamble': yesOrNo(true),
  'aof-timestamp-enabled': yesOrNo(false),
  'auto-aof-rewrite-percentage': int32(100),
  'auto-aof-rewrite-min-size': byteCount(64 * MIB),
};

export type SettingName = keyof typeof SETTINGS;
export type Settings = { [Name in SettingName]: (typeof SETTINGS)[Name]['initial'] };

/** The names that older servers used. */
export const ALIASES: Readonly<Record<string, SettingName>> = {
  ...THRESHOLD_ALIASES,
  'lua-time-limit': 'busy-reply-threshold',
  'min-slaves-to-write': 'min-replicas-to-write',
  'min-slaves-max-lag': 'min-replicas-max-lag',
  'slave-priority': 'replica-priority',
};
