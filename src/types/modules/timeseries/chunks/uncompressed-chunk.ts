import { type Int64, readInt64LE, writeInt64LE } from '../../../../base/numbers/integers.js';
import { NO_BYTES } from '../../../../base/words.js';
import { toSigned, toUnsigned } from '../timestamps.js';
import { type Chunk, SAMPLE_SIZE, type Sample } from './chunk.js';

/** Samples as pairs of a little-endian 64-bit timestamp and a double. */
export class UncompressedChunk implements Chunk {
  constructor(
    readonly size: number,
    private bytes: Buffer = NO_BYTES,
    public count = 0,
  ) {}

  get firstTimestamp(): Int64 {
    return this.count === 0 ? 0 : this.timestampAt(0);
  }

  get lastTimestamp(): Int64 {
    return this.count === 0 ? 0 : this.timestampAt(this.count - 1);
  }

  append(timestamp: Int64, value: number): boolean {
    const at = this.count * SAMPLE_SIZE;
    const end = at + SAMPLE_SIZE;
    if (end > this.size) return false;
    if (end > this.bytes.length) this.bytes = this.padded(Math.min(end * 2, this.size));
    writeInt64LE(this.bytes, at, toSigned(timestamp));
    this.bytes.writeDoubleLE(value, at + 8);
    this.count++;
    return true;
  }

  samples(): Sample[] {
    return Array.from({ length: this.count }, (_, index) => ({
      timestamp: this.timestampAt(index),
      value: this.bytes.readDoubleLE(index * SAMPLE_SIZE + 8),
    }));
  }

  data(): Buffer {
    return this.padded(this.size);
  }

  refilled(samples: readonly Sample[]): UncompressedChunk {
    const missing = Math.max(samples.length - Math.floor(this.size / SAMPLE_SIZE), 0);
    const chunk = new UncompressedChunk(this.size + missing * SAMPLE_SIZE);
    for (const { timestamp, value } of samples) chunk.append(timestamp, value);
    return chunk;
  }

  fitted(samples: readonly Sample[]): UncompressedChunk {
    return new UncompressedChunk(0).refilled(samples);
  }

  /** A copy of the samples' bytes, filled up to `size` with zeros. */
  private padded(size: number): Buffer {
    const copy = Buffer.alloc(size);
    this.bytes.copy(copy, 0, 0, this.count * SAMPLE_SIZE);
    return copy;
  }

  private timestampAt(index: number): Int64 {
    return toUnsigned(readInt64LE(this.bytes, index * SAMPLE_SIZE));
  }
}
