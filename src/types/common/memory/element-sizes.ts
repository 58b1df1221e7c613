import type { Slice } from '../../../base/slice.js';
import { type Element, EMPTY_SIZE, elementSize, packable } from '../../../encoding/packed/listpack.js';
import { DEFAULT_THRESHOLDS } from '../../../model/thresholds.js';
import { ValueStats } from '../../../model/value-stats.js';
import { type Allocator, stringSize, TINY_STRING } from './allocator.js';
import type { ServerModel } from './server-model.js';

const EMPTY_ZIPLIST_SIZE = 11;
/** No hash, set or sorted set with more elements is kept in one container. */
export const MOST_PACKED = DEFAULT_THRESHOLDS.hashMaxListpackEntries;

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

/** Stats that also size a value in each form that a server might give it, since that is known only afterwards. */
export class ElementSizes extends ValueStats {
  /** As one container. */
  packedSize = 0;
  /** The blocks of all elements, as a hash table has them. */
  strings = 0;
  /** How much of `strings` MEMORY USAGE leaves out. */
  unreported = 0;
  /** Of the container that the modelled server uses: without elements, and for one. */
  readonly emptySize: number;
  readonly entrySize: (element: Element) => number;
  private mostPacked: number = MOST_PACKED;

  constructor(
    private readonly model: ServerModel,
    private readonly allocator: Allocator,
  ) {
    super();
    this.emptySize = model.container === 'ziplist' ? EMPTY_ZIPLIST_SIZE : EMPTY_SIZE;
    this.entrySize = model.container === 'ziplist' ? ziplistEntrySize : elementSize;
  }

  /** `mostPacked` is the most elements that one container of this type holds. Beyond it, `packedSize` is not kept up. */
  override reset(mostPacked: number = MOST_PACKED): this {
    this.mostPacked = mostPacked;
    this.packedSize = this.emptySize;
    this.strings = this.unreported = 0;
    return super.reset();
  }

  /** For an element that has been counted, and that a hash table has as a string of its own. */
  addElement(element: Slice): void {
    this.addString(element.length);
    this.addPacked(element);
  }

  addPacked(element: Slice): void {
    if (this.length <= this.mostPacked) this.packedSize += this.entrySize(packable(element));
  }

  addString(length: number): void {
    this.addBlock(this.allocator.string(length), this.reportedString(length));
  }

  /** What MEMORY USAGE counts for a string in a block of its own. */
  reportedString(length: number): number {
    const isTiny = length > 0 && length < TINY_STRING;
    return isTiny && this.model.tracksSizes ? stringSize(length) : this.allocator.string(length);
  }

  addBlock(block: number, reported: number): void {
    this.strings += block;
    this.unreported += block - reported;
  }
}
