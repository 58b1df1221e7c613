import { ByteReader } from '../../../cursors/byte-reader.js';
import { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import type { EncodedValue, RdbType, Value } from '../../../model/value.js';
import { type Allocator, POINTER, stringSize } from './allocator.js';
import { ElementSizes } from './element-sizes.js';
import { type ServerModel, STRUCT } from './server-model.js';
import { dictBucketsSize, hashtableBucketsSize, memberEntriesSize } from './tables.js';

/** The least that a container adds to an element. */
const SMALLEST_ELEMENT = 2;

/** A key this long gets room for an expiry in its object, whether it has one or not. */
const LONG_KEY = 128;

/** Adds up what a key is made of, both as MEMORY USAGE counts it and as the allocator does. */
export class Footprint {
  reported = 0;
  allocated = 0;
  /** What `OBJECT ENCODING` would answer. */
  encoding = '';
  readonly stats: ElementSizes;
  /** The value, if it was sized without a look at its elements. `stats` is then not filled in. */
  unopened: EncodedValue | undefined = undefined;
  /** Whether `stats.longest` is wanted even where it takes a walk of its own. */
  wantsLongest = false;
  /** Whether the value is of a form whose layout is not modelled. */
  isGuess = false;
  keyLength = 0;
  /** What the key's expiry takes in its object. */
  expirySize = 0;
  private readonly keyBlocks: number;
  private readonly input = new RdbInput(new ByteReader());

  constructor(
    readonly model: ServerModel,
    readonly allocator: Allocator,
  ) {
    this.stats = new ElementSizes(model, allocator);
    this.keyBlocks = allocator.block(STRUCT.tableEntry) + allocator.block(STRUCT.object);
  }

  /** Starts over, with a key's name and its value's object, and its entry in the database if each key has one. */
  beginKey(length: number, expires: boolean): void {
    const { allocator, model } = this;
    this.unopened = undefined;
    this.isGuess = false;
    if (model.keyIn === 'string') {
      const name = allocator.string(length);
      this.reported = name + STRUCT.tableEntry + STRUCT.object;
      this.allocated = name + this.keyBlocks;
    } else if (model.keyIn === 'entry') {
      this.reported = this.allocated = allocator.block(2 * POINTER + 1 + stringSize(length)) + STRUCT.object;
    } else {
      this.keyLength = length;
      this.expirySize = expires || length >= LONG_KEY ? STRUCT.expiry : 0;
      this.resizeObject(0);
      if (!model.reportsObjectBlocks) this.reported = this.objectSize;
    }
  }

  /** The size of an object that holds its key and nothing else. A byte in front of the key gives its header's size. */
  get objectSize(): number {
    return STRUCT.object + this.expirySize + 1 + stringSize(this.keyLength);
  }

  /** Starts over with only an object that holds its key, and so many more bytes. */
  resizeObject(extra: number): void {
    this.reported = this.allocated = this.allocator.block(this.objectSize + extra);
  }

  /**
   * A server keeps a container of the RDB type `kept` just as it is stored, if it has at most `limit` groups of `width`
   * elements. Adds such a one, and returns undefined. Any other value is returned, to be sized by its elements.
   * The container follows `skipped` bytes of the value.
   */
  unlessKept<V>(value: Value<V>, kept: RdbType, limit: number, width: number, skipped = 0): Value<V> | undefined {
    if (value.encoded?.rdbType !== kept) return value;
    const stored = value.encoded.retain();
    this.input.reader.over(stored.bytes()).skip(skipped);
    const size = this.input.statedStringLength();
    if (size > limit * width * SMALLEST_ELEMENT && stored.skip() > limit) return stored;
    this.unopened = stored;
    this.encoding = kept.encoding;
    this.addContainer(size);
    return undefined;
  }

  addString(length: number): void {
    this.add(this.stats.reportedString(length), this.allocator.string(length));
  }

  addContainer(size: number): void {
    this.addContainers(size, this.allocator.block(size));
  }

  /** Containers with so many bytes in all, in blocks of that total size. */
  addContainers(bytes: number, blocks: number): void {
    this.add(this.model.reportsBlocks ? blocks : bytes, blocks);
  }

  /**
   * A hash table of the elements in `stats`. `hasValues` means that its entries point to values besides. `sizedFor` is
   * how many elements the server made room for before it added them.
   */
  addTable(hasValues = true, sizedFor = this.stats.length): void {
    const { length, strings, unreported } = this.stats;
    const { tables, table } = this.model;
    this.addStructs(table);
    this.add(Math.round(strings - unreported), Math.round(strings));
    this.addBlocks(tables === 'hashtable' ? hashtableBucketsSize(length, sizedFor) : dictBucketsSize(length, sizedFor));
    if (tables === 'hashtable') return;
    if (hasValues || tables === 'dict') this.addStructs(STRUCT.tableEntry, length);
    else if (this.model.reportsMemberEntries) this.addBlocks(memberEntriesSize(length));
    else this.add(length * STRUCT.tableEntry, memberEntriesSize(length));
  }

  /** A structure that MEMORY USAGE rounds up only where values keep count of their size. */
  addTracked(size: number, count = 1): void {
    this.addStructs(this.model.tracksSizes ? this.allocator.block(size) : size, count);
  }

  /** MEMORY USAGE does not round these up. */
  addStructs(size: number, count = 1): void {
    this.add(size * count, this.allocator.block(size) * count);
  }

  addBlocks(size: number): void {
    this.add(size, size);
  }

  add(reported: number, allocated: number): void {
    this.reported += reported;
    this.allocated += allocated;
  }
}
