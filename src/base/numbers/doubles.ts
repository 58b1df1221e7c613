import type { Slice } from '../slice.js';
import { bitLength, DECIMAL, HEXADECIMAL, INFINITY, shiftRounding } from './binary-floats.js';
import { type Decimal, EXACT_POWERS_OF_TEN, grisu2 } from './grisu.js';
import { MAX_DECIMAL_LENGTH, writeDecimal, ZERO } from './integers.js';

const MINUS = 0x2d;
const POINT = 0x2e;
const MILLION = 1e6;
const SIGNIFICAND_BITS = 53;
const LEAST_BINARY_EXPONENT = -1074;
const PLACES_TO_TELL_A_TIE = 50;

/** Fast path for text like `-12.5`, whose digits and power of ten are both exact doubles. NaN for anything else. */
function parsePlain({ bytes, start, end }: Slice): number {
  const negative = bytes[start] === MINUS;
  const first = negative ? start + 1 : start;
  if (first >= end || end - first > EXACT_POWERS_OF_TEN.length) return Number.NaN;
  let digits = 0;
  let point = -1;
  for (let at = first; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit >= 0 && digit <= 9) digits = digits * 10 + digit;
    else if (bytes[at] === POINT && point < 0 && at > first) point = at;
    else return Number.NaN;
  }
  if (digits > Number.MAX_SAFE_INTEGER) return Number.NaN;
  const magnitude = point < 0 ? digits : digits / EXACT_POWERS_OF_TEN[end - point - 1];
  return negative ? -magnitude : magnitude;
}

/** The double nearest to `significand` times two to the `exponent`, with ties going to the even one. */
function roundBinary(significand: bigint, exponent: number): number {
  const length = bitLength(significand);
  const excess = Math.max(length - SIGNIFICAND_BITS, LEAST_BINARY_EXPONENT - exponent, 0);
  if (significand === 0n || excess > length) return 0;
  return Number(shiftRounding(significand, excess)) * 2 ** (exponent + excess);
}

function parseUnusual(text: string): number {
  if (DECIMAL.test(text)) return Number(text);
  const sign = text.startsWith('-') ? -1 : 1;
  if (INFINITY.test(text)) return sign * Infinity;
  const hexadecimal = HEXADECIMAL.exec(text);
  if (!hexadecimal) return Number.NaN;
  const [, , whole, fraction = '', exponent = '0'] = hexadecimal;
  return sign * roundBinary(BigInt(`0x${whole}${fraction}`), Number(exponent) - 4 * fraction.length);
}

/** Parses a whole slice as C's `strtod` would, except that leading space is refused. NaN if it is not a number. */
export function parseDouble(text: Slice): number {
  const plain = parsePlain(text);
  return Number.isNaN(plain) ? parseUnusual(text.toLatin1()) : plain;
}

/** Text that every server reads back as the same double. */
export function roundTripText(value: number): string {
  if (Number.isFinite(value)) return Object.is(value, -0) ? '-0' : String(value);
  return Number.isNaN(value) ? 'nan' : value > 0 ? 'inf' : '-inf';
}

/** `roundTripText`, without a string for the common numbers: integers, and those of a few decimal places. */
export function assignDouble(into: Slice, value: number): Slice {
  if (Number.isSafeInteger(value) && !Object.is(value, -0)) return into.assignInteger(value);
  const millionths = Math.round(Math.abs(value) * MILLION);
  // No two numbers of up to 15 digits are the same double, so these digits are the shortest.
  const isShort = millionths > 0 && millionths < 1e15 && millionths / MILLION === Math.abs(value);
  if (!isShort) return into.assignLatin1(roundTripText(value));
  const bytes = into.reserve(MAX_DECIMAL_LENGTH);
  const whole = Math.floor(millionths / MILLION);
  bytes[0] = MINUS;
  const point = writeDecimal(bytes, value < 0 ? 1 : 0, whole);
  // The leading 1 preserves the fraction's leading zeros, and is then overwritten by the point.
  let end = writeDecimal(bytes, point, MILLION + millionths - whole * MILLION);
  bytes[point] = POINT;
  while (bytes[end - 1] === ZERO) end--;
  return into.point(bytes, 0, end);
}

function positional({ digits, exponent }: Decimal): string {
  if (exponent >= 0) return digits + '0'.repeat(exponent);
  const padded = digits.padStart(1 - exponent, '0');
  return `${padded.slice(0, exponent)}.${padded.slice(exponent)}`;
}

/** The power of ten of the first digit. */
function orderOf({ digits, exponent }: Decimal): number {
  return exponent + digits.length - 1;
}

function scientific(decimal: Decimal, exponentWidth: number): string {
  const order = orderOf(decimal);
  const mantissa = positional({ digits: decimal.digits, exponent: 1 - decimal.digits.length });
  return `${mantissa}e${order < 0 ? '-' : '+'}${String(Math.abs(order)).padStart(exponentWidth, '0')}`;
}

/** A score as Redis 7.4's `DEBUG DIGEST` hashes it. Unlike in a reply, a round integer may get an exponent. */
export function digestText(value: number): string {
  if (value === 0 || !Number.isFinite(value)) return roundTripText(value);
  const decimal = grisu2(Math.abs(value));
  const { exponent } = decimal;
  const isPositional = exponent < 8 && (exponent > -7 || Math.abs(orderOf(decimal)) < 4);
  const text = isPositional ? positional(decimal) : scientific(decimal, 1);
  return value < 0 ? `-${text}` : text;
}

/** A double as Redis 7.4 prints it in replies. */
export function formatDouble(value: number): string {
  if (Number.isSafeInteger(value)) return roundTripText(value);
  return Number.isInteger(value) && Math.abs(value) <= 2 ** 62 ? BigInt(value).toString() : digestText(value);
}

/** As C's `%.17g` prints `signed` over ten to the power of `places`. */
export function toSeventeenDigits(signed: bigint, places: number): string {
  if (signed <= 0n) return signed === 0n ? '0' : `-${toSeventeenDigits(-signed, places)}`;
  const excess = Math.max(signed.toString().length - 17, 0);
  const unit = 10n ** BigInt(excess);
  const odd = (signed / unit) & 1n;
  const rounded = ((2n * signed + unit - 1n + odd) / (2n * unit)).toString();
  const digits = rounded.replace(/0+$/, '');
  const decimal = { digits, exponent: excess - places + rounded.length - digits.length };
  const order = orderOf(decimal);
  return order >= -4 && order < 17 ? positional(decimal) : scientific(decimal, 2);
}

/** As C's `%.17g`. JavaScript's own rounding differs, in taking a tie upwards rather than to the even digit. */
export function seventeenDigitText(value: number): string {
  if (Number.isSafeInteger(value) || !Number.isFinite(value)) return roundTripText(value);
  const [mantissa, order] = value.toExponential(PLACES_TO_TELL_A_TIE).split('e');
  return toSeventeenDigits(BigInt(mantissa.replace('.', '')), PLACES_TO_TELL_A_TIE - Number(order));
}
