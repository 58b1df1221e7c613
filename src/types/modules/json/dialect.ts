// RedisJSON and valkey-json share their commands' names and an encoding, and differ in much else. RedisJSON has also
// changed from one Redis to the next.

import type { Family, Release } from '../../../model/server-version.js';
import { targetHas } from '../../../model/target.js';

export interface Dialect {
  readonly family: Family;
  /** The encoding version that it saves: 3 is text, and 4 is CBOR. */
  readonly encver: 3 | 4;
  readonly hasTypedArrays: boolean;
  /** Whether a JSON.DEL that leaves the root empty deletes the key. */
  readonly deletesEmptyRoot: boolean;
  /** How many arrays and objects its commands let lie within each other. */
  readonly maxDepth: number;
}

/** RedisJSON 2 needs Redis 6. Older servers have ReJSON 1, which reads only encoding version 0. */
export const SINCE_TEXT = { redis: '6.0' } as const;
export const SINCE_CBOR = { redis: '8.8' } as const;
const SINCE_TYPED_ARRAYS = { redis: '8.4' } as const;
const SINCE_DELETING_EMPTY_ROOTS = { redis: '8.0' } as const;

const REDIS_STACK: Dialect = {
  family: 'redis',
  encver: 3,
  hasTypedArrays: false,
  deletesEmptyRoot: false,
  maxDepth: 127,
};
const REDIS_8_0: Dialect = { ...REDIS_STACK, deletesEmptyRoot: true };
const REDIS_8_4: Dialect = { ...REDIS_8_0, hasTypedArrays: true };
export const REDIS_8_8: Dialect = { ...REDIS_8_4, encver: 4 };
export const VALKEY: Dialect = { ...REDIS_STACK, family: 'valkey', maxDepth: 128 };

/** For data that names no server. It rounds no array, and every server loads what it saves. */
export const ASSUMED: Dialect = { ...REDIS_8_0 };

export function dialectOf(server: Release): Dialect {
  if (server.family === 'valkey') return VALKEY;
  if (targetHas(server, SINCE_CBOR)) return REDIS_8_8;
  if (targetHas(server, SINCE_TYPED_ARRAYS)) return REDIS_8_4;
  return targetHas(server, SINCE_DELETING_EMPTY_ROOTS) ? REDIS_8_0 : REDIS_STACK;
}
