import type { Depth } from '../../model/key-batch.js';
import { type KeyScanner, keyScanner, type ScanSource } from './key-scanner.js';

/** One attempt at a batch costs about as much as batching saves on this many keys. */
const KEYS_TO_PAY = 4;
const MAX_CREDIT = 256;
const PAUSE_BYTES = 64 * 1024;

/**
 * Looks for batches in one pass over a snapshot, but pauses where they have been too short to repay the attempts. Without
 * the pauses, `verify` takes 60% longer on a file in which the kernel accepts only every other key.
 */
export class BatchFinder {
  /** The keys that batches have held, less KEYS_TO_PAY for each attempt. Below zero, a pause begins. */
  private credit = MAX_CREDIT;
  private resumeAt = 0;

  constructor(private readonly source: ScanSource) {}

  /** Consumes a batch of keys that begin before the offset `end`, if it finds one. */
  next(db: number, depth: Depth, end: number): KeyScanner | undefined {
    const { reader } = this.source;
    if (reader.offset < this.resumeAt) return undefined;
    const scanner = keyScanner();
    const batch = scanner.scan(this.source, db, depth, end) ? scanner : undefined;
    this.credit = Math.min(this.credit + (batch?.count ?? 0) - KEYS_TO_PAY, MAX_CREDIT);
    if (this.credit < 0) {
      this.credit = 4 * KEYS_TO_PAY;
      this.resumeAt = reader.offset + PAUSE_BYTES;
    } else if (batch?.isBeforeOther) this.resumeAt = reader.offset + 1;
    return batch;
  }
}
