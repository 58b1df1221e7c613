import { readInt32LE, writeInt32LE } from '../base/numbers/integers.js';
import { moveBytes, Slice } from '../base/slice.js';
import { ByteWriter } from '../cursors/byte-writer.js';
import { rdbTypeById } from '../encoding/rdb/rdb-type.js';
import { MAX_RETAINED_SIZE, RdbValue } from '../encoding/rdb/rdb-value.js';
import type { KeyBatch } from '../model/key-batch.js';
import { stringEncoding } from '../model/thresholds.js';
import type { EncodedValue, StringVisitor, Value, ValueType } from '../model/value.js';
import { withRoomFor } from '../runtime/columns.js';
import type { Collection, CollectionKind } from './collection.js';
import { KeyAttributes } from './key-attributes.js';
import { Dictionary, MAX_PREFETCHED, NO_ROW, type Row } from './storage/dictionary.js';
import type { Store } from './storage/store.js';

// A key's form says what its record's value holds.
/** A string's bytes. Its encoding follows from them. */
const STRING = 0;
/** A string's bytes, after an edit in place, which makes it `raw` whatever it holds. */
const EDITED_STRING = 1;
/** Plus the index of its kind: a collection's cell. */
const COLLECTION = 16;
/** Plus the RDB type's ID: the bytes that an RDB had. They are unpacked when a command first needs them. */
const ENCODED = 128;
const CELL_SIZE = 4;

class StringValue implements Value<StringVisitor> {
  readonly type = 'string';
  readonly content = new Slice();
  isEdited = false;

  get encoding(): string {
    return this.isEdited ? 'raw' : stringEncoding(this.content.length, this.content.toInt64() !== undefined);
  }

  visit(visitor: StringVisitor): void {
    visitor.string(this.content);
  }
}

function withString(value: Value<StringVisitor>, action: (content: Slice) => void): void {
  value.visit({ string: action });
}

const scratch = new Slice();
const prefetching = { strings: new Int32Array(MAX_PREFETCHED), collections: new Int32Array(MAX_PREFETCHED) };

/**
 * One database's keys. It only stores: expiring keys, checking types and telling observers are the client's work.
 * The methods that give a key a value keep its expiry and other attributes.
 */
export class Database {
  readonly keys: Dictionary;
  readonly attributes = new KeyAttributes();
  /** How many more keys it has, which a replay has left in its log's base because no command touches them. */
  unloaded = 0;
  private forms = new Uint8Array(8);
  private readonly encodedValue = new RdbValue();
  private readonly stringValue = new StringValue();

  constructor(
    /** SWAPDB changes it. */
    public index: number,
    readonly store: Store,
    private readonly kinds: readonly CollectionKind[],
  ) {
    this.keys = new Dictionary(store.heap);
  }

  get size(): number {
    return this.keys.size;
  }

  /** Sizes the tables for `count` keys at once. */
  reserve(count: number): void {
    const { expiry, idle, frequency } = this.attributes;
    this.keys.reserve(count);
    this.forms = withRoomFor(this.forms, count - 1);
    for (const column of [expiry, idle, frequency]) column.expect(count);
  }

  type(row: Row): ValueType {
    const form = this.forms[row];
    if (form >= ENCODED) return rdbTypeById(form - ENCODED).type;
    return form >= COLLECTION ? this.kinds[form - COLLECTION].type : 'string';
  }

  /** Undefined for strings, and for the types that stay in RDB form. */
  kindOf(type: ValueType): CollectionKind | undefined {
    return this.kinds[this.kindIndex(type)];
  }

  /** The bytes that a key and its value take in this engine, without the tables that find it. */
  memoryUsage(row: Row): number {
    const form = this.forms[row];
    const kind = form >= COLLECTION && form < ENCODED ? this.kinds[form - COLLECTION] : undefined;
    return this.keys.recordSize(row) + (kind ? this.collection(row, kind).memoryUsage() : 0);
  }

  /** What `OBJECT ENCODING` answers. */
  encoding(row: Row): string {
    const type = this.type(row);
    const kind = this.kindOf(type);
    if (kind) return this.collection(row, kind).encoding;
    if (type !== 'string') return 'raw';
    this.string(row, scratch);
    return this.value(row).encoding as string;
  }

