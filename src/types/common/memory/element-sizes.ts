import type { Slice } from '../../../base/slice.js';
import { type Element, EMPTY_SIZE, elementSize, packable } from '../../../encoding/packed/listpack.js';
import { DEFAULT_THRESHOLDS } from '../../../model/thresholds.js';
import { ValueStats } from '../../../model/value-stats.js';
import type { Allocator } from './allocator.js';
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
  /** The blocks of all elements, as strings of their own. */
  strings = 0;
  /** Of the container that the modelled server uses: without elements, and for one. */
  readonly emptySize: number;
  readonly entrySize: (element: Element) => number;
  private mostPacked: number = MOST_PACKED;

  constructor(
    model: ServerModel,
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
    this.strings = 0;
    return super.reset();
  }

  /** For an element that has been counted. `block` is what it takes as a string of its own. */
  addElement(element: Slice, block = this.allocator.string(element.length)): void {
    this.strings += block;
    if (this.length <= this.mostPacked) this.packedSize += this.entrySize(packable(element));
  }
}
