// VADD takes a vector and scales and rounds it, so what VEMB gives does not in general store the same bytes again. This
// finds a vector that does.

import type { Slot } from '../../common/members.js';
import { INT8_MAX, normOf, SCRATCH, type VectorTable } from './vectors.js';

const BISECTIONS = 60;
/** Of a step of an int8 component: a little less than would round to the next. */
const INT8_LEEWAY = 0.499;
/** A bit's component needs only its sign, and this share of the norm adds nothing to that. */
const NEGLIGIBLE = 2 ** -30;

const float = new Float32Array(1);
const floatBits = new Int32Array(float.buffer);

/** The least and the greatest float32 that, divided by the norm, gives `magnitude`. */
function exactBounds(magnitude: number, norm: number): [low: number, high: number] {
  const nearest = Math.fround(magnitude * norm);
  const neighbour = (step: number): number => {
    float[0] = nearest;
    floatBits[0] += step;
    return Math.fround(float[0] / norm) === magnitude && nearest > 0 ? float[0] : nearest;
  };
  return [neighbour(-1), neighbour(1)];
}

/** Between which magnitudes a component of the vector may lie. */
function boundsOf(vectors: VectorTable, slot: Slot, index: number, peak: number): [low: number, high: number] {
  const [norm, range] = [vectors.norm(slot), vectors.range(slot)];
  const magnitude = Math.abs(vectors.component(slot, index));
  if (vectors.quantization === 'f32') return exactBounds(magnitude, norm);
  if (vectors.quantization === 'bin') return index === peak ? [norm, norm] : [norm * NEGLIGIBLE, norm * NEGLIGIBLE];
  if (index === peak) return exactBounds(range, norm);
  const step = (norm * range) / INT8_MAX;
  return [Math.max(magnitude - INT8_LEEWAY, 0) * step, Math.min(magnitude + INT8_LEEWAY, INT8_MAX - 0.001) * step];
}

/** A vector of which VADD would store exactly the slot's record, if one is found. It overwrites the scratch slot. */
export function preimageOf(vectors: VectorTable, slot: Slot): Float32Array | undefined {
  const stored = Array.from({ length: vectors.dimension }, (_, index) => vectors.component(slot, index));
  const peak = stored.reduce((best, value, index) => (Math.abs(value) > Math.abs(stored[best]) ? index : best), 0);
  const bounds = stored.map((_, index) => boundsOf(vectors, slot, index, peak));
  // As `raised` grows, one component after another goes from its low bound to its high one, and so the norm grows.
  let [least, most] = [0, stored.length];
  for (let round = 0; round < BISECTIONS; round++) {
    const raised = (least + most) / 2;
    const vector = Float32Array.from(bounds, ([low, high], index) => {
      const magnitude = low + (high - low) * Math.min(Math.max(raised - index, 0), 1);
      return stored[index] < 0 || Object.is(stored[index], -0) ? -magnitude : magnitude;
    });
    const excess = normOf(vector) - vectors.norm(slot);
    if (excess === 0) {
      vectors.set(SCRATCH, vector);
      return vectors.record(SCRATCH).equals(vectors.record(slot)) ? vector : undefined;
    }
    if (excess < 0) least = raised;
    else most = raised;
  }
  return undefined;
}
