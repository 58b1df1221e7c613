// Timestamps are unsigned 64-bit integers. Some people store nanoseconds in them, which a double cannot hold.
import { add, type Int64, narrow } from '../../../base/numbers/integers.js';

/** The exact difference, which may be negative. */
export function subtract(a: Int64, b: Int64): Int64 {
  return b === 0 ? a : add(a, -b);
}

/** The same 64 bits, read as an unsigned integer. */
export function toUnsigned(value: Int64): Int64 {
  return typeof value === 'number' && value >= 0 ? value : narrow(BigInt.asUintN(64, BigInt(value)));
}

/** The same 64 bits, read as a signed integer. */
export function toSigned(value: Int64): Int64 {
  return typeof value === 'number' ? value : narrow(BigInt.asIntN(64, value));
}

export function earlier(a: Int64, b: Int64): Int64 {
  return a < b ? a : b;
}

export function later(a: Int64, b: Int64): Int64 {
  return a > b ? a : b;
}

export function half(duration: Int64): Int64 {
  return typeof duration === 'number' ? Math.floor(duration / 2) : narrow(duration / 2n);
}

/** A division of time into buckets of one duration, one of which starts at `alignment`. */
export interface Grid {
  readonly bucketDuration: Int64;
  readonly alignment: Int64;
}

/** A half-open span of time. */
export interface Bucket {
  readonly start: Int64;
  readonly end: Int64;
}

function modulo(value: Int64, divisor: Int64): Int64 {
  const rest =
    typeof value === 'number' && typeof divisor === 'number'
      ? value % divisor
      : narrow(BigInt(value) % BigInt(divisor));
  return rest < 0 ? add(rest, divisor) : rest;
}

/** The bucket that holds a timestamp. The first one is cut short if it would start before 0. */
export function bucketOf({ bucketDuration, alignment }: Grid, timestamp: Int64): Bucket {
  const start = subtract(timestamp, modulo(subtract(timestamp, alignment), bucketDuration));
  return { start: later(start, 0), end: add(start, bucketDuration) };
}
