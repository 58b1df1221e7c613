// Grisu2, from Florian Loitsch's "Printing Floating-Point Numbers Quickly and Accurately with Integers" (2010).
// It works in 64 bits and stays clear of the ends of a double's rounding interval, so its digits always read back
// right but now and then are not the shortest or nearest, which JavaScript's are.
import { productError } from './rounding-errors.js';

/** The number `digits` times ten to the `exponent`. */
export interface Decimal {
  digits: string;
  exponent: number;
}

/** The powers of ten that a double holds exactly. */
export const EXACT_POWERS_OF_TEN = Float64Array.from({ length: 23 }, (_, power) => Number(`1e${power}`));

/** Ten to the `decimal` is about `significand`, of 64 bits, times two to the `binary`. */
interface Power {
  decimal: number;
  binary: number;
  significand: bigint;
}

// The digits depend on which power scales the value: the least of every eighth that leaves at most 60 fraction bits.
const LEAST_POWER = -348;
const POWER_STEP = 8;
const MAX_FRACTION_BITS = 60;
const HIDDEN_BIT = 1n << 52n;
const HALF_OF_LOW_WORD = 1n << 63n;

const powers: (Power | undefined)[] = [];
const bits = new DataView(new ArrayBuffer(8));

function computePower(decimal: number): Power {
  const binary = Math.floor(decimal * Math.log2(10)) - 63;
  const numerator = (10n ** BigInt(Math.max(decimal, 0))) << BigInt(Math.max(-binary, 0));
  const denominator = (10n ** BigInt(Math.max(-decimal, 0))) << BigInt(Math.max(binary, 0));
  return { decimal, binary, significand: (2n * numerator + denominator) / (2n * denominator) };
}

function powerFor(binaryExponent: number): Power {
  const leastDecimal = (-MAX_FRACTION_BITS - 1 - binaryExponent) * Math.log10(2);
  const index = Math.ceil((leastDecimal - LEAST_POWER) / POWER_STEP);
  powers[index] ??= computePower(LEAST_POWER + index * POWER_STEP);
  return powers[index];
}

/** A value and the ends of its interval, as fixed-point numbers to be multiplied by ten to the `exponent`. */
interface Interval {
  low: bigint;
  value: bigint;
  high: bigint;
  fractionBits: number;
  exponent: number;
}

function scaledInterval(value: number): Interval {
  bits.setFloat64(0, value);
  const biased = bits.getUint16(0) >> 4;
  const significand = (bits.getBigUint64(0) % HIDDEN_BIT) + (biased > 0 ? HIDDEN_BIT : 0n);
  const shift = 64 - (biased > 0 ? 53 : significand.toString(2).length);
  const binaryExponent = Math.max(biased, 1) - 1075 - shift;
  const power = powerFor(binaryExponent);
  const centre = (significand << BigInt(shift)) * power.significand + HALF_OF_LOW_WORD;
  const reachUp = power.significand << BigInt(shift - 1);
  const reachDown = significand === HIDDEN_BIT ? reachUp >> 1n : reachUp;
  return {
    low: ((centre - reachDown) >> 64n) + 1n,
    value: centre >> 64n,
    high: ((centre + reachUp) >> 64n) - 1n,
    fractionBits: -(binaryExponent + power.binary + 64),
    exponent: -power.decimal,
  };
}

/** Cuts the interval's top to the fewest digits that stay inside it, then steps the last digit towards the value. */
function digitsWithin({ low, value, high, fractionBits, exponent }: Interval): Decimal {
  // Enough decimal places that one step of the last is narrower than the interval.
  let places = Math.max(0, Math.ceil(fractionBits * Math.log10(2) - Math.log10(Number(high - low))) + 1);
  const scale = 10n ** BigInt(places);
  const top = high * scale;
  const width = top - low * scale;
  let step = 1n << BigInt(fractionBits);
  for (; top % (step * 10n) <= width; places--) step *= 10n;
  // After the point, the interval's lower end is not inside it.
  for (; places > 0 && top % step === width; places++) step /= 10n;
  const toValue = top - value * scale;
  let digits = top / step;
  for (let cut = top % step; cut + step <= width && 2n * (toValue - cut) > step; cut += step) digits--;
  return { digits: digits.toString(), exponent: exponent - places };
}

function wholeNumber(value: number): Decimal {
  let exponent = 0;
  while (value % EXACT_POWERS_OF_TEN[exponent + 1] === 0) exponent++;
  return { digits: String(value / EXACT_POWERS_OF_TEN[exponent]), exponent };
}

/** An interval holds at most one decimal of up to 15 digits, and Grisu2 finds it unless it is very near an end. */
function shortFraction(value: number): Decimal | undefined {
  for (let places = 1; places < EXACT_POWERS_OF_TEN.length; places++) {
    const scale = EXACT_POWERS_OF_TEN[places];
    const digits = Math.round(value * scale);
    if (digits >= 1e15) return undefined;
    if (digits / scale !== value) continue;
    const miss = Math.abs(value * scale - digits + productError(value, scale));
    const gapBelow = value - value * (1 - Number.EPSILON / 2);
    return miss < 0.49 * gapBelow * scale ? { digits: String(digits), exponent: -places } : undefined;
  }
  return undefined;
}

/** `value` must be finite and above 0. */
export function grisu2(value: number): Decimal {
  if (Number.isSafeInteger(value)) return wholeNumber(value);
  return shortFraction(value) ?? digitsWithin(scaledInterval(value));
}
