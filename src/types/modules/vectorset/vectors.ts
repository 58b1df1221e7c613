// A set's vectors, each scaled to length 1 and quantized. The arithmetic is a server's: in float32, rounded at each step.

import { popcount } from '../../../base/numbers/popcount.js';
import type { Slot } from '../../common/members.js';
import { allocate, bytesOf } from '../probabilistic/tables.js';

const { fround } = Math;

/** As VINFO names them, in the order of their codes in a snapshot. */
export const QUANTIZATIONS = ['f32', 'int8', 'bin'] as const;
export type Quantization = (typeof QUANTIZATIONS)[number];

/** As VADD names them. */
export const QUANTIZATION_OPTIONS = { f32: 'NOQUANT', int8: 'Q8', bin: 'BIN' } as const;

export const MAX_DIMENSION = 2 ** 16;
export const INT8_MAX = 127;
/** The slot for a vector that is no element's, such as a query. */
export const SCRATCH: Slot = 0;

/** From 0 for the same direction to 2 for the opposite one. */
export type Distance = (a: Slot, b: Slot) => number;

/** The float32 sum of four products, from the left. */
function fourProducts(values: Float32Array, a: number, b: number): number {
  let sum = fround(values[a] * values[b]);
  for (let i = 1; i < 4; i++) sum = fround(sum + fround(values[a + i] * values[b + i]));
  return sum;
}

/** It is 1 for a vector of zeros. */
export function normOf(vector: Float32Array): number {
  let [sum, at] = [0, 0];
  for (; at + 4 <= vector.length; at += 4) sum = fround(sum + fourProducts(vector, at, at));
  for (; at < vector.length; at++) sum = fround(sum + fround(vector[at] * vector[at]));
  return sum === 0 ? 1 : fround(Math.sqrt(sum));
}

/** The matrix of VADD's REDUCE, a row for each output: part of a Hadamard matrix. */
export function projectionMatrix(inputs: number, outputs: number): Float32Array {
  const bytes = allocate(4 * inputs * outputs);
  const matrix = new Float32Array(bytes.buffer, bytes.byteOffset, inputs * outputs);
  const scale = 1 / Math.sqrt(inputs);
  for (let at = 0; at < matrix.length; at++) {
    matrix[at] = popcount(Math.floor(at / inputs) & (at % inputs)) & 1 ? -scale : scale;
  }
  return matrix;
}

export function project(matrix: Float32Array, vector: Float32Array): Float32Array {
  return new Float32Array(matrix.length / vector.length).map((_, row) => {
    let sum = 0;
    for (let i = 0; i < vector.length; i++) sum = fround(sum + fround(matrix[row * vector.length + i] * vector[i]));
    return sum;
  });
}

/** One record a slot: the stored components, padded with zeros to whole words, and then the norm and the range. */
export class VectorTable {
  /** The bytes of a stored vector. */
  readonly vectorSize: number;
  /** The 32-bit words of a record. */
  readonly stride: number;
  floats = new Float32Array(0);
  words = new Uint32Array(0);
  private int8s = new Int8Array(0);

  constructor(
    readonly dimension: number,
    readonly quantization: Quantization,
  ) {
    this.vectorSize = { f32: 4 * dimension, int8: dimension, bin: 8 * Math.ceil(dimension / 64) }[quantization];
    this.stride = Math.ceil(this.vectorSize / 4) + 2;
  }

  /** The index in `floats` and `words` of the vector's length before it was scaled. Its range follows. */
  normAt(slot: Slot): number {
    return (slot + 1) * this.stride - 2;
  }

  norm(slot: Slot): number {
    return this.floats[this.normAt(slot)];
  }

  /** The magnitude that 127 stands for in an int8 vector, and 0 in any other. */
  range(slot: Slot): number {
    return this.floats[this.normAt(slot) + 1];
  }

  /** Borrowed until another slot is cleared. */
  record(slot: Slot): Buffer {
    return bytesOf(this.words.subarray(slot * this.stride, (slot + 1) * this.stride));
  }

  storedBytes(slot: Slot): Buffer {
    return this.record(slot).subarray(0, this.vectorSize);
  }

