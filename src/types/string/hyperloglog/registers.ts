import { INT64_MIN, type Int64, narrow } from '../../../base/numbers/integers.js';

/** The lowest bits of an element's hash choose its register. */
export const INDEX_BITS = 14;
export const REGISTER_COUNT = 2 ** INDEX_BITS;
export const REGISTER_BITS = 6;
/**
 * The rank of an element is the position, from 1, of the lowest set bit in the rest of its hash, or MAX_RANK if none is
 * set.
 */
export const MAX_RANK = 64 - INDEX_BITS + 1;

const ALPHA = 1 / (2 * Math.LN2);

/** How many registers hold each rank. */
type Histogram = Uint32Array;

export function emptyHistogram(): Histogram {
  return new Uint32Array(2 ** REGISTER_BITS);
}

/** The correction for registers that are still empty, given their share. */
function sigma(share: number): number {
  if (share === 1) return Infinity;
  let sum = share;
  for (let power = share * share, weight = 1; sum + power * weight !== sum; power *= power, weight *= 2) {
    sum += power * weight;
  }
  return sum;
}

/** The correction for saturated registers, given the share of the others. */
function tau(share: number): number {
  if (share === 0) return 0;
  let sum = 1 - share;
  for (let root = Math.sqrt(share), weight = 0.5; ; root = Math.sqrt(root), weight /= 2) {
    const next = sum - (1 - root) ** 2 * weight;
    if (next === sum) return sum / 3;
    sum = next;
  }
}

/**
 * Otmar Ertl's improved estimator of the number of distinct elements. The result is stored, so the order of the
 * operations, and with it their rounding, is part of the format.
 */
export function estimate(histogram: Histogram): Int64 {
  let denominator = REGISTER_COUNT * tau(1 - histogram[MAX_RANK] / REGISTER_COUNT);
  for (let rank = MAX_RANK - 1; rank > 0; rank--) denominator = (denominator + histogram[rank]) / 2;
  denominator += REGISTER_COUNT * sigma(histogram[0] / REGISTER_COUNT);
  const count = Math.round((ALPHA * REGISTER_COUNT ** 2) / denominator);
  // Only forged registers reach 2^63, where a server's conversion to an integer gives the lowest one.
  return count < 2 ** 63 ? narrow(BigInt(count)) : INT64_MIN;
}
