// A document's numbers. Integers are exact to 64 bits, and are distinct from whole floats.

import { INT64_MAX, INT64_MIN, type Int64, narrow, UINT64_MAX } from '../../../base/numbers/integers.js';

/** It never changes, so documents may share it. */
export class Float {
  constructor(
    readonly value: number,
    /** As it was written, where that is kept: by valkey-json, and by a stored text. */
    readonly text: string | undefined = undefined,
  ) {}
}

export type JsonNumber = Int64 | Float;

const POWERS_OF_TEN = Float64Array.from({ length: 309 }, (_, power) => Number(`1e${power}`));
const MAX_POWER = POWERS_OF_TEN.length - 1;
/** Any decimal of this many digits is an exact double. */
const EXACT_DIGITS = 15;
const MAX_INTEGER_LENGTH = 20;
const MIN_NORMAL_FLOAT32 = 2 ** -126;

export const DECIMAL_PARTS = /^(-?)(\d+)(?:\.(\d+))?(?:[eE]([+-]?\d+))?$/;

export const isInteger = (value: unknown): value is Int64 => typeof value === 'number' || typeof value === 'bigint';
export const isNumber = (value: unknown): value is JsonNumber => isInteger(value) || value instanceof Float;
/** Both servers compute with an integer beyond this range as with a float. */
export const isSigned = (value: unknown): value is Int64 =>
  typeof value === 'number' || (typeof value === 'bigint' && value <= INT64_MAX);

export const toDouble = (value: JsonNumber): number => (value instanceof Float ? value.value : Number(value));

/** Whether a float's text would be read back as an integer. valkey-json writes 0.5 + 0.5 as `1`. */
export const looksWhole = ({ text }: Float): boolean => text !== undefined && !/[.eE]/.test(text);

export function compareNumbers(a: JsonNumber, b: JsonNumber): number {
  const [x, y] = isInteger(a) && isInteger(b) ? [a, b] : [toDouble(a), toDouble(b)];
  return x < y ? -1 : x > y ? 1 : 0;
}

/** Undefined outside -2^63 to 2^64-1. `text` is digits after an optional minus. */
export function parseInteger(text: string): Int64 | undefined {
  if (text.length > MAX_INTEGER_LENGTH) return undefined;
  const value = BigInt(text);
  return value >= INT64_MIN && value <= UINT64_MAX ? narrow(value) : undefined;
}

/** Digits that are an exact double, scaled once. It is undefined for longer ones, and for an exponent. */
export function parseShortDecimal(bytes: Buffer, start: number, end: number): number | undefined {
  const isNegative = bytes[start] === 0x2d;
  const first = isNegative ? start + 1 : start;
  if (end - first > EXACT_DIGITS + 1) return undefined;
  let digits = 0;
  let places = -1;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - 0x30;
    if (digit > 9) return undefined;
    if (digit >= 0) digits = digits * 10 + digit;
    else if (bytes[at] === 0x2e) places = end - at - 1;
  }
  if (places < 0) return undefined;
  return (isNegative ? -digits : digits) / POWERS_OF_TEN[places];
}

/**
 * A float as RedisJSON reads it, which is not always the nearest double: as many digits as fit 64 bits become a double,
 * and that is scaled by a power of ten. So 941.5599999999999 gives 941.56. It is infinite if the text is too large.
 */
export function parseAsRedisJson(text: string): number {
  const [, sign, whole, fraction = '', power = '0'] = DECIMAL_PARTS.exec(text) as RegExpExecArray;
  const all = (whole + fraction).replace(/^0+/, '');
  let kept = all.slice(0, MAX_INTEGER_LENGTH);
  if (kept.length === MAX_INTEGER_LENGTH && BigInt(kept) > UINT64_MAX) kept = kept.slice(0, -1);
  let value = Number(kept);
  let exponent = Number(power) - fraction.length + all.length - kept.length;
  for (; exponent < -MAX_POWER && value !== 0; exponent += MAX_POWER) value /= POWERS_OF_TEN[MAX_POWER];
  if (value !== 0) {
    value = exponent < 0 ? value / POWERS_OF_TEN[-exponent] : value * (POWERS_OF_TEN[exponent] ?? Infinity);
  }
  return sign ? -value : value;
}

/** The shortest digits, with `.0` if they are whole, and with an exponent outside the range from `low` up to `high`. */
export function floatText(value: number, low = 1e-5, high = 1e16): string {
  if (value === 0) return Object.is(value, -0) ? '-0.0' : '0.0';
  const magnitude = Math.abs(value);
  if (magnitude < low || magnitude >= high) return value.toExponential().replace('e+', 'e');
  return Number.isInteger(value) ? `${value}.0` : String(value);
}

/** Unlike `toPrecision` alone, it takes a tie to the even digit. */
function roundToDigits(value: number, digits: number): number {
  const longer = value.toExponential(digits);
  const isTieAboveEven = /[02468]\.?5e/.test(longer) && Number(longer) === value;
  return Number(isTieAboveEven ? longer.replace('5e', 'e') : value.toPrecision(digits));
}

/** The double with the fewest digits that identify a float32. */
export function shortestFloat32(value: number): number {
  if (value === 0) return value;
  // Six digits always come back from a normal float32, so fewer need no try.
  for (let digits = Math.abs(value) < MIN_NORMAL_FLOAT32 ? 1 : 6; ; digits++) {
    const rounded = roundToDigits(value, digits);
    if (Math.fround(rounded) === value) return rounded;
  }
}

/** The double with the fewest digits that `round` takes back to the 16-bit float. A whole number keeps all its digits. */
export function shortestHalfFloat(value: number, round: (value: number) => number): number {
  if (Number.isInteger(value)) return value;
  const magnitude = Math.abs(value);
  const order = Math.floor(Math.log10(magnitude));
  for (let places = -order; places < 5 - order; places++) {
    const scale = places < 0 ? 1 / POWERS_OF_TEN[-places] : POWERS_OF_TEN[places];
    const rounded = (Math.sign(value) * Math.round(magnitude * scale)) / scale;
    if (round(rounded) === value) return rounded;
  }
  return value;
}
