import { constants } from 'node:buffer';
import { readInt32LE, writeInt32LE } from '../../bytes/integers.js';
import { requireMemory } from '../../bytes/memory-limits.js';
import { copyBytes } from '../../bytes/slice.js';
import { PageSupply } from '../../bytes/threads/page-supply.js';
import { isWorthSecondCore } from '../../bytes/threads/spare-core.js';
import { NO_BYTES, withWords } from '../../bytes/words.js';
import { ToolError } from '../../errors.js';

/** A block's address: its page number, then its offset in units of 8 bytes. It fits 32 bits, and is never 0. */
export type Ref = number;

const UNIT_BITS = 3;
/** Every read of a block goes through its page's objects. With pages of 1 MiB, those are few enough to stay cached. */
const OFFSET_BITS = 17;
const PAGE_SIZE = 2 ** (OFFSET_BITS + UNIT_BITS);
const MAX_PAGES = 2 ** (32 - OFFSET_BITS);
/** A larger block gets a page of its own, of any size. */
const MAX_SHARED_BLOCK = PAGE_SIZE / 2;

/** Sizes go up by 8 to 128, and then in eight steps for each doubling. */
function sizeClassOf(size: number): number {
  if (size <= 128) return size <= 8 ? 0 : (size - 1) >> 3;
  const shift = 28 - Math.clz32(size - 1);
  return 8 * (shift - 3) + ((size - 1) >> shift);
}

function blockSizeOf(sizeClass: number): number {
  return sizeClass < 16 ? 8 * (sizeClass + 1) : (9 + (sizeClass & 7)) << ((sizeClass >> 3) + 2);
}

/** Blocks of one size. A free block holds the offset of the next free one. */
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
    return ((this.number << OFFSET_BITS) | (offset >> UNIT_BITS)) >>> 0;
  }

  giveBack(offset: number): void {
    writeInt32LE(this.bytes, offset, this.firstFree);
    this.firstFree = offset;
    this.liveBlocks--;
  }
}

/** Memory outside the JavaScript heap, in size classes. Blocks never move, and empty pages are given back. */
export class Heap {
  /** The bytes in live blocks. */
  used = 0;
  private readonly buffers: Buffer[] = [NO_BYTES];
  private readonly pages: (Page | undefined)[] = [undefined];
  private readonly vacantNumbers: number[] = [];
  /** For each size class, the pages that have room. The last one is used first. */
  private readonly withRoom: Page[][] = Array.from({ length: sizeClassOf(MAX_SHARED_BLOCK) + 1 }, () => []);
  private readonly blockSizesSeen = new Set<number>();
  private supply: PageSupply | undefined = undefined;

  /** Runs `load`, which is to put the data of a source of that size here. */
  whileLoading<T>(sourceSize: number, load: () => T): T {
    if (this.supply || !isWorthSecondCore(sourceSize)) return load();
    this.supply = new PageSupply(PAGE_SIZE);
    try {
      return load();
    } finally {
      this.supply.close();
      this.supply = undefined;
    }
  }

  bytes(ref: Ref): Buffer {
    return this.buffers[ref >>> OFFSET_BITS];
  }

  start(ref: Ref): number {
    return (ref & ((1 << OFFSET_BITS) - 1)) << UNIT_BITS;
  }

  capacity(ref: Ref): number {
    return this.pageOf(ref).blockSize;
  }

  /** Reads the starts of blocks, to draw them into the cache: see `Database.prefetch`. */
  prefetch(refs: Int32Array, count: number): number {
    const { buffers } = this;
    let seen = 0;
    for (let i = 0; i < count; i++) seen ^= buffers[refs[i] >>> OFFSET_BITS][this.start(refs[i])];
    return seen;
  }

  /** The block's content is whatever was there before. */
  allocate(size: number): Ref {
    if (size > MAX_SHARED_BLOCK) {
      this.used += size;
      return this.addPage(size, size).takeBlock();
    }
    const sizeClass = sizeClassOf(size);
    const candidates = this.withRoom[sizeClass];
    if (candidates.length === 0) {
      const blockSize = blockSizeOf(sizeClass);
      candidates.push(this.addPage(PAGE_SIZE - (PAGE_SIZE % blockSize), blockSize));
    }
    const page = candidates[candidates.length - 1];
    const ref = page.takeBlock();
    if (page.isFull) candidates.pop();
    this.used += page.blockSize;
    return ref;
  }

  free(ref: Ref): void {
    const page = this.pageOf(ref);
    this.used -= page.blockSize;
    if (page.blockSize > MAX_SHARED_BLOCK) {
      this.removePage(page);
      return;
    }
    const candidates = this.withRoom[sizeClassOf(page.blockSize)];
    if (page.isFull) candidates.push(page);
    page.giveBack(this.start(ref));
    if (page.liveBlocks === 0 && candidates.length > 1) {
      candidates.splice(candidates.lastIndexOf(page), 1);
      this.removePage(page);
    }
  }

  /** Makes the block hold `size` bytes, keeping its first `keep`. It may move. */
  resize(ref: Ref, keep: number, size: number): Ref {
    const capacity = this.capacity(ref);
    if (size <= capacity && (size * 2 > capacity || capacity <= 32)) return ref;
    // What has grown a little will grow again. Without room for that, appending would take quadratic time.
    const isGrowing = size > capacity && keep > size / 2;
    const moved = this.allocate(isGrowing ? Math.ceil(size * 1.25) : size);
    const start = this.start(ref);
    copyBytes(this.bytes(ref), start, start + Math.min(keep, size), this.bytes(moved), this.start(moved));
    this.free(ref);
    return moved;
  }

  private pageOf(ref: Ref): Page {
    return this.pages[ref >>> OFFSET_BITS] as Page;
  }

  private addPage(size: number, blockSize: number): Page {
    const number = this.vacantNumbers.pop() ?? this.pages.length;
    if (number === MAX_PAGES) throw new ToolError('the data does not fit the engine, which addresses about 32 GiB');
    if (size > constants.MAX_LENGTH) throw new ToolError('one value needs more than 4 GiB of contiguous memory');
    requireMemory(size);
    const supplied = this.suppliedPage(blockSize);
    const bytes = supplied ? Buffer.from(supplied, 0, size) : Buffer.allocUnsafeSlow(size);
    const page = new Page(number, withWords(bytes), blockSize);
    this.pages[number] = page;
    this.buffers[number] = page.bytes;
    return page;
  }

  /** A supplied page takes up all of its memory at once, and most sizes never fill their first. */
  private suppliedPage(blockSize: number): ArrayBuffer | undefined {
    if (blockSize > MAX_SHARED_BLOCK) return undefined;
    if (this.blockSizesSeen.has(blockSize)) return this.supply?.take();
    this.blockSizesSeen.add(blockSize);
    return undefined;
  }

  private removePage(page: Page): void {
    this.pages[page.number] = undefined;
    this.buffers[page.number] = NO_BYTES;
    this.vacantNumbers.push(page.number);
  }
}