  /** Makes room for a slot's record, and zeroes it. */
  clear(slot: Slot): void {
    const end = (slot + 1) * this.stride;
    if (end > this.words.length) {
      const { buffer } = allocate(4 * Math.max(end, Math.min(Math.ceil(1.5 * this.words.length), 2 ** 30 - 1)));
      const words = new Uint32Array(buffer as ArrayBuffer);
      words.set(this.words);
      [this.words, this.floats, this.int8s] = [words, new Float32Array(words.buffer), new Int8Array(words.buffer)];
    }
    this.words.fill(0, end - this.stride, end);
  }

  /** A stored component: a float, a whole number up to 127 in magnitude, or for a bit 1 or -1. */
  component(slot: Slot, index: number): number {
    const start = slot * this.stride;
    if (this.quantization === 'f32') return this.floats[start + index];
    if (this.quantization === 'int8') return this.int8s[4 * start + index];
    return (this.words[start + (index >>> 5)] >>> index) & 1 ? 1 : -1;
  }

  /** Stores components as `component` gives them. */
  setStored(slot: Slot, components: ArrayLike<number>, norm: number, range: number): void {
    this.clear(slot);
    const start = slot * this.stride;
    if (this.quantization === 'f32') this.floats.set(components, start);
    else if (this.quantization === 'int8') this.int8s.set(components, 4 * start);
    else for (let i = 0; i < this.dimension; i++) if (components[i] > 0) this.words[start + (i >>> 5)] |= 1 << i;
    this.floats[this.normAt(slot)] = norm;
    this.floats[this.normAt(slot) + 1] = range;
  }

  /** Stores a vector as VADD does. */
  set(slot: Slot, vector: Float32Array): void {
    const norm = normOf(vector);
    const unit = new Float32Array(vector.length);
    let range = 0;
    for (let i = 0; i < unit.length; i++) {
      unit[i] = vector[i] / norm;
      if (this.quantization === 'int8' && Math.abs(unit[i]) > range) range = Math.abs(unit[i]);
    }
    if (range > 0) {
      const scale = fround(INT8_MAX / range);
      for (let i = 0; i < unit.length; i++)
        unit[i] = Math.sign(unit[i]) * Math.round(Math.abs(fround(unit[i] * scale)));
    }
    this.setStored(slot, unit, norm, range);
  }

  /** What VEMB gives: about the vector that was added, or for bits only its signs. */
  get(slot: Slot): Float32Array {
    const [norm, range] = [this.quantization === 'bin' ? 1 : this.norm(slot), this.range(slot)];
    return new Float32Array(this.dimension).map((_, index) => {
      const stored = this.component(slot, index);
      return (this.quantization === 'int8' ? fround(fround(stored * range) / INT8_MAX) : stored) * norm;
    });
  }

  readonly distance: Distance = (a, b) => {
    if (this.quantization === 'f32') return fround(1 - this.floatProduct(a * this.stride, b * this.stride));
    if (this.quantization === 'int8') {
      const { int8s, dimension } = this;
      const [x, y] = [4 * a * this.stride, 4 * b * this.stride];
      let product = 0;
      for (let i = 0; i < dimension; i++) product = (product + int8s[x + i] * int8s[y + i]) | 0;
      return this.int8Distance(a, b, product);
    }
    let differing = 0;
    for (let i = this.stride - 3; i >= 0; i--) {
      differing += popcount(this.words[a * this.stride + i] ^ this.words[b * this.stride + i]);
    }
    return fround((2 * differing) / this.dimension);
  };

  private int8Distance(a: Slot, b: Slot, product: number): number {
    const scale = fround(fround(this.range(a) / INT8_MAX) * fround(this.range(b) / INT8_MAX));
    return Math.min(Math.max(fround(1 - fround(fround(product) * scale)), 0), 2);
  }

  /** Summed as by a server without SIMD, which is how any server sums fewer than 16 components. */
  private floatProduct(a: number, b: number): number {
    const { floats, dimension } = this;
    let [even, odd, i] = [0, 0, 0];
    for (; i + 8 <= dimension; i += 8) {
      even = fround(even + fourProducts(floats, a + i, b + i));
      odd = fround(odd + fourProducts(floats, a + i + 4, b + i + 4));
    }
    for (; i < dimension; i++) even = fround(even + fround(floats[a + i] * floats[b + i]));
    return fround(even + odd);
  }
}
