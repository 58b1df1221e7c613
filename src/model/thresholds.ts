export { MAX_IDEMPOTENCE_SECONDS, MAX_IDEMPOTENCE_SIZE } from '../wasm/constants.js';

/** The sizes at which a server changes a value's encoding, and those that it gives a new stream. Each is named after its setting in redis.conf. */
export interface Thresholds {
  hashMaxListpackEntries: number;
  hashMaxListpackValue: number;
  setMaxIntsetEntries: number;
  setMaxListpackEntries: number;
  setMaxListpackValue: number;
  zsetMaxListpackEntries: number;
  zsetMaxListpackValue: number;
  /** Elements in a node, or if negative its bytes: -1 for 4 KiB, doubling up to -5. */
  listMaxListpackSize: number;
  streamNodeMaxBytes: number;
  streamNodeMaxEntries: number;
  hllSparseMaxBytes: number;
  /** In seconds. */
  streamIdmpDuration: number;
  streamIdmpMaxsize: number;
}

export const DEFAULT_THRESHOLDS: Readonly<Thresholds> = {
  hashMaxListpackEntries: 512,
  hashMaxListpackValue: 64,
  setMaxIntsetEntries: 512,
  setMaxListpackEntries: 128,
  setMaxListpackValue: 64,
  zsetMaxListpackEntries: 128,
  zsetMaxListpackValue: 64,
  listMaxListpackSize: -2,
  streamNodeMaxBytes: 4096,
  streamNodeMaxEntries: 100,
  hllSparseMaxBytes: 3000,
  streamIdmpDuration: 100,
  streamIdmpMaxsize: 100,
};

/** The longest string that a server keeps inside its object header, as `embstr`. */
const MAX_EMBSTR_LENGTH = 44;

/** What `OBJECT ENCODING` answers for a string that has not been edited in place. */
export function stringEncoding(length: number, isInteger: boolean): string {
  return isInteger ? 'int' : length <= MAX_EMBSTR_LENGTH ? 'embstr' : 'raw';
}

/** The default of the `databases` setting. */
export const DEFAULT_DATABASES = 16;
