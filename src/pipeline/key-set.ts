import { type Slice, sameBytes } from '../base/slice.js';
import { ByteWriter } from '../cursors/byte-writer.js';
import { FingerprintIndex, NOT_INDEXED } from '../hashing/fingerprint-index.js';
import { Fingerprint } from '../hashing/hash.js';
import { withRoomFor } from '../runtime/columns.js';

/** Stands for the database of a key that is meant in all of them. */
export const ANY_DB = -1;

/** A set of key names, each with its database. It lives off the heap, since a `Set` ends at 2^24 entries. */
export class KeySet {
  private readonly index = new FingerprintIndex();
  private readonly fingerprint = new Fingerprint();
  /** All names, end to end. */
  private readonly names = new ByteWriter();
  /** For each row: its database, then where its name ends. */
  private rows = new Float64Array(0);

  add(db: number, key: Slice): void {
    if (this.has(db, key)) return;
    const row = this.index.add(this.fingerprint, this.fingerprint);
    this.names.slice(key);
    this.rows = withRoomFor(this.rows, 2 * row + 1);
    this.rows[2 * row] = db;
    this.rows[2 * row + 1] = this.names.length;
  }

  has(db: number, key: Slice): boolean {
    const { index, rows } = this;
    const name = this.fingerprint.suspect(0, key);
    for (let row = index.find(name); row !== NOT_INDEXED; row = index.find(name, row)) {
      const start = row === 0 ? 0 : rows[2 * row - 1];
      if ((rows[2 * row] !== db && rows[2 * row] !== ANY_DB) || rows[2 * row + 1] - start !== key.length) continue;
      if (sameBytes(this.names.bytes, start, key.bytes, key.start, key.length)) return true;
    }
    return false;
  }
}
