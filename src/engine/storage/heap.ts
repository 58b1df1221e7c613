import { constants } from 'node:buffer';
import { readInt32LE, writeInt32LE } from '../../base/numbers/integers.js';
import { copyBytes } from '../../base/slice.js';
import { NO_BYTES, withWords } from '../../base/words.js';
import { requireMemory, valueTooLarge } from '../../runtime/memory-limits.js';
import { PageSupply } from '../../runtime/page-supply.js';
import { isWorthWorker } from '../../runtime/workers.js';
import { Addresses, offsetOf, PAGE_SIZE, type Ref, refAt, SLOTS_PER_PAGE, slotOf } from './addresses.js';

/** The largest block that shares a page. A larger one gets a buffer of its own. */
const MAX_SHARED_BLOCK = PAGE_SIZE / 2;
const CACHE_LINE = 64;
/** Of a source's size. The prefault worker then ends, so that its own memory is free again before the heap is at its peak. */
const PREFAULTED_SHARE = 0.75;
const MAX_LARGE_BLOCK = constants.MAX_LENGTH - offsetOf(SLOTS_PER_PAGE - 1);

/** The size class of a block. Classes go up by 8 bytes to 128, and then in eight steps for each doubling. */
export function sizeClassOf(size: number): number {
  if (size <= 128) return size <= 8 ? 0 : (size - 1) >> 3;
  const shift = 28 - Math.clz32(size - 1);
  return 8 * (shift - 3) + ((size - 1) >> shift);
}

export function blockSizeOf(sizeClass: number): number {
  return sizeClass < 16 ? 8 * (sizeClass + 1) : (9 + (sizeClass & 7)) << ((sizeClass >> 3) + 2);
}

export const SIZE_CLASSES = sizeClassOf(MAX_SHARED_BLOCK) + 1;

/** A page of blocks of one size. Each free block contains the offset of the next free one. */
class Page {
  liveBlocks = 0;
  firstFree = -1;
  neverUsedFrom = 0;

  constructor(
    readonly number: number,
    readonly bytes: Buffer,
    readonly blockSize: number,
  ) {}

  get isFull(): boolean {
    return this.firstFree < 0 && this.neverUsedFrom === this.bytes.length;
  }

  takeBlock(): Ref {
    let offset = this.firstFree;
    if (offset >= 0) this.firstFree = readInt32LE(this.bytes, offset);
    else {
      offset = this.neverUsedFrom;
      this.neverUsedFrom += this.blockSize;
    }
    this.liveBlocks++;
    return refAt(this.number, offset);
  }

  giveBack(offset: number): void {
    writeInt32LE(this.bytes, offset, this.firstFree);
    this.firstFree = offset;
    this.liveBlocks--;
  }
}

/**
 * Memory outside the JavaScript heap, in size classes. Blocks never move, and empty pages are given back.
 * Append-only pages would load up to 10% faster, but could never reuse a freed block.
 */
export class Heap {
  /** The bytes in live blocks. */
  used = 0;
  /** The bytes in all its pages and large blocks. */
  reserved = 0;
  private readonly addresses = new Addresses();
  /** Each block's buffer, indexed by `slotOf`. */
  private readonly buffers: Buffer[] = [NO_BYTES];
  /** Each block's page, indexed by `slotOf`. Undefined for a large block. */
  private readonly pages: (Page | undefined)[] = [undefined];
  /** For each size class, the pages that have room. The last one is used first. */
  private readonly withRoom: Page[][] = Array.from({ length: SIZE_CLASSES }, () => []);
  private readonly blockSizesSeen = new Set<number>();
  private supply: PageSupply | undefined = undefined;

  /** Runs `load`. If the source is large, a worker prefaults pages for the heap meanwhile. */
  whileLoading<T>(sourceSize: number, load: () => T): T {
    if (this.supply || !isWorthWorker(sourceSize)) return load();
    this.supply = new PageSupply(PAGE_SIZE, PREFAULTED_SHARE * sourceSize);
    try {
      return load();
    } finally {
      this.supply.close();
      this.supply = undefined;
    }
  }

  bytes(ref: Ref): Buffer {
    return this.buffers[slotOf(ref)];
  }

  start(ref: Ref): number {
    return offsetOf(ref);
  }

  capacity(ref: Ref): number {
    return this.pages[slotOf(ref)]?.blockSize ?? this.bytes(ref).length - offsetOf(ref);
  }

