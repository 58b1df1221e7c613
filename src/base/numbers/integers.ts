/**
 * A 64-bit integer: a number wherever that is exact, and a bigint only beyond 2^53.
 * Each value has one form, so `===`, `<` and `>` all work between any two.
 */
export type Int64 = number | bigint;

export const INT32_MAX = 2 ** 31 - 1;
export const INT64_MAX = 2n ** 63n - 1n;
export const INT64_MIN = -(2n ** 63n);
export const UINT64_MAX = 2n ** 64n - 1n;
/** The most bytes that a 64-bit integer takes in decimal. */
export const MAX_DECIMAL_LENGTH = 20;

const MAX_SAFE = BigInt(Number.MAX_SAFE_INTEGER);
const ALWAYS_SAFE_DIGITS = 15;
const BILLION = 1e9;
const POWERS_OF_TEN = Int32Array.from({ length: 10 }, (_, power) => 10 ** power);
const MINUS = 0x2d;
/** The ASCII digit `0`. */
export const ZERO = 0x30;

/** The canonical form of an integer: a number if that is exact. */
export function narrow(value: bigint): Int64 {
  return value >= -MAX_SAFE && value <= MAX_SAFE ? Number(value) : value;
}

/** The exact sum, which may lie outside 64 bits. */
export function add(a: Int64, b: Int64): Int64 {
  if (typeof a === 'number' && typeof b === 'number' && Number.isSafeInteger(a + b)) return a + b;
  return narrow(BigInt(a) + BigInt(b));
}

export function fitsInt64(value: Int64): boolean {
  return typeof value === 'number' || (value >= INT64_MIN && value <= INT64_MAX);
}

/** Reads text that is exactly a signed 64-bit integer's decimal: no `+`, leading zero, `-0` or space. */
export function parseInt64(bytes: Buffer, start: number, end: number): Int64 | undefined {
  if (start === end || end - start > MAX_DECIMAL_LENGTH) return undefined;
  const negative = bytes[start] === MINUS;
  const firstDigit = negative ? start + 1 : start;
  if (firstDigit === end || (bytes[firstDigit] === ZERO && end - start > 1)) return undefined;
  let value = 0;
  for (let at = firstDigit; at < end; at++) {
    const digit = bytes[at] - ZERO;
    if (digit < 0 || digit > 9) return undefined;
    value = value * 10 + digit;
  }
  if (end - firstDigit <= ALWAYS_SAFE_DIGITS) return negative ? -value : value;
  const exact = narrow(BigInt(bytes.toString('latin1', start, end)));
  return fitsInt64(exact) ? exact : undefined;
}

/** Fills a range with the last digits of a 31-bit number. */
export function writeDigits(target: Buffer, start: number, end: number, value: number): number {
  let rest = value | 0;
  for (let at = end - 1; at >= start; at--) {
    const quotient = (rest / 10) | 0;
    target[at] = ZERO + rest - quotient * 10;
    rest = quotient;
  }
  return end;
}

/** The length of a 32-bit integer in decimal. */
export function decimalLength(value: number): number {
  const magnitude = Math.abs(value) | 1;
  // 1233 / 4096 is about log10(2), so this is the number of digits or one less.
  const digits = ((32 - Math.clz32(magnitude)) * 1233) >> 12;
  return digits + Number(magnitude >>> 0 >= POWERS_OF_TEN[digits]) + (value >>> 31);
}

function writeUnpadded(target: Buffer, start: number, value: number): number {
  return writeDigits(target, start, start + decimalLength(value), value);
}

/** Writes `value` in decimal and returns the position after it. */
export function writeDecimal(target: Buffer, at: number, value: Int64): number {
  if (typeof value !== 'number' || value > Number.MAX_SAFE_INTEGER || value < Number.MIN_SAFE_INTEGER) {
    return at + target.write(String(value), at, 'latin1');
  }
  const start = value < 0 ? at + 1 : at;
  if (value < 0) target[at] = MINUS;
  const magnitude = Math.abs(value);
  if (magnitude < BILLION) return writeUnpadded(target, start, magnitude | 0);
  const billions = Math.floor(magnitude / BILLION);
  const lowStart = writeUnpadded(target, start, billions | 0);
  return writeDigits(target, lowStart, lowStart + 9, magnitude - billions * BILLION);
}

// Buffer has most of the following, but checks its arguments on each call, and makes a bigint for every 64-bit value.

export function readInt32LE(bytes: Buffer, at: number): number {
  return bytes[at] | (bytes[at + 1] << 8) | (bytes[at + 2] << 16) | (bytes[at + 3] << 24);
}

export function readUint32LE(bytes: Buffer, at: number): number {
  return readInt32LE(bytes, at) >>> 0;
}

export function readUint32BE(bytes: Buffer, at: number): number {
  return ((bytes[at] << 24) | (bytes[at + 1] << 16) | (bytes[at + 2] << 8) | bytes[at + 3]) >>> 0;
}

export function readInt64LE(bytes: Buffer, at: number): Int64 {
  const value = readInt32LE(bytes, at + 4) * 2 ** 32 + readUint32LE(bytes, at);
  return Number.isSafeInteger(value) ? value : bytes.readBigInt64LE(at);
}

export function readUint64BE(bytes: Buffer, at: number): Int64 {
  const value = readUint32BE(bytes, at) * 2 ** 32 + readUint32BE(bytes, at + 4);
  return Number.isSafeInteger(value) ? value : bytes.readBigUInt64BE(at);
}

export function writeInt32LE(bytes: Buffer, at: number, value: number): void {
  bytes[at] = value;
  bytes[at + 1] = value >> 8;
  bytes[at + 2] = value >> 16;
  bytes[at + 3] = value >> 24;
}

export function writeInt64LE(bytes: Buffer, at: number, value: Int64): void {
  if (typeof value === 'bigint') {
    bytes.writeBigInt64LE(value, at);
    return;
  }
  writeInt32LE(bytes, at, value | 0);
  writeInt32LE(bytes, at + 4, Math.floor(value / 2 ** 32));
}
