import { requireMemory } from '../runtime/memory-limits.js';

const PARTITION_BITS = 8;
export const PARTITIONS = 2 ** PARTITION_BITS;
const CHUNK_ROWS = 512;
const SLAB_CHUNKS = 256;

/** Plain data, so that a thread can hand it over. */
export interface RowTable {
  /** The words in a chunk. */
  chunkSize: number;
  /** Chunks are cut from these, so that growing copies nothing. */
  slabs: Int32Array<ArrayBuffer>[];
  /** The numbers of each partition's chunks. */
  chunks: number[][];
  /** The words that are still free in each partition's last chunk. */
  room: Int32Array;
}

/**
 * Collects rows of a few words by the top bits of a hash. One hash table of millions of rows would miss the cache on
 * every add; a partition is small enough to be worked through within it.
 */
export class PartitionedRows {
  readonly table: RowTable;
  /** Where the row that was claimed last lies. */
  words: Int32Array = new Int32Array(0);
  private readonly lastSlabs: Int32Array[] = new Array(PARTITIONS).fill(this.words);
  private readonly lastEnds = new Int32Array(PARTITIONS);
  private chunkCount = 0;

  constructor(private readonly width: number) {
    const chunks = Array.from({ length: PARTITIONS }, () => []);
    this.table = { chunkSize: width * CHUNK_ROWS, slabs: [], chunks, room: new Int32Array(PARTITIONS) };
  }

  /** Returns the new row's position in `words`. */
  claim(hash: number): number {
    const { room } = this.table;
    const partition = hash >>> (32 - PARTITION_BITS);
    if (room[partition] === 0) this.addChunk(partition);
    const at = this.lastEnds[partition] - room[partition];
    room[partition] -= this.width;
    this.words = this.lastSlabs[partition];
    return at;
  }

  /** Adds rows of two words, of which the first is the hash. */
  addPairs(pairs: Int32Array, count: number): void {
    const { lastSlabs, lastEnds } = this;
    const { room } = this.table;
    for (let from = 0; from < 2 * count; from += 2) {
      const partition = pairs[from] >>> (32 - PARTITION_BITS);
      if (room[partition] === 0) this.addChunk(partition);
      const at = lastEnds[partition] - room[partition];
      room[partition] -= 2;
      const words = lastSlabs[partition];
      words[at] = pairs[from];
      words[at + 1] = pairs[from + 1];
    }
  }

  private addChunk(partition: number): void {
    const { chunkSize, slabs, chunks, room } = this.table;
    const placeInSlab = this.chunkCount % SLAB_CHUNKS;
    if (placeInSlab === 0) {
      requireMemory(SLAB_CHUNKS * chunkSize * Int32Array.BYTES_PER_ELEMENT);
      slabs.push(new Int32Array(SLAB_CHUNKS * chunkSize));
    }
    chunks[partition].push(this.chunkCount++);
    this.lastSlabs[partition] = slabs[slabs.length - 1];
    this.lastEnds[partition] = (placeInSlab + 1) * chunkSize;
    room[partition] = chunkSize;
  }
}

/** A partition's rows in order of arrival, as the used words of each of its chunks. */
export function chunksOf({ chunkSize, slabs, chunks, room }: RowTable, partition: number): Int32Array[] {
  return chunks[partition].map((chunk, index, all) => {
    const start = (chunk % SLAB_CHUNKS) * chunkSize;
    const unused = index === all.length - 1 ? room[partition] : 0;
    return slabs[Math.floor(chunk / SLAB_CHUNKS)].subarray(start, start + chunkSize - unused);
  });
}

/** What to move, rather than copy, when the table goes to another thread. */
export function buffersOf({ slabs }: RowTable): ArrayBuffer[] {
  return slabs.map(({ buffer }) => buffer);
}
