import type { Since } from '../../../model/server-version.js';

/** MINID, LIMIT, NOMKSTREAM, XAUTOCLAIM and XGROUP CREATECONSUMER. */
export const REFINEMENTS: Since = { redis: '6.2' };
/** IDs such as `5-*`. */
export const PARTIAL_IDS: Since = { redis: '7.0' };
export const REFERENCE_POLICIES: Since = { redis: '8.2' };
export const CLAIMING_READS: Since = { redis: '8.4' };
