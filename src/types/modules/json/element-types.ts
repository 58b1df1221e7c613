// From Redis 8.4 on, RedisJSON packs an array of only integers or only floats. The elements' type shows: arithmetic is
// rounded to it, and Redis 8.8 prints only the digits that identify an element.

import { INT64_MAX, INT64_MIN, type Int64, narrow, UINT64_MAX } from '../../../base/numbers/integers.js';
import { Float, floatText, isInteger, type JsonNumber, shortestFloat32, shortestHalfFloat } from './numbers.js';

interface Packing<T> {
  /** Its tag in CBOR, from RFC 8746. */
  readonly tag: number;
  readonly size: number;
  read(bytes: Buffer, at: number): T;
  write(bytes: Buffer, at: number, value: T): void;
}

export interface IntegerType extends Packing<Int64> {
  readonly isFloat: false;
  readonly min: Int64;
  readonly max: Int64;
}

export interface FloatType extends Packing<number> {
  readonly isFloat: true;
  /** The nearest value that it holds, or an infinity. */
  round(value: number): number;
  /** An element as Redis 8.8 prints it. */
  text(value: number): string;
}

export type ElementType = IntegerType | FloatType;

function integerType(tag: number, size: number, isSigned: boolean): IntegerType {
  const count = 2 ** (8 * size);
  return {
    isFloat: false,
    tag,
    size,
    min: isSigned ? -count / 2 : 0,
    max: (isSigned ? count / 2 : count) - 1,
    read: (bytes, at) => (isSigned ? bytes.readIntLE(at, size) : bytes.readUIntLE(at, size)),
    write(bytes, at, value): void {
      for (let i = 0; i < size; i++) bytes[at + i] = (value as number) >> (8 * i);
    },
  };
}

function longType(tag: number, isSigned: boolean): IntegerType {
  return {
    isFloat: false,
    tag,
    size: 8,
    min: isSigned ? INT64_MIN : 0,
    max: isSigned ? INT64_MAX : UINT64_MAX,
    read: (bytes, at) => narrow(isSigned ? bytes.readBigInt64LE(at) : bytes.readBigUInt64LE(at)),
    write: (bytes, at, value) => bytes.writeBigUInt64LE(BigInt.asUintN(64, BigInt(value)), at),
  };
}

const single = new Float32Array(1);
const singleBits = new Int32Array(single.buffer);

function bitsOf(value: number): number {
  single[0] = value;
  return singleBits[0];
}

function fromBits(bits: number): number {
  singleBits[0] = bits;
  return single[0];
}

/** Rounds by way of a float32, as the server does, and takes a tie to the even neighbour. */
function roundMantissa(value: number, droppedBits: number): number {
  const bits = bitsOf(value);
  const half = 1 << (droppedBits - 1);
  return fromBits((bits + half - 1 + ((bits >> droppedBits) & 1)) & (-1 << droppedBits));
}

const MIN_NORMAL_HALF = 2 ** -14;
const HALF_STEP = 2 ** -24;
const MAX_HALF = 65504;
/** A sum with this double is rounded to a multiple of HALF_STEP. */
const TO_HALF_STEPS = 1.5 * 2 ** 52 * HALF_STEP;
/** The difference between the exponent biases of a float32 and a float16, in the latter's position. */
const REBIAS = (127 - 15) << 10;

function roundToHalf(value: number): number {
  const magnitude = Math.fround(Math.abs(value));
  const rounded =
    magnitude < MIN_NORMAL_HALF ? magnitude + TO_HALF_STEPS - TO_HALF_STEPS : roundMantissa(magnitude, 13);
  return Math.sign(value) * (rounded > MAX_HALF ? Infinity : rounded);
}

export function halfFromBits(bits: number): number {
  const rest = bits & 0x7fff;
  const magnitude = rest < 0x400 ? rest * HALF_STEP : rest < 0x7c00 ? fromBits((rest + REBIAS) << 13) : Infinity;
  return bits & 0x8000 ? -magnitude : magnitude;
}

