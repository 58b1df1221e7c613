import { locate } from '../../base/errors.js';
import { copyBytes, Slice } from '../../base/slice.js';
import { NO_BYTES, withWords } from '../../base/words.js';
import type { ByteReader } from '../../cursors/byte-reader.js';
import { PREFIX } from '../../encoding/rdb/constants.js';
import type { RdbTypeDefinition } from '../../encoding/rdb/rdb-type.js';
import { RdbValue } from '../../encoding/rdb/rdb-value.js';
import { blankEntry, type Entry } from '../../model/entry.js';
import { attributeAt, type Depth, type KeyBatch } from '../../model/key-batch.js';
import { RDB_TYPE_STRING } from '../../types/string/core.js';
import {
  CHUNK,
  COLUMN_SIZE,
  KEY_COLUMN,
  KEY_COLUMNS,
  MAX_RANGES,
  OUTPUT,
  VALUE_SHAPE,
  VALUE_SHAPES,
} from '../../wasm/constants.js';
import { isOffered, kernelInput } from '../../wasm/kernel-input.js';
import { kernels } from '../../wasm/kernels.js';
import { type Ranges, rangeAt } from '../../wasm/ranges.js';

/** With less than this left in the window, it slides on, so that few records are cut off by its end. */
const MIN_LOOKAHEAD = 8 * 1024;
/** A record that is not accepted with less than this left may only have been cut off, and is tried once more. */
const MAX_LOOKAHEAD = 128 * 1024;

export interface ScanSource {
  reader: ByteReader;
  /** The name for errors. */
  file: string;
  /** Whether an aux field after a key may be part of its value. */
  stopsBeforeAux: boolean;
  /** What each type byte means. The same array must mean the same. */
  rdbTypes(): readonly (RdbTypeDefinition | undefined)[];
}

const addressOf = (column: KEY_COLUMN): number => KEY_COLUMNS + column * COLUMN_SIZE;
const keyColumn = (column: KEY_COLUMN): Int32Array =>
  new Int32Array(kernels().memory.buffer, addressOf(column), MAX_RANGES);

const lengthSize = (length: number): number => (length < 2 ** 6 ? 1 : length < 2 ** 14 ? 2 : 5);

/** Has a kernel find and check batches of the common kinds of key. Any other record is left to `RdbReader.next`. */
export class KeyScanner implements KeyBatch {
  db = 0;
  count = 0;
  private readonly recordStarts = keyColumn(KEY_COLUMN.recordStart);
  private readonly keyStarts = keyColumn(KEY_COLUMN.keyStart);
  private readonly valueStarts = keyColumn(KEY_COLUMN.valueStart);
  private readonly ends = keyColumn(KEY_COLUMN.end);
  private readonly codes = keyColumn(KEY_COLUMN.typeByte);
  private readonly speltEnds = keyColumn(KEY_COLUMN.recordEnd);
  private readonly integerSizes = keyColumn(KEY_COLUMN.integerSize);
  readonly idleTimes = keyColumn(KEY_COLUMN.idleTime);
  readonly frequencies = keyColumn(KEY_COLUMN.frequency);
  readonly expiries = new Float64Array(kernels().memory.buffer, addressOf(KEY_COLUMN.expiry), MAX_RANGES);
  private readonly integerColumns = Array.from({ length: KEY_COLUMN.expiry }, (_, column) => keyColumn(column));

  readonly keys: Ranges = { bytes: NO_BYTES, starts: this.keyStarts, ends: this.valueStarts, count: 0 };
  readonly values: Ranges = { bytes: NO_BYTES, starts: this.valueStarts, ends: this.ends, count: 0 };
  readonly pairs: Ranges = { bytes: NO_BYTES, starts: this.keyStarts, ends: this.ends, count: 0 };
  /** Whether the record after the batch is known to be one that the kernel leaves. */
  isBeforeOther = false;
  /** Whether `narrow` has left records out. */
  private hasGaps = false;
  private file = '';
  private windowOffset = 0;
  private rdbTypes: readonly (RdbTypeDefinition | undefined)[] = [];
  private window = NO_BYTES;
  /** Where the records end in the window. */
  private recordEnds = this.ends;
  /** A copy of the keys and values, for a batch in which some keys are stored as integers. */
  private spelt: Buffer | undefined = undefined;
  private readonly askedCodes = new Uint8Array(256);
  private readonly content = new Slice();
  private readonly value = new RdbValue();
  private readonly borrowed = blankEntry(this.value);
  private borrowedIntegerSize = 0;

  constructor() {
    this.value.place = (error) => {
      const { db, key } = this.borrowed;
      const typeOffset = this.value.offset - (this.borrowedIntegerSize || key.length + lengthSize(key.length)) - 1;
      return locate(error, { file: this.file, offset: typeOffset, db, key: key.toBuffer() });
    };
  }

