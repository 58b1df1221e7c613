// A listing of every key fills one row again and again for the commonest keys, the simple strings of a batch.

import { decimalLength } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { type Dataset, drain } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import { attributeAt, type KeyBatch } from '../../model/key-batch.js';
import { rangeAt } from '../../wasm/ranges.js';

/** A row that is valid only until the next one. */
export type BorrowedRow<Row> = Omit<Row, 'key'> & { key: Buffer | Slice };

interface StringRow extends Pick<Entry, 'db' | 'key' | 'expireAt' | 'idle' | 'frequency'> {
  type: 'string';
  encoding: string;
  length: number;
}

export function blankStringRow(): StringRow {
  return {
    db: 0,
    key: new Slice(),
    type: 'string',
    encoding: '',
    length: 0,
    expireAt: undefined,
    idle: undefined,
    frequency: undefined,
  };
}

interface RowVisitor {
  describe(entry: Entry): void;
  /** For a simple string, once the row has all but its encoding. */
  describeString(content: number | Slice, storedSize: number): void;
}

export function visitRows(dataset: Dataset, row: StringRow, visitor: RowVisitor): void {
  function addBatch(batch: KeyBatch): void {
    const { keys, values } = batch;
    for (let i = 0; i < batch.count; i++) {
      const content = batch.simpleString(i);
      if (content === undefined) {
        visitor.describe(batch.entry(i));
        continue;
      }
      row.db = batch.db;
      rangeAt(keys, i, row.key);
      row.length = typeof content === 'number' ? decimalLength(content) : content.length;
      row.expireAt = attributeAt(batch.expiries, i);
      row.idle = attributeAt(batch.idleTimes, i);
      row.frequency = attributeAt(batch.frequencies, i);
      visitor.describeString(content, values.ends[i] - values.starts[i]);
    }
  }
  drain(dataset.entries(), { add: visitor.describe, addBatch });
}
