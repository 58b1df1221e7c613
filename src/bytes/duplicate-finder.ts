import type { Fingerprint } from './hash.js';

const CHUNK_PAIRS = 1024;
/** Up to this many fingerprints are checked in one table, which then stays in the cache. */
const UNPARTITIONED_PAIRS = 16 * CHUNK_PAIRS;
const PARTITION_BITS = 7;

/** A list of fingerprints, two words each, in chunks so that growing copies nothing. */
class Partition {
  readonly chunks: Int32Array[] = [];
  count = 0;
  private last = new Int32Array(0);

  add(high: number, low: number): void {
    const at = 2 * (this.count++ % CHUNK_PAIRS);
    if (at === 0) {
      this.last = new Int32Array(2 * CHUNK_PAIRS);
      this.chunks.push(this.last);
    }
    this.last[at] = high;
    this.last[at + 1] = low;
  }
}

/**
 * Finds repeats among any number of fingerprints, in 8 bytes each. A single hash table would miss the cache on every
 * add, so many fingerprints are first dealt into partitions, and each of those is then checked alone.
 */
export class DuplicateFinder {
  private readonly few = new Int32Array(2 * UNPARTITIONED_PAIRS);
  private fewCount = 0;
  private partitions: Partition[] | undefined;
  private table = new Int32Array(0);
  private mask = 0;
  private repeated: Set<bigint> | undefined;

  add({ high, low }: Fingerprint): void {
    if (this.fewCount < UNPARTITIONED_PAIRS) {
      this.few[2 * this.fewCount] = high;
      this.few[2 * this.fewCount++ + 1] = low;
    } else {
      (this.partitions ?? this.partition())[high >>> (32 - PARTITION_BITS)].add(high, low);
    }
  }

  /** Returns the fingerprints that were added more than once, each as its `suspectId`, and starts afresh. */
  finish(): Set<bigint> | undefined {
    this.repeated = undefined;
    if (this.partitions) {
      for (const { chunks, count } of this.partitions) {
        this.clearTable(count);
        for (const [index, chunk] of chunks.entries()) {
          this.insert(chunk, Math.min(count - index * CHUNK_PAIRS, CHUNK_PAIRS));
        }
      }
    } else if (this.fewCount > 1) {
      this.clearTable(this.fewCount);
      this.insert(this.few, this.fewCount);
    }
    this.fewCount = 0;
    this.partitions = undefined;
    return this.repeated;
  }

  private partition(): Partition[] {
    const { few } = this;
    const partitions = Array.from({ length: 2 ** PARTITION_BITS }, () => new Partition());
    for (let at = 0; at < few.length; at += 2) partitions[few[at] >>> (32 - PARTITION_BITS)].add(few[at], few[at + 1]);
    this.partitions = partitions;
    return partitions;
  }

  private clearTable(count: number): void {
    const words = 4 << (32 - Math.clz32(count));
    if (this.table.length < words) this.table = new Int32Array(words);
    else for (let i = 0; i < words; i += 2) this.table[i] = 0;
    this.mask = words - 1;
  }

  /** A slot is the high word with its last bit set, so that 0 means empty, and the low word. */
  private insert(pairs: Int32Array, count: number): void {
    const { table, mask } = this;
    for (let at = 0; at < 2 * count; at += 2) {
      const high = pairs[at] | 1;
      const low = pairs[at + 1];
      let slot = (low << 1) & mask;
      while (table[slot] !== 0 && (table[slot] !== high || table[slot + 1] !== low)) slot = (slot + 2) & mask;
      if (table[slot] !== 0) this.repeated = (this.repeated ?? new Set<bigint>()).add(suspectId(high, low));
      table[slot] = high;
      table[slot + 1] = low;
    }
  }
}

/** How `finish` names a fingerprint. */
export function suspectId(high: number, low: number): bigint {
  return (BigInt(high | 1) << 32n) | BigInt(low >>> 0);
}
