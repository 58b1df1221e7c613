import { copyBytes, Slice } from '../../base/slice.js';
import { GATHER_SLACK, gather, kernelColumn, MAX_RANGES, type Ranges } from '../../wasm/ranges.js';
import { refAfter } from './addresses.js';
import { blockSizeOf, type Heap, SIZE_CLASSES, sizeClassOf } from './heap.js';

/**
 * Fills many new blocks at once, since a copy for each would cost more in calls than in bytes. Blocks of one size class
 * are mostly adjacent in their page, so a kernel assembles each such stretch in its own memory (the draft), and the
 * stretch is then copied whole.
 */
class BlockBatch {
  readonly refs = new Uint32Array(MAX_RANGES);
  /** Where each block's content lies in `draft`. */
  readonly places = kernelColumn();
  readonly draft = new Slice();
  private readonly stretchOfBlock = new Int32Array(MAX_RANGES);
  private stretchCount = 0;
  private readonly stretchRefs = new Uint32Array(MAX_RANGES);
  private readonly stretchSizes = new Int32Array(MAX_RANGES);
  private readonly stretchPlaces = new Int32Array(MAX_RANGES);
  /** By size class: the latest stretch, and the block that would continue it. */
  private readonly latest = new Int32Array(SIZE_CLASSES);
  private readonly continuations = new Uint32Array(SIZE_CLASSES);

  /**
   * Allocates a block for each range, and copies the ranges into the draft. The caller fills in the `headerSize` bytes
   * before each of `places`.
   */
  begin(heap: Heap, contents: Ranges, headerSize: number): this {
    this.allocate(heap, contents, headerSize);
    this.arrange(contents.count);
    gather(contents, this.places, this.draft);
    return this;
  }

  /** Copies the draft to the blocks. */
  commit(heap: Heap): void {
    const { bytes, start } = this.draft;
    for (let stretch = 0; stretch < this.stretchCount; stretch++) {
      const ref = this.stretchRefs[stretch];
      const from = start + this.stretchPlaces[stretch];
      copyBytes(bytes, from, from + this.stretchSizes[stretch], heap.bytes(ref), heap.start(ref));
    }
  }

  private allocate(heap: Heap, { starts, ends, count }: Ranges, headerSize: number): void {
    const { refs, places, stretchOfBlock, stretchSizes, latest } = this;
    const continuations = this.continuations.fill(0);
    this.stretchCount = 0;
    for (let i = 0; i < count; i++) {
      const sizeClass = sizeClassOf(headerSize + ends[i] - starts[i]);
      const blockSize = blockSizeOf(sizeClass);
      const ref = heap.allocateInClass(sizeClass);
      if (ref !== continuations[sizeClass]) latest[sizeClass] = this.addStretch(ref);
      continuations[sizeClass] = refAfter(ref, blockSize);
      const stretch = latest[sizeClass];
      refs[i] = ref;
      stretchOfBlock[i] = stretch;
      places[i] = stretchSizes[stretch] + headerSize;
      stretchSizes[stretch] += blockSize;
    }
  }

  private addStretch(ref: number): number {
    this.stretchRefs[this.stretchCount] = ref;
    this.stretchSizes[this.stretchCount] = 0;
    return this.stretchCount++;
  }

  /** Lays the stretches end to end in the draft. Before this, `places` are relative to the start of their stretch. */
  private arrange(count: number): void {
    const { places, stretchOfBlock, stretchPlaces } = this;
    for (let stretch = 0, place = 0; stretch < this.stretchCount; stretch++) {
      stretchPlaces[stretch] = place;
      place += this.stretchSizes[stretch] + GATHER_SLACK;
    }
    for (let i = 0; i < count; i++) places[i] += stretchPlaces[stretchOfBlock[i]];
  }
}

let shared: BlockBatch | undefined;

/** The thread's one BlockBatch. It is shared because `places` takes up space in the kernels' memory. */
export function blockBatch(): BlockBatch {
  shared ??= new BlockBatch();
  return shared;
}
