import { formatDouble, seventeenDigitText } from '../../base/numbers/doubles.js';
import type { Int64 } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { widthFor } from '../../encoding/packed/intset.js';
import { type Element, EMPTY_SIZE, elementSize, packable } from '../../encoding/packed/listpack.js';
import { StreamNodeReader } from '../../encoding/packed/stream-node.js';
import { LIST_NODE_SIZE } from '../../formats/rdb/encoders/list.js';
import type { StreamId } from '../../model/stream.js';
import { DEFAULT_THRESHOLDS } from '../../model/thresholds.js';
import type { Value } from '../../model/value.js';
import { ValueStats } from '../../model/value-stats.js';
import type { Allocator } from './allocator.js';
import { RadixShape } from './radix-shape.js';
import { type ServerModel, STRUCT } from './server-model.js';

const EMPTY_ZIPLIST_SIZE = 11;
/** A time in milliseconds, as an element of a listpack. */
const TIME_SIZE = elementSize(2 ** 40);
/** No hash, set or sorted set with more elements is kept in one container. */
const MOST_PACKED = DEFAULT_THRESHOLDS.hashMaxListpackEntries;

/** With its own length, as the next entry states it. */
function ziplistEntrySize(element: Element): number {
  if (typeof element === 'object') {
    const size = 1 + (element.length < 2 ** 6 ? 1 : element.length < 2 ** 14 ? 2 : 5) + element.length;
    return size < 254 ? size : size + 4;
  }
  if (element >= 0 && element <= 12) return 2;
  const magnitude = Math.abs(Number(element) + 0.5);
  return 2 + (magnitude < 2 ** 7 ? 1 : magnitude < 2 ** 15 ? 2 : magnitude < 2 ** 23 ? 3 : magnitude < 2 ** 31 ? 4 : 8);
}

/** A stats that also sizes a value in each form that a server might give it, since that is known only afterwards. */
export class Census extends ValueStats {
  override readonly onlyLooks = true;
  /** As one container; for a list, its last node. */
  packedSize = 0;
  /** The blocks of all elements, as strings of their own. */
  strings = 0;
  intsetWidth = 0;
  /** The finished nodes of a list or a stream: how many, their bytes, and their blocks. */
  containers = 0;
  containerBytes = 0;
  containerBlocks = 0;
  /** Has been given the first IDs of a stream's nodes. */
  readonly nodeIndex: RadixShape;
  /** Whether `longest` covers a stream's fields and values, which takes a walk over its entries. */
  walksStreams = false;
  private expiringFields = 0;
  private readonly emptySize: number;
  private readonly entrySize: (element: Element) => number;
  private readonly text = new Slice();
  private readonly entries = new StreamNodeReader();

  constructor(
    private readonly model: ServerModel,
    private readonly allocator: Allocator,
  ) {
    super();
    this.nodeIndex = new RadixShape(allocator);
    this.emptySize = model.container === 'ziplist' ? EMPTY_ZIPLIST_SIZE : EMPTY_SIZE;
    this.entrySize = model.container === 'ziplist' ? ziplistEntrySize : elementSize;
  }

  /** As a listpack that has an expiry, or a zero, after each field. */
  get expiringPackedSize(): number {
    return this.packedSize + (this.length - this.expiringFields) * elementSize(0) + this.expiringFields * TIME_SIZE;
  }

  override measure(value: Value): this {
    this.packedSize = this.emptySize;
    this.strings = this.intsetWidth = this.expiringFields = 0;
    this.containers = this.containerBytes = this.containerBlocks = 0;
    super.measure(value);
    if (value.type === 'list') this.endListNode();
    return this;
  }

  override listNode(isPacked: boolean): void {
    super.listNode(isPacked);
    this.endListNode();
  }

  override listElement(element: Slice): void {
    super.listElement(element);
    const size = this.entrySize(packable(element));
    // A stored list keeps its nodes. Any other is packed as if pushed.
    if (this.nodes === 0 && this.packedSize + size > LIST_NODE_SIZE) this.endListNode();
    this.packedSize += size;
  }

  override setMember(member: Slice, expireAt?: Int64): void {
    super.setMember(member, expireAt);
    this.addElement(member);
    if (this.allIntegers && this.length <= MOST_PACKED) {
      this.intsetWidth = Math.max(this.intsetWidth, widthFor(member.toInt64() as Int64));
    }
  }

  override scoredMember(member: Slice, score?: number): void {
    super.scoredMember(member);
    this.addElement(member);
    if (this.length <= DEFAULT_THRESHOLDS.zsetMaxListpackEntries) this.packedSize += this.scoreSize(score as number);
  }

  override hashField(field: Slice, value: Slice, expireAt?: Int64): void {
    super.hashField(field, value, expireAt);
    if (expireAt !== undefined) this.expiringFields++;
    this.addElement(field, this.fieldBlock(field.length, expireAt !== undefined));
    this.addElement(value);
  }

  override arrayElement(index: Int64, element: Slice): void {
    super.arrayElement(index, element);
    this.addElement(element);
  }

  override streamNode(baseId: StreamId, listpack: Slice): void {
    super.streamNode(baseId, listpack);
    this.nodeIndex.add(baseId);
    this.addContainer(listpack.length);
    if (this.walksStreams) this.findLongest(baseId, listpack);
  }

  private findLongest(baseId: StreamId, listpack: Slice): void {
    const { entries } = this;
    for (entries.open(baseId, listpack); entries.next(); ) {
      for (let i = 0; i < entries.fieldCount; i++) {
        this.longest = Math.max(this.longest, entries.fields[i].length, entries.values[i].length);
      }
    }
  }

  private addElement(element: Slice, block = this.allocator.string(element.length)): void {
    this.strings += block;
    if (this.length <= MOST_PACKED) this.packedSize += this.entrySize(packable(element));
  }

  private fieldBlock(length: number, expires: boolean): number {
    if (!this.model.hasLeanTables) return this.allocator.string(length);
    const header = length < 32 ? 1 : length < 2 ** 16 ? 3 : 9;
    return this.allocator.block((expires ? STRUCT.fieldExpiry : 0) + header + length + 1);
  }

  private scoreSize(score: number): number {
    if (Number.isSafeInteger(score)) return this.entrySize(score);
    const print = this.model.printsShortestScores ? formatDouble : seventeenDigitText;
    return this.entrySize(this.text.assignLatin1(print(score)));
  }

  private endListNode(): void {
    if (this.packedSize > this.emptySize) this.addContainer(this.packedSize);
    this.packedSize = this.emptySize;
  }

  private addContainer(size: number): void {
    this.containers++;
    this.containerBytes += size;
    this.containerBlocks += this.allocator.block(size);
  }
}
