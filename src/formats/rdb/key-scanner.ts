import { locate } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import { NO_BYTES } from '../../base/words.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import { PREFIX } from '../../encoding/rdb/constants.js';
import { RdbValue } from '../../encoding/rdb/rdb-value.js';
import { blankEntry, type Entry } from '../../model/entry.js';
import { attributeAt, type Depth, type KeyBatch } from '../../model/key-batch.js';
import { isOffered, kernelInput } from '../../wasm/kernel-input.js';
import { CHUNK, kernels, OUTPUT } from '../../wasm/kernels.js';
import { kernelColumn, MAX_RANGES, type Ranges, rangeAt } from '../../wasm/ranges.js';
import { LAYOUT, type RdbType, rdbTypesByCode } from './layouts.js';

/** With less than this left in the window, it slides on, so that few records are cut off by its end. */
const MIN_LOOKAHEAD = 8 * 1024;

export interface ScanSource {
  reader: ByteReader;
  /** The name for errors. */
  file: string;
  /** Whether an aux field after a key may be part of its value. */
  stopsBeforeAux: boolean;
}

const lengthSize = (length: number): number => (length < 2 ** 6 ? 1 : length < 2 ** 14 ? 2 : 5);

/** Has a kernel find and check batches of the common kinds of key. Any other record is left to `RdbReader.next`. */
export class KeyScanner implements KeyBatch {
  db = 0;
  count = 0;
  // The kernel fills these, in this order.
  private readonly keyStarts = kernelColumn();
  private readonly valueStarts = kernelColumn();
  private readonly ends = kernelColumn();
  private readonly codes = kernelColumn();
  readonly idleTimes = kernelColumn();
  readonly frequencies = kernelColumn();
  readonly expiries = new Float64Array(kernels().memory.buffer, kernelColumn(2).byteOffset, MAX_RANGES);

  readonly keys: Ranges = { bytes: NO_BYTES, starts: this.keyStarts, ends: this.valueStarts, count: 0 };
  readonly values: Ranges = { bytes: NO_BYTES, starts: this.valueStarts, ends: this.ends, count: 0 };
  readonly pairs: Ranges = { bytes: NO_BYTES, starts: this.keyStarts, ends: this.ends, count: 0 };
  /** Whether the record after the batch is known to be one that the kernel leaves. */
  isBeforeOther = false;
  private file = '';
  private start = 0;
  private windowOffset = 0;
  private readonly layouts = rdbTypesByCode(0) as RdbType[];
  private readonly content = new Slice();
  private readonly value = new RdbValue();
  private readonly lent = blankEntry(this.value);

  constructor() {
    this.value.place = (error) => {
      const { db, key } = this.lent;
      const typeOffset = this.value.offset - key.length - lengthSize(key.length) - 1;
      return locate(error, { file: this.file, offset: typeOffset, db, key: key.toBuffer() });
    };
  }

  /** Consumes a batch of keys that begin before the offset `end`, if the reader stands at one, and says whether it did. */
  scan({ reader, file, stopsBeforeAux }: ScanSource, db: number, depth: Depth, end: number): boolean {
    reader.recycle();
    reader.prefetch(MIN_LOOKAHEAD);
    const { bytes, position, limit, offset } = reader;
    if (!isOffered(bytes)) return false;
    const origin = kernelInput(bytes, position, limit) - position;
    const stop = Math.min(position + end - offset, limit);
    const columns = this.keyStarts.byteOffset;
    const { scanKeys } = kernels();
    const count = scanKeys(origin, position, stop, limit, depth, +stopsBeforeAux, columns, MAX_RANGES, OUTPUT, CHUNK);
    if (count === 0) return false;
    this.file = file;
    this.db = db;
    this.count = this.keys.count = this.values.count = this.pairs.count = count;
    this.keys.bytes = this.values.bytes = this.pairs.bytes = bytes;
    this.start = position;
    this.windowOffset = offset - position;
    reader.position = this.ends[count - 1];
    this.isBeforeOther = count < MAX_RANGES && reader.position < stop && limit - reader.position >= MIN_LOOKAHEAD;
    return true;
  }

  layout(index: number): RdbType {
    return this.layouts[this.codes[index]];
  }

  simpleString(index: number): number | Slice | undefined {
    if (this.codes[index] !== LAYOUT.string.code) return undefined;
    const { bytes } = this.values;
    const start = this.valueStarts[index];
    const first = bytes[start];
    if (first < PREFIX.length32) return this.content.point(bytes, start + 1 + (first >> 6), this.ends[index]);
    if (first < PREFIX.int8 || first === PREFIX.lzf) return undefined;
    return bytes.readIntLE(start + 1, this.ends[index] - start - 1);
  }

  locator(index: number): number {
    return this.windowOffset + this.recordStart(index);
  }

  records(from: number, to: number): Slice {
    return this.content.point(this.keys.bytes, this.recordStart(from), this.recordStart(to));
  }

  entry(index: number): Entry {
    const entry = this.lent;
    entry.db = this.db;
    rangeAt(this.keys, index, entry.key);
    entry.value = this.value.over(this.layout(index), rangeAt(this.values, index, this.content));
    this.value.offset = this.windowOffset + this.valueStarts[index];
    entry.expireAt = attributeAt(this.expiries, index);
    entry.idle = attributeAt(this.idleTimes, index);
    entry.frequency = attributeAt(this.frequencies, index);
    entry.locator = this.locator(index);
    return entry;
  }

  private recordStart(index: number): number {
    return index === 0 ? this.start : this.ends[index - 1];
  }
}

let shared: KeyScanner | undefined;

/** A thread has one, since its columns lie in the kernels' memory. */
export function keyScanner(): KeyScanner {
  shared ??= new KeyScanner();
  return shared;
}
