// Most keys differ from an earlier one only in their IDs: they have its shape, and so its place in the tree.
import { hashSeeds } from '../../../hashing/hash.js';
import { INPUT, kernels, OUTPUT } from '../../../wasm/kernels.js';
import { kernelRanges, type Ranges } from '../../../wasm/ranges.js';
import type { SegmentScanner } from './segments.js';

const SLOTS = 2 ** 14;
/** Where the kernel finds what it needs besides the keys. */
const BYTE_CLASSES = INPUT - 256;
const SEED = BYTE_CLASSES - hashSeeds.byteLength;

/** Remembers something for each of the latest shapes. It suits a separator of one byte. */
export class ShapeCache<T> {
  /** Two words for each key of the latest `meet`. */
  private shapes: Int32Array = new Int32Array(0);
  private readonly knownShapes = new Int32Array(2 * SLOTS);
  private readonly known: (T | undefined)[] = new Array(SLOTS).fill(undefined);

  constructor(
    private readonly scanner: SegmentScanner,
    private readonly depth: number,
  ) {}

  /** The other methods then take an index among these keys, until the next kernel runs. */
  meet(keys: Ranges): void {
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