  /** The value as it stands, without unpacking it. It is borrowed until this database is next used. */
  value(row: Row): Value {
    const form = this.forms[row];
    if (form >= ENCODED) return this.encodedValue.over(rdbTypeById(form - ENCODED), this.keys.value(row, scratch));
    if (form >= COLLECTION) return this.collection(row, this.kinds[form - COLLECTION]);
    this.keys.value(row, this.stringValue.content);
    this.stringValue.isEdited = form === EDITED_STRING;
    return this.stringValue;
  }

  /** Points `into` at a string key's bytes, until the key is next changed. They may be written through. */
  string(row: Row, into: Slice): Slice {
    if (this.forms[row] >= ENCODED) withString(this.value(row), (text) => this.unpackString(row, text));
    return this.keys.value(row, into);
  }

  /** The key must be of the kind's type. */
  collection<T extends Collection>(row: Row, kind: CollectionKind<T>): T {
    if (this.forms[row] < ENCODED) return kind.open(this.store, this.cellOf(row));
    const unpacked = kind.load(this.store, this.value(row));
    this.replaceCollection(row, unpacked);
    return unpacked;
  }

  /** `content` must not be this same key's present value. */
  setString(key: Slice, content: Slice): Row {
    const row = this.rowFor(key, content.length);
    this.replaceString(row, content);
    return row;
  }

  replaceString(row: Row, content: Slice): void {
    this.releaseValue(row);
    this.keys.setValue(row, content);
    this.forms[row] = STRING;
  }

  /** Readies a string key for an edit in place, padded with zeros to at least `length`, and points `into` at it. */
  editString(row: Row, length: number, into: Slice): Slice {
    const oldLength = this.string(row, into).length;
    this.forms[row] = EDITED_STRING;
    if (length <= oldLength) return into;
    this.keys.resizeValue(row, oldLength, length);
    this.keys.value(row, into).bytes.fill(0, into.start + oldLength, into.end);
    return into;
  }

  /** The key adopts the collection. */
  setCollection(key: Slice, collection: Collection): Row {
    const row = this.rowFor(key, CELL_SIZE);
    this.replaceCollection(row, collection);
    return row;
  }

  /** Keeps a value as its RDB bytes, where they can stand alone. */
  setEncoded(key: Slice, value: EncodedValue): Row {
    if (!value.rdbType.selfContained) return this.setCopy(key, value);
    const bytes = value.bytes();
    const row = this.rowFor(key, bytes.length);
    this.releaseValue(row);
    this.keys.setValue(row, bytes);
    this.forms[row] = ENCODED + value.rdbType.id;
    return row;
  }

  /** Like `setEncoded` of a retained value that can stand alone, but through `Dictionary.addUnindexed`. */
  addUnindexed(key: Slice, value: EncodedValue): Row {
    const row = value.size > MAX_RETAINED_SIZE ? this.addLarge(key, value) : this.keys.addUnindexed(key, value.bytes());
    if (row >= this.forms.length) this.forms = withRoomFor(this.forms, row);
    this.forms[row] = ENCODED + value.rdbType.id;
    return row;
  }

  /** Like `addUnindexed` of each key of a batch, all of which are short. It fills `rows`. */
  addBatchUnindexed(batch: KeyBatch, rows: Int32Array): void {
    this.keys.addManyUnindexed(batch.keys, batch.pairs, rows);
    this.forms = withRoomFor(this.forms, this.keys.rowLimit - 1);
    for (let i = 0; i < batch.count; i++) this.forms[rows[i]] = ENCODED + batch.rdbType(i).id;
  }

  /** Gives the key a copy of any value other than its own. */
  setCopy(key: Slice, value: Value): Row {
    const kind = this.kindOf(value.type);
    if (kind) return this.setCollection(key, kind.load(this.store, value));
    if (value.type !== 'string') return this.setEncoded(key, value.encoded as EncodedValue);
    let row = NO_ROW;
    withString(value, (content) => {
      row = this.setString(key, content);
    });
    return row;
  }

