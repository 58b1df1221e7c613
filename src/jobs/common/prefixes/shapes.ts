// A key's shape is the key without its IDs, so `user:1:cart` and `user:2:cart` have the same one. Most keys have the
// shape of an earlier key, and so the same leaf in the prefix tree.
import { hashSeeds } from '../../../hashing/hash.js';
import { INPUT, kernels, OUTPUT } from '../../../wasm/kernels.js';
import { kernelRanges, type Ranges } from '../../../wasm/ranges.js';
import type { SegmentScanner } from './segments.js';

const SLOTS = 2 ** 14;
/** Where the kernel finds what it needs besides the keys. */
const BYTE_CLASSES = INPUT - 256;
const SEED = BYTE_CLASSES - hashSeeds.byteLength;

/** A direct-mapped cache from the 64-bit fingerprint of a shape to a value. It needs a separator of one byte. */
export class ShapeCache<T> {
  /** The fingerprint of each key of the latest `computeShapes`, as two 32-bit words. */
  private shapes: Int32Array = new Int32Array(0);
  private readonly knownShapes = new Int32Array(2 * SLOTS);
  private readonly known: (T | undefined)[] = new Array(SLOTS).fill(undefined);

  constructor(
    private readonly scanner: SegmentScanner,
    private readonly depth: number,
  ) {}

  /** Fingerprints the shapes of `keys`. `get` and `set` then take an index into them, until the next kernel call. */
  computeShapes(keys: Ranges): void {
    const { memory, shapeEach } = kernels();
    memory.set(this.scanner.byteClasses, BYTE_CLASSES);
    new Int32Array(memory.buffer, SEED).set(hashSeeds);
    shapeEach(...kernelRanges(keys), this.depth, BYTE_CLASSES, SEED, OUTPUT);
    this.shapes = new Int32Array(memory.buffer, OUTPUT, 2 * keys.count);
  }

  get(index: number): T | undefined {
    const { shapes, knownShapes } = this;
    const slot = shapes[2 * index] & (SLOTS - 1);
    const isSame = knownShapes[2 * slot] === shapes[2 * index] && knownShapes[2 * slot + 1] === shapes[2 * index + 1];
    return isSame ? this.known[slot] : undefined;
  }

  set(index: number, value: T): void {
    const { shapes, knownShapes } = this;
    const slot = shapes[2 * index] & (SLOTS - 1);
    knownShapes[2 * slot] = shapes[2 * index];
    knownShapes[2 * slot + 1] = shapes[2 * index + 1];
    this.known[slot] = value;
  }
}