/** `value` must be one that a float16 holds. */
export function halfToBits(value: number): number {
  const magnitude = Math.abs(value);
  const rest = magnitude < MIN_NORMAL_HALF ? magnitude / HALF_STEP : (bitsOf(magnitude) >> 13) - REBIAS;
  return ((bitsOf(value) >> 16) & 0x8000) | rest;
}

export const FLOAT16: FloatType = {
  isFloat: true,
  tag: 84,
  size: 2,
  round: roundToHalf,
  text: (value) => floatText(shortestHalfFloat(value, roundToHalf)),
  read: (bytes, at) => halfFromBits(bytes.readUInt16LE(at)),
  write: (bytes, at, value) => bytes.writeUInt16LE(halfToBits(value), at),
};

export const BFLOAT16: FloatType = {
  isFloat: true,
  tag: 65536,
  size: 2,
  round: (value) => roundMantissa(value, 16),
  text: (value) => floatText(shortestHalfFloat(value, BFLOAT16.round)),
  read: (bytes, at) => fromBits(bytes.readUInt16LE(at) << 16),
  write: (bytes, at, value) => bytes.writeUInt16LE(bitsOf(value) >>> 16, at),
};

export const FLOAT32: FloatType = {
  isFloat: true,
  tag: 85,
  size: 4,
  round: Math.fround,
  text: (value) => floatText(shortestFloat32(value), 1e-6, 1e13),
  read: (bytes, at) => bytes.readFloatLE(at),
  write: (bytes, at, value) => bytes.writeFloatLE(value, at),
};

export const FLOAT64: FloatType = {
  isFloat: true,
  tag: 86,
  size: 8,
  round: (value) => value,
  text: (value) => floatText(value),
  read: (bytes, at) => bytes.readDoubleLE(at),
  write: (bytes, at, value) => bytes.writeDoubleLE(value, at),
};

/** In the order in which they are tried. */
const INTEGER_TYPES: readonly IntegerType[] = [
  integerType(72, 1, true),
  integerType(64, 1, false),
  integerType(77, 2, true),
  integerType(69, 2, false),
  integerType(78, 4, true),
  integerType(70, 4, false),
  longType(79, true),
  longType(71, false),
];

export const ELEMENT_TYPES: readonly ElementType[] = [...INTEGER_TYPES, FLOAT16, BFLOAT16, FLOAT32, FLOAT64];

export function holds(type: ElementType, value: unknown): value is JsonNumber {
  if (type.isFloat) return value instanceof Float && type.round(value.value) === value.value;
  return isInteger(value) && value >= type.min && value <= type.max;
}

const covers = (wide: IntegerType, { min, max }: IntegerType): boolean => min >= wide.min && max <= wide.max;

/** The type that an empty array takes from its first element. */
export function narrowestType(value: unknown): ElementType | undefined {
  if (isInteger(value)) return INTEGER_TYPES.find(({ min, max }) => value >= min && value <= max);
  if (!(value instanceof Float)) return undefined;
  if (!holds(FLOAT32, value)) return FLOAT64;
  return holds(FLOAT16, value) ? FLOAT16 : holds(BFLOAT16, value) ? BFLOAT16 : FLOAT32;
}

/** The type of an array that is not empty, once it has taken another element. A plain array stays plain. */
export function widenedType(type: ElementType | undefined, value: unknown): ElementType | undefined {
  if (!type || holds(type, value)) return type;
  const other = narrowestType(value);
  if (type.isFloat) return other?.isFloat ? (other === FLOAT64 ? FLOAT64 : FLOAT32) : undefined;
  if (!other || other.isFloat) return undefined;
  return INTEGER_TYPES.find((wide) => covers(wide, type) && covers(wide, other));
}

/** The type of an array that is built from these elements. */
export function typeOfElements(items: readonly unknown[]): ElementType | undefined {
  let type = narrowestType(items[0]);
  for (let at = 1; at < items.length && type; at++) type = widenedType(type, items[at]);
  return type;
}