  /** Consumes a batch of keys that begin before the offset `end`, if the reader stands at one, and says whether it did. */
  scan(source: ScanSource, db: number, depth: Depth, end: number): boolean {
    const { reader, file, stopsBeforeAux } = source;
    this.useRdbTypes(source.rdbTypes());
    reader.recycle();
    reader.prefetch(MIN_LOOKAHEAD);
    const { bytes, position, limit, offset } = reader;
    if (!isOffered(bytes)) return false;
    const origin = kernelInput(bytes, position, limit) - position;
    const stop = Math.min(position + end - offset, limit);
    const found = kernels().scanKeys(origin, position, stop, limit, depth, stopsBeforeAux);
    const mayBeCutOff = limit - position < MAX_LOOKAHEAD;
    if (found === 0 && mayBeCutOff && reader.has(MAX_LOOKAHEAD)) return this.scan(source, db, depth, end);
    const isSpelt = found > 0 && Boolean(kernels().hasIntegerKeys());
    const count = isSpelt ? kernels().spellKeys(origin, found) : found;
    if (count === 0) return false;
    this.file = file;
    this.db = db;
    this.setCount(count);
    this.hasGaps = false;
    this.window = bytes;
    this.recordEnds = isSpelt ? this.speltEnds : this.ends;
    this.keys.bytes = this.values.bytes = this.pairs.bytes = isSpelt ? this.copyOfSpelt() : bytes;
    this.windowOffset = offset - position;
    reader.position = this.recordEnds[count - 1];
    this.isBeforeOther =
      count === found && count < MAX_RANGES && reader.position < stop && limit - reader.position >= MAX_LOOKAHEAD;
    return true;
  }

  rdbType(index: number): RdbTypeDefinition {
    return this.rdbTypes[this.codes[index]] as RdbTypeDefinition;
  }

  everyRdbType(passes: (rdbType: RdbTypeDefinition) => boolean): boolean {
    const { codes, count } = this;
    const isAsked = this.askedCodes.fill(0);
    for (let i = 0; i < count; i++) {
      if (isAsked[codes[i]]) continue;
      isAsked[codes[i]] = 1;
      if (!passes(this.rdbType(i))) return false;
    }
    return true;
  }

  hasIntegerKey(index: number): boolean {
    return this.recordEnds !== this.ends && this.integerSizes[index] > 0;
  }

  simpleString(index: number): number | Slice | undefined {
    if (this.codes[index] !== RDB_TYPE_STRING.code) return undefined;
    const { bytes } = this.values;
    const start = this.valueStarts[index];
    const first = bytes[start];
    if (first < PREFIX.length32) return this.content.point(bytes, start + 1 + (first >> 6), this.ends[index]);
    if (first < PREFIX.int8 || first === PREFIX.lzf) return undefined;
    return bytes.readIntLE(start + 1, this.ends[index] - start - 1);
  }

  locator(index: number): number {
    return this.windowOffset + this.recordStarts[index];
  }

  records(from: number, to: number): Slice {
    const { recordStarts, recordEnds: ends, window } = this;
    if (from === to) return this.content.point(NO_BYTES, 0, 0);
    if (!this.hasGaps) return this.content.point(window, recordStarts[from], ends[to - 1]);
    const joined = this.content.reserve(ends[to - 1] - recordStarts[from]);
    let length = 0;
    for (let i = from; i < to; i++) {
      // Records that lie end to end are copied together.
      const start = recordStarts[i];
      while (i + 1 < to && recordStarts[i + 1] === ends[i]) i++;
      copyBytes(window, start, ends[i], joined, length);
      length += ends[i] - start;
    }
    return this.content.point(joined, 0, length);
  }

  entry(index: number): Entry {
    const entry = this.borrowed;
    entry.db = this.db;
    rangeAt(this.keys, index, entry.key);
    entry.value = this.value.over(this.rdbType(index), rangeAt(this.values, index, this.content));
    this.value.offset = this.windowOffset + this.recordEnds[index] - this.content.length;
    this.borrowedIntegerSize = this.hasIntegerKey(index) ? this.integerSizes[index] : 0;
    entry.expireAt = attributeAt(this.expiries, index);
    entry.idle = attributeAt(this.idleTimes, index);
    entry.frequency = attributeAt(this.frequencies, index);
    entry.locator = this.locator(index);
    return entry;
  }

  narrow(selection: Int32Array, count: number): void {
    if (count === this.count) return;
    const { expiries } = this;
    const columns =
      this.recordEnds === this.ends ? this.integerColumns.slice(0, KEY_COLUMN.recordEnd) : this.integerColumns;
    for (const column of columns) for (let i = 0; i < count; i++) column[i] = column[selection[i]];
    for (let i = 0; i < count; i++) expiries[i] = expiries[selection[i]];
    this.setCount(count);
    this.hasGaps = true;
  }

  private useRdbTypes(rdbTypes: readonly (RdbTypeDefinition | undefined)[]): void {
    if (rdbTypes === this.rdbTypes) return;
    this.rdbTypes = rdbTypes;
    kernels().memory.set(
      Array.from(rdbTypes, (rdbType) => rdbType?.shape ?? VALUE_SHAPE.none),
      VALUE_SHAPES,
    );
  }

  /** The next kernel overwrites what `spellKeys` wrote. */
  private copyOfSpelt(): Buffer {
    this.spelt ??= withWords(Buffer.allocUnsafeSlow(CHUNK));
    kernels().memory.copy(this.spelt, 0, OUTPUT, OUTPUT + this.ends[this.count - 1]);
    return this.spelt;
  }

  private setCount(count: number): void {
    this.count = this.keys.count = this.values.count = this.pairs.count = count;
  }
}

let shared: KeyScanner | undefined;

/** A thread has one, since its columns lie in the kernels' memory. */
export function keyScanner(): KeyScanner {
  shared ??= new KeyScanner();
  return shared;
}