  /** Reads the starts of blocks, to pull them into the CPU cache. See `Database.prefetch`. */
  prefetch(refs: Int32Array, count: number): number {
    const { buffers } = this;
    let seen = 0;
    for (let i = 0; i < count; i++) {
      const bytes = buffers[slotOf(refs[i])];
      const start = offsetOf(refs[i]);
      // Most blocks straddle two cache lines.
      seen ^= bytes[start] ^ bytes[Math.min(start + CACHE_LINE, bytes.length) - 1];
    }
    return seen;
  }

  /** Like malloc: the block's content is not initialised. */
  allocate(size: number): Ref {
    return size > MAX_SHARED_BLOCK ? this.allocateLarge(size) : this.allocateInClass(sizeClassOf(size));
  }

  allocateInClass(sizeClass: number): Ref {
    const candidates = this.withRoom[sizeClass];
    if (candidates.length === 0) candidates.push(this.addPage(blockSizeOf(sizeClass)));
    const page = candidates[candidates.length - 1];
    const ref = page.takeBlock();
    if (page.isFull) candidates.pop();
    this.used += page.blockSize;
    return ref;
  }

  free(ref: Ref): void {
    const page = this.pages[slotOf(ref)];
    if (!page) {
      this.freeLarge(ref);
      return;
    }
    this.used -= page.blockSize;
    const candidates = this.withRoom[sizeClassOf(page.blockSize)];
    if (page.isFull) candidates.push(page);
    page.giveBack(this.start(ref));
    if (page.liveBlocks === 0 && candidates.length > 1) {
      candidates.splice(candidates.lastIndexOf(page), 1);
      this.removePage(page);
    }
  }

  /** Like realloc: resizes the block to `size` bytes, keeping its first `keep`, and returns its new address. */
  resize(ref: Ref, keep: number, size: number): Ref {
    const capacity = this.capacity(ref);
    if (size <= capacity && (size * 2 > capacity || capacity <= 32)) return ref;
    // A block that grows a little is likely to grow again. Without spare room, appending would take quadratic time.
    const isGrowing = size > capacity && keep > size / 2;
    const moved = this.allocate(isGrowing ? size + (size >>> 2) : size);
    const start = this.start(ref);
    copyBytes(this.bytes(ref), start, start + Math.min(keep, size), this.bytes(moved), this.start(moved));
    this.free(ref);
    return moved;
  }

  private allocateLarge(size: number): Ref {
    if (size > MAX_LARGE_BLOCK) throw valueTooLarge();
    requireMemory(size);
    const ref = this.addresses.takeSlot();
    this.occupy(slotOf(ref), withWords(Buffer.allocUnsafeSlow(offsetOf(ref) + size)), undefined);
    this.used += size;
    this.reserved += size;
    return ref;
  }

  private freeLarge(ref: Ref): void {
    this.used -= this.capacity(ref);
    this.reserved -= this.capacity(ref);
    this.occupy(slotOf(ref), NO_BYTES, undefined);
    this.addresses.releaseSlot(ref);
  }

  private addPage(blockSize: number): Page {
    const size = PAGE_SIZE - (PAGE_SIZE % blockSize);
    requireMemory(size);
    // A prefaulted page is resident at once, and most size classes never fill their first page, so that one is not.
    const supplied = this.blockSizesSeen.has(blockSize) ? this.supply?.take() : undefined;
    this.blockSizesSeen.add(blockSize);
    const bytes = withWords(supplied ? Buffer.from(supplied, 0, size) : Buffer.allocUnsafeSlow(size));
    const page = new Page(this.addresses.takePage(), bytes, blockSize);
    this.occupyAll(page.number, bytes, page);
    this.reserved += size;
    return page;
  }

  private removePage({ number, bytes }: Page): void {
    this.reserved -= bytes.length;
    this.occupyAll(number, NO_BYTES, undefined);
    this.addresses.releasePage(number);
  }

  private occupyAll(pageNumber: number, bytes: Buffer, page: Page | undefined): void {
    for (let i = 0; i < SLOTS_PER_PAGE; i++) this.occupy(pageNumber * SLOTS_PER_PAGE + i, bytes, page);
  }

  private occupy(slot: number, bytes: Buffer, page: Page | undefined): void {
    const { buffers, pages } = this;
    // Keep the arrays packed: V8 reads an array with holes more slowly.
    while (buffers.length <= slot) {
      buffers.push(NO_BYTES);
      pages.push(undefined);
    }
    buffers[slot] = bytes;
    pages[slot] = page;
  }
}
