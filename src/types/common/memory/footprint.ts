import { ByteReader } from '../../../cursors/byte-reader.js';
import { RdbInput } from '../../../encoding/rdb/rdb-input.js';
import type { EncodedValue, RdbType, Value } from '../../../model/value.js';
import { type Allocator, bucketCount, POINTER } from './allocator.js';
import { ElementSizes } from './element-sizes.js';
import { type ServerModel, STRUCT } from './server-model.js';

/** The least that a container adds to an element. */
const SMALLEST_ELEMENT = 2;

/** How many buckets are expected to hold an entry. */
export const bucketsInUse = (entries: number, buckets: number): number => buckets * (1 - Math.exp(-entries / buckets));

/**
 * The table of a hash whose fields expire is not sized ahead, but doubles as it loads. Each later field moves one bucket
 * out of the former table, which stays until it is empty.
 */
function outgrownBuckets(entries: number): number {
  const former = bucketCount(entries) / 2;
  return entries > 4 && entries - former < bucketsInUse(former, former) ? former : 0;
}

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
  private readonly keyBlocks: number;
  private readonly input = new RdbInput(new ByteReader());

  constructor(
    readonly model: ServerModel,
    readonly allocator: Allocator,
  ) {
    this.stats = new ElementSizes(model, allocator);
    this.keyBlocks = allocator.block(STRUCT.tableEntry) + allocator.block(STRUCT.object);
  }

  /** Starts over, with a key's name, its entry in the database and its value's object. */
  beginKey(length: number): void {
    const name = this.allocator.string(length);
    this.reported = name + STRUCT.tableEntry + STRUCT.object;
    this.allocated = name + this.keyBlocks;
    this.unopened = undefined;
  }

  /**
   * A server keeps a container of the RDB type `kept` just as it is stored, if it has at most `limit` groups of `width`
   * elements. Adds such a one, and returns undefined. Any other value is returned, to be sized by its elements.
   */
  unlessKept<V>(value: Value<V>, kept: RdbType, limit: number, width: number): Value<V> | undefined {
    if (value.encoded?.rdbType !== kept) return value;
    const stored = value.encoded.retain();
    this.input.reader.over(stored.bytes());
    const size = this.input.statedStringLength();
    if (size > limit * width * SMALLEST_ELEMENT && stored.skip() > limit) return stored;
    this.unopened = stored;
    this.encoding = kept.encoding;
    this.addContainer(size);
    return undefined;
  }

  addContainer(size: number): void {
    this.addContainers(size, this.allocator.block(size));
  }

  /** Containers with so many bytes in all, in blocks of that total size. */
  addContainers(bytes: number, blocks: number): void {
    this.add(this.model.reportsBlocks ? blocks : bytes, blocks);
  }

  /** A hash table of the elements in `stats`, without its entries. */
  addBuckets(): void {
    const { length, strings, earliestExpiry } = this.stats;
    this.addStructs(this.model.table);
    this.addBlocks(bucketCount(length) * POINTER + strings);
    if (earliestExpiry !== undefined) this.addBlocks(outgrownBuckets(length) * POINTER);
  }

  /** A hash table of the elements in `stats`, with an entry for each. */
  addTable(): void {
    this.addBuckets();
    this.addStructs(STRUCT.tableEntry, this.stats.length);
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
