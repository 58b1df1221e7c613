import type { Since } from '../model/server-version.js';

/** How later servers answer otherwise than Redis 7.4, and from which release on. `EngineState.behaves` asks for one. */
export const BEHAVIOUR = {
  /** Integers from 0 to 9999 have objects of their own, since each object holds its key. */
  unsharedIntegers: { redis: '8.2', valkey: '8.1' },
  /** SET with a time that has passed stores nothing. */
  skipsExpiredSet: { redis: '8.8', valkey: '8.0' },
  /** `expired_keys` counts a key that is created with a time that has passed. */
  countsExpiredWrites: { redis: '8.8' },
  /** Giving a key a time that has passed counts as its expiry, and not as a deletion. */
  expiresOnPastTime: { valkey: '9.0' },
  /** The `lazyfree-lazy-*` settings are on by default. */
  lazyFreeing: { valkey: '8.0' },

  /** SCAN refuses an unknown TYPE, and expires only keys of the wanted one. ZSCAN takes NOSCORES. */
  valkeyScans: { valkey: '8.0' },
  bitcountWithoutEnd: { valkey: '8.0' },
  /** MULTI or WATCH inside a transaction makes it fail. */
  strictTransactions: { valkey: '8.0' },
  namesRefusedCommand: { valkey: '9.0' },
  /** Subscribing is refused beyond `maxmemory`. */
  subscriptionsNeedMemory: { redis: '8.8' },
  pfdebugSimd: { redis: '8.0', valkey: '8.1' },

  /** HEXPIRE takes FIELDS and its conditions in any order. */
  flexibleFieldExpiry: { redis: '8.6' },
  /** HGET and its like notify only `del` if the field that has expired was the last. */
  quietLastField: { redis: '8.8' },
  /** DEBUG DIGEST takes no note of which hash fields expire. */
  digestsWithoutFieldExpiries: { valkey: '7.2' },

  /** Valkey lacks the fixes by which Redis finds the last entry for `XREAD +`, and the lag of a group after a trim. */
  valkeyStreams: { valkey: '7.2' },
  /** The part of those fixes that Valkey has: `XREAD +` on a new stream, and a group's count past deleted entries. */
  mendedValkeyStreams: { valkey: '9.0' },
  namesLastEntryId: { redis: '8.0' },

  /** SCRIPT SHOW, and errors that call the Lua API `server`. */
  valkeyScripts: { valkey: '8.0' },
  /** `cjson.decode_array_with_array_mt`. */
  jsonArrayMarks: { redis: '8.4' },
  aclCheckOfArity: { redis: '8.6' },

  /** INFO's `expired_keys_active` and `expired_subkeys_active`. */
  activeExpiryStats: { redis: '8.6' },
  /** INFO's totals of slow commands. */
  slowLogStats: { redis: '8.8' },
} as const satisfies Record<string, Since>;