  /** Moves a key's value and attributes to a key that does not exist, here or in another database. */
  move(row: Row, target: Database, key: Slice): Row {
    const payload = this.keys.value(row, new Slice());
    const moved = target.rowFor(key, payload.length);
    target.keys.setValue(moved, payload);
    target.forms[moved] = this.forms[row];
    this.attributes.copy(row, target.attributes, moved);
    // The cell has a new owner, so it must outlive this key.
    this.forms[row] = STRING;
    this.remove(row);
    return moved;
  }

  remove(row: Row): void {
    this.releaseValue(row);
    this.attributes.forget(row);
    this.keys.remove(row);
  }

  clear(): void {
    for (let row = this.keys.nextRow(0); row !== NO_ROW; row = this.keys.nextRow(row + 1)) this.releaseValue(row);
    this.keys.clear();
    this.attributes.clear();
    this.unloaded = 0;
    this.forms = new Uint8Array(8);
  }

  /**
   * Draws at most MAX_PREFETCHED keys into the processor's cache. Reaching a value takes a chain of reads that each
   * miss the cache. One key waits for each in turn; for many keys, step by step, the waits overlap.
   * The steps return numbers only so that their reads are not optimised away.
   */
  prefetch(rows: Int32Array, count: number): void {
    const { forms, keys } = this;
    const { strings, collections } = prefetching;
    let stringCount = 0;
    let collectionCount = 0;
    // A wrongly guessed branch would cancel the reads behind it, so each row is listed, and only some are counted.
    for (let i = 0; i < count; i++) {
      const row = rows[i];
      strings[stringCount] = collections[collectionCount] = row;
      stringCount += +(forms[row] === STRING);
      collectionCount += +(((forms[row] - COLLECTION) & 0xff) < ENCODED - COLLECTION);
    }
    keys.prefetch(rows, 0, count);
    // Every SET replaces its key's expiry.
    keys.prefetched ^= this.attributes.expiry.prefetch(strings, stringCount);
    const cells = collections;
    for (let i = 0; i < collectionCount; i++) cells[i] = this.cellOf(collections[i]);
    keys.prefetched ^= this.store.cells.prefetch(cells, collectionCount);
  }

  /** The value goes from its file straight to its block, so it is never in memory twice. */
  private addLarge(key: Slice, value: EncodedValue): Row {
    const row = this.keys.addUnindexed(key, new Slice());
    let at = this.keys.resizeValue(row, 0, value.size);
    const { bytes } = this.keys.value(row, scratch);
    const out = new ByteWriter((part, start, end) => {
      at += part.copy(bytes, at, start, end);
    });
    value.copyTo(out);
    out.flush();
    return row;
  }

  /** A vacant row always has the form STRING, which owns nothing. */
  private rowFor(key: Slice, valueLength: number): Row {
    const row = this.keys.findOrAdd(key, valueLength);
    if (row >= this.forms.length) this.forms = withRoomFor(this.forms, row);
    return row;
  }

  /** Unless it was compressed or a number, `content` lies within the row's value, and needs no second block. */
  private unpackString(row: Row, content: Slice): void {
    const { bytes, start } = this.keys.value(row, scratch);
    if (content.bytes === bytes) {
      moveBytes(bytes, content.start, content.end, start);
      this.keys.resizeValue(row, content.length, content.length);
    } else this.keys.setValue(row, content);
    this.forms[row] = STRING;
  }

  private kindIndex(type: ValueType): number {
    return this.kinds.findIndex((kind) => kind.type === type);
  }

  private cellOf(row: Row): number {
    const { bytes, start } = this.keys.value(row, scratch);
    return readInt32LE(bytes, start);
  }

  private replaceCollection(row: Row, collection: Collection): void {
    this.releaseValue(row);
    this.keys.resizeValue(row, 0, CELL_SIZE);
    const { bytes, start } = this.keys.value(row, scratch);
    writeInt32LE(bytes, start, collection.cell);
    this.forms[row] = COLLECTION + this.kindIndex(collection.type);
  }

  private releaseValue(row: Row): void {
    const form = this.forms[row];
    if (form >= COLLECTION && form < ENCODED) this.store.cells.free(this.cellOf(row));
    this.forms[row] = STRING;
  }
}
