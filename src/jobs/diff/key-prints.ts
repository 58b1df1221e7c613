import type { Print } from '../../bytes/hash.js';
import { requireMemory } from '../../bytes/memory-limits.js';
import { UnsupportedError } from '../../errors.js';

const PARTITION_BITS = 8;
export const PARTITIONS = 2 ** PARTITION_BITS;
// A row is: the name's fingerprint | the content's | 32 bits of the locator | 16 more, and the database's index
const WORDS = 6;
const MAX_DATABASES = 2 ** 16;
const FIRST_CHUNK_ROWS = 4;
const MAX_CHUNK_ROWS = 1024;

/** Plain data, so that a thread can hand it over. */
export interface PrintTable {
  /** Each partition's rows, in chunks so that growing copies nothing. */
  partitions: Int32Array<ArrayBuffer>[][];
  /** The words that are in use in each partition's last chunk. */
  filled: Int32Array;
  databases: number[];
}

/** One key of a table. */
export interface KeyPrint {
  name: Print;
  content: Print;
  db: number;
  locator: number;
}

/**
 * Collects the fingerprints of one side's keys, in 24 bytes each. One index of them all would miss the cache for every
 * key, so they are dealt by name into partitions that are small enough to be matched within it.
 */
export class PrintCollector {
  readonly table: PrintTable = {
    partitions: Array.from({ length: PARTITIONS }, () => []),
    filled: new Int32Array(PARTITIONS),
    databases: [],
  };
  private readonly lastChunks: Int32Array[] = new Array(PARTITIONS).fill(new Int32Array(0));
  private db = -1;
  private dbIndex = 0;

  add(name: Print, content: Print, db: number, locator: number): void {
    const { filled } = this.table;
    const partition = name.high >>> (32 - PARTITION_BITS);
    if (filled[partition] === this.lastChunks[partition].length) this.addChunk(partition);
    if (db !== this.db) this.enter(db);
    const chunk = this.lastChunks[partition];
    const at = filled[partition];
    chunk[at] = name.high;
    chunk[at + 1] = name.low;
    chunk[at + 2] = content.high;
    chunk[at + 3] = content.low;
    chunk[at + 4] = locator;
    chunk[at + 5] = (Math.floor(locator / 2 ** 32) << 16) | this.dbIndex;
    filled[partition] = at + WORDS;
  }

  private addChunk(partition: number): void {
    const chunks = this.table.partitions[partition];
    const words = WORDS * Math.min(FIRST_CHUNK_ROWS * 4 ** chunks.length, MAX_CHUNK_ROWS);
    requireMemory(words * Int32Array.BYTES_PER_ELEMENT);
    const chunk = new Int32Array(words);
    chunks.push(chunk);
    this.lastChunks[partition] = chunk;
    this.table.filled[partition] = 0;
  }

  private enter(db: number): void {
    const { databases } = this.table;
    if (!databases.includes(db) && databases.push(db) > MAX_DATABASES) {
      throw new UnsupportedError(`a source with over ${MAX_DATABASES} databases cannot be compared`);
    }
    this.db = db;
    this.dbIndex = databases.indexOf(db);
  }
}

/** The print is on loan. */
export function forEachPrint(table: PrintTable, partition: number, action: (print: KeyPrint) => void): void {
  const print: KeyPrint = { name: { high: 0, low: 0 }, content: { high: 0, low: 0 }, db: 0, locator: 0 };
  const chunks = table.partitions[partition];
  for (const chunk of chunks) {
    const end = chunk === chunks.at(-1) ? table.filled[partition] : chunk.length;
    for (let at = 0; at < end; at += WORDS) {
      print.name.high = chunk[at];
      print.name.low = chunk[at + 1];
      print.content.high = chunk[at + 2];
      print.content.low = chunk[at + 3];
      print.locator = (chunk[at + 5] >>> 16) * 2 ** 32 + (chunk[at + 4] >>> 0);
      print.db = table.databases[chunk[at + 5] & (MAX_DATABASES - 1)];
      action(print);
    }
  }
}
