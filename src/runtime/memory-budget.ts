// How `--max-memory` is shared out.

import { UsageError } from '../base/errors.js';
import { parseSize } from '../base/size.js';
import { spareBytes } from './memory-limits.js';

const MEBIBYTE = 2 ** 20;
/** What Node, our code, a worker and the buffers of files take, whatever the data. */
const OVERHEAD = 90 * MEBIBYTE;
/** Leaves room for a table that is being doubled, and for garbage. */
const DATA_SHARE = 0.8;
/** By default, this share of what the machine or the container has free. */
const DEFAULT_SHARE = 0.8;

export interface MemoryLimit {
  /** The most memory that the job may take: bytes, or text such as `300mb`. By default most of what is free. */
  maxMemory?: number | string;
}

/** The bytes that a job's data may take. A limit too small for the process itself still gives a quarter of it. */
export function dataBudget({ maxMemory }: MemoryLimit): number {
  const limit = maxMemory === undefined ? DEFAULT_SHARE * (spareBytes() + OVERHEAD) : parseSize(maxMemory);
  if (limit === 0) throw new UsageError('--max-memory cannot be 0');
  return Math.max(DATA_SHARE * (limit - OVERHEAD), limit / 4);
}
