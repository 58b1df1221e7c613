import { copyBytes } from '../base/slice.js';
import { workBuffer } from '../base/words.js';
import type { ByteSource } from './byte-reader.js';

/** Enough for most keys with their values. */
const KEPT_BYTES = 256;
const MAX_PLACES = 64 * 1024;

/** Keeps the first bytes of each place that is jumped to, so that coming back to it costs no system call. */
export class RememberingSource implements ByteSource {
  private readonly kept = workBuffer(MAX_PLACES * KEPT_BYTES);
  /** From an offset in the source to a position in `kept`. */
  private readonly positions = new Map<number, number>();
  private latestEnd = 0;

  constructor(private readonly source: ByteSource) {}

  get size(): number {
    return this.source.size;
  }

  read(target: Buffer, at: number, length: number, offset: number): number {
    const position = this.positions.get(offset);
    const received = position === undefined ? this.fetch(target, at, length, offset) : Math.min(length, KEPT_BYTES);
    if (position !== undefined) copyBytes(this.kept, position, position + received, target, at);
    this.latestEnd = offset + received;
    return received;
  }

  private fetch(target: Buffer, at: number, length: number, offset: number): number {
    const { positions } = this;
    const received = this.source.read(target, at, length, offset);
    if (received >= KEPT_BYTES && offset !== this.latestEnd && positions.size < MAX_PLACES) {
      copyBytes(target, at, at + KEPT_BYTES, this.kept, positions.size * KEPT_BYTES);
      positions.set(offset, positions.size * KEPT_BYTES);
    }
    return received;
  }
}
