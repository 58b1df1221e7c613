import type { Int64 } from '../base/numbers/integers.js';
import type { Row } from './storage/dictionary.js';
import { IntegerColumn } from './storage/integer-column.js';

/** A key's expiry, LRU and LFU data and metadata, by row. A column that no key uses takes no memory. */
export class KeyAttributes {
  /** Unix milliseconds. */
  readonly expiry = new IntegerColumn();
  /** Seconds without access, as a snapshot or RESTORE stated it. */
  readonly idle = new IntegerColumn();
  /** The LFU counter, as a snapshot or RESTORE stated it. */
  readonly frequency = new IntegerColumn();
  /** The body of the key's KEY_META record. */
  readonly metadata = new Map<Row, Buffer>();
  /** KeyDB's expiries of members, by member as latin1, while its log is being replayed. */
  readonly memberExpiries = new Map<Row, Map<string, Int64>>();

  copy(row: Row, target: KeyAttributes, targetRow: Row): void {
    target.expiry.set(targetRow, this.expiry.get(row));
    target.idle.set(targetRow, this.idle.get(row));
    target.frequency.set(targetRow, this.frequency.get(row));
    const metadata = this.metadata.get(row);
    if (metadata) target.metadata.set(targetRow, metadata);
    const memberExpiries = this.memberExpiries.get(row);
    if (memberExpiries) target.memberExpiries.set(targetRow, new Map(memberExpiries));
  }

  forget(row: Row): void {
    this.expiry.set(row, undefined);
    this.idle.set(row, undefined);
    this.frequency.set(row, undefined);
    if (this.metadata.size > 0) this.metadata.delete(row);
    if (this.memberExpiries.size > 0) this.memberExpiries.delete(row);
  }

  clear(): void {
    this.expiry.clear();
    this.idle.clear();
    this.frequency.clear();
    this.metadata.clear();
    this.memberExpiries.clear();
  }
}
