import type { Since } from '../../../model/server-version.js';

export const STREAMS: Since = { redis: '5.0' };
/** MINID, LIMIT, NOMKSTREAM, XAUTOCLAIM and XGROUP CREATECONSUMER. */
export const REFINEMENTS: Since = { redis: '6.2' };
/** ENTRIESREAD, ENTRIESADDED, MAXDELETEDID, and IDs such as `5-*`. */
export const COUNTERS: Since = { redis: '7.0' };
export const REFERENCE_POLICIES: Since = { redis: '8.2' };
export const CLAIMING_READS: Since = { redis: '8.4' };
export const IDEMPOTENCE: Since = { redis: '8.6' };
export const RELEASING: Since = { redis: '8.8' };
