// STOREDIST keeps every bit of a distance. glibc's functions nearly always give the double nearest to the true result,
// and V8's are often one off, so these carry about 20 more bits and round once. Angles must be within a few turns.
import { productError, sumError } from '../../../base/numbers/rounding-errors.js';

/** The number `high + low`, where `high` is the double nearest to it. */
interface Wide {
  high: number;
  low: number;
}

const QUARTER_TURN: Wide = { high: Math.PI / 2, low: 6.123233995736766e-17 };
const ANCHORS_PER_RADIAN = 256;
const FIXED_ONE = 1n << 128n;

/** The sine and cosine of evenly spaced angles. */
const anchors: (readonly [Wide, Wide] | undefined)[] = [];

/** Sums the Taylor series whose first term has this power: 1 for the sine, and 0 for the cosine. */
function seriesAt(anchor: number, firstPower: bigint): Wide {
  const angle = (BigInt(anchor) * FIXED_ONE) / BigInt(ANCHORS_PER_RADIAN);
  let sum = 0n;
  for (let power = firstPower, term = power === 0n ? FIXED_ONE : angle; term !== 0n; power += 2n) {
    sum += term;
    term = (-term * angle * angle) / (FIXED_ONE * FIXED_ONE * (power + 1n) * (power + 2n));
  }
  const high = Number(sum);
  return { high: high / Number(FIXED_ONE), low: Number(sum - BigInt(high)) / Number(FIXED_ONE) };
}

/** `value * cos(step + stepLow) + slope * sin(step + stepLow)`, for a small step. */
function advance(value: Wide, slope: Wide, direction: number, step: number, stepLow: number): Wide {
  const square = step * step;
  const cosineRest = square * (-1 / 2 + square * (1 / 24 - square / 720)) - step * stepLow;
  const sineRest = step * square * (-1 / 6 + square * (1 / 120 - square / 5040)) + stepLow;
  const rise = direction * slope.high * step;
  const riseLow = direction * (productError(slope.high, step) + slope.low * step + slope.high * sineRest);
  const coarse = value.high + rise;
  const fine = sumError(value.high, rise) + value.low + riseLow + value.high * cosineRest;
  return { high: coarse + fine, low: sumError(coarse, fine) };
}

/** The sine of `angle` plus some quarter turns. */
function wideSine(angle: number, quarterTurns: number): Wide {
  const turns = Math.round(angle / QUARTER_TURN.high);
  const rough = angle - turns * QUARTER_TURN.high;
  const correction = -productError(turns, QUARTER_TURN.high) - turns * QUARTER_TURN.low;
  const side = rough + correction < 0 ? -1 : 1;
  const reduced = side * (rough + correction);
  const anchor = Math.round(reduced * ANCHORS_PER_RADIAN);
  anchors[anchor] ??= [seriesAt(anchor, 1n), seriesAt(anchor, 0n)];
  const [sine, cosine] = anchors[anchor] as readonly [Wide, Wide];
  const step = reduced - anchor / ANCHORS_PER_RADIAN;
  const stepLow = side * sumError(rough, correction);
  const quadrant = (turns + quarterTurns) & 3;
  const isCosine = quadrant % 2 === 1;
  const { high, low } = isCosine ? advance(cosine, sine, -1, step, stepLow) : advance(sine, cosine, 1, step, stepLow);
  const sign = (quadrant < 2 ? 1 : -1) * (isCosine ? 1 : side);
  return { high: sign * high, low: sign * low };
}

export function sin(angle: number): number {
  return wideSine(angle, 0).high;
}

export function cos(angle: number): number {
  return wideSine(angle, 1).high;
}

/** V8's answer, improved by one step of Newton's method. */
export function asin(value: number): number {
  const guess = Math.asin(value);
  if (Number.isNaN(guess)) return guess;
  const { high, low } = wideSine(guess, 0);
  return guess + (value - high - low) / Math.cos(guess);
}

/** V8's answer, improved by one step of Newton's method. */
export function atan2(y: number, x: number): number {
  const guess = Math.atan2(y, x);
  if (x === 0 && y === 0) return guess;
  const sine = wideSine(guess, 0);
  const cosine = wideSine(guess, 1);
  const fine = productError(y, cosine.high) - productError(x, sine.high) + y * cosine.low - x * sine.low;
  return guess + (y * cosine.high - x * sine.high + fine) / Math.hypot(x, y);
}
