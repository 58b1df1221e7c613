import { UnsupportedError } from '../../base/errors.js';
import type { FingerprintValue } from '../../hashing/hash.js';
import { PartitionedRows, type RowTable } from '../../hashing/partitioned-rows.js';

// A row is: the name's fingerprint | the content's | 32 bits of the locator | 16 more, and the database's index
export const ROW_WORDS = 6;
const MAX_DATABASES = 2 ** 16;

/** Plain data, so that a thread can hand it over. */
export interface FingerprintTable {
  rows: RowTable;
  databases: number[];
}

/** Where a key is to be read again. */
export interface KeyPlace {
  db: number;
  locator: number;
}

export function placeInRow({ databases }: FingerprintTable, words: Int32Array, row: number): KeyPlace {
  const last = words[row + 5];
  return { db: databases[last & (MAX_DATABASES - 1)], locator: (last >>> 16) * 2 ** 32 + (words[row + 4] >>> 0) };
}

/** Collects the fingerprints of one side's keys, in 24 bytes each, partitioned by name. */
export class FingerprintCollector {
  private readonly rows = new PartitionedRows(ROW_WORDS);
  readonly table: FingerprintTable = { rows: this.rows.table, databases: [] };
  private db = -1;
  private dbIndex = 0;

  add(name: FingerprintValue, content: FingerprintValue, db: number, locator: number): void {
    if (db !== this.db) this.enter(db);
    const at = this.rows.claim(name.high);
    const { words } = this.rows;
    words[at] = name.high;
    words[at + 1] = name.low;
    words[at + 2] = content.high;
    words[at + 3] = content.low;
    words[at + 4] = locator;
    words[at + 5] = (Math.floor(locator / 2 ** 32) << 16) | this.dbIndex;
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
