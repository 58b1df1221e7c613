import type { FingerprintValue } from './hash.js';
import { chunksOf, PARTITIONS, PartitionedRows, type RowTable } from './partitioned-rows.js';

/** Up to this many fingerprints are checked in one table, which then stays in the cache. */
const UNPARTITIONED = 16 * 1024;
/** Up to so many words, a loop clears a table sooner than a call into the runtime. */
const SHORT_TABLE = 256;

/** Finds repeats among any number of fingerprints, in 8 bytes each. */
export class DuplicateFinder {
  private readonly few = new Int32Array(2 * UNPARTITIONED);
  private fewWords = 0;
  private many: PartitionedRows | undefined = undefined;
  private table = new Int32Array(0);
  private mask = 0;
  private repeated: Set<bigint> | undefined = undefined;

  add({ high, low }: FingerprintValue): void {
    if (this.many || this.fewWords === this.few.length) addPair(this.many ?? this.partition(), high, low);
    else {
      this.few[this.fewWords++] = high;
      this.few[this.fewWords++] = low;
    }
  }

  /** Adds the first `count` pairs of a high and a low word. */
  addAll(pairs: Int32Array, count: number): void {
    if (this.many || this.fewWords + 2 * count > this.few.length)
      (this.many ?? this.partition()).addPairs(pairs, count);
    else {
      this.few.set(pairs.subarray(0, 2 * count), this.fewWords);
      this.fewWords += 2 * count;
    }
  }

  /** The fingerprints so far, for another finder's `finish`. */
  handOver(): RowTable {
    return (this.many ?? this.partition()).table;
  }

  /** Returns the fingerprints that were added more than once, each as its `suspectId`, and starts afresh. */
  finish(handedOver?: RowTable): Set<bigint> | undefined {
    this.repeated = undefined;
    if (handedOver) this.checkPartitions([this.handOver(), handedOver]);
    else if (this.many) this.checkPartitions([this.many.table]);
    else if (this.fewWords > 2) {
      this.clearTable(this.fewWords);
      this.insert(this.few, this.fewWords);
    }
    this.fewWords = 0;
    this.many = undefined;
    return this.repeated;
  }

  private partition(): PartitionedRows {
    this.many = new PartitionedRows(2);
    this.many.addPairs(this.few, this.fewWords / 2);
    return this.many;
  }

  private checkPartitions(tables: readonly RowTable[]): void {
    for (let partition = 0; partition < PARTITIONS; partition++) {
      const chunks = tables.flatMap((table) => chunksOf(table, partition));
      this.clearTable(chunks.reduce((words, chunk) => words + chunk.length, 0));
      for (const chunk of chunks) this.insert(chunk, chunk.length);
    }
  }

  private clearTable(wordsToCome: number): void {
    const words = 2 << (32 - Math.clz32(wordsToCome));
    if (this.table.length < words) this.table = new Int32Array(words);
    else if (words > SHORT_TABLE) this.table.fill(0, 0, words);
    else for (let i = 0; i < words; i += 2) this.table[i] = 0;
    this.mask = words - 1;
  }

  /** A slot is the high word with its last bit set, so that 0 means empty, and the low word. */
  private insert(pairs: Int32Array, words: number): void {
    const { table, mask } = this;
    for (let at = 0; at < words; at += 2) {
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

function addPair(rows: PartitionedRows, high: number, low: number): void {
  const at = rows.claim(high);
  rows.words[at] = high;
  rows.words[at + 1] = low;
}

/** How `finish` names a fingerprint. */
export function suspectId(high: number, low: number): bigint {
  return (BigInt(high | 1) << 32n) | BigInt(low >>> 0);
}
