// u32 total bytes | u16 count | element ... | 0xFF, where an element is: encoding, data, back-length.
// These functions trust their bytes. ListpackReader is for bytes that come from outside.
import {
  type Int64,
  readInt32LE,
  readInt64LE,
  readUint32LE,
  writeInt32LE,
  writeInt64LE,
} from '../../base/numbers/integers.js';
import type { Slice } from '../../base/slice.js';

export const HEADER_SIZE = 6;
export const TERMINATOR = 0xff;
export const EMPTY_SIZE = HEADER_SIZE + 1;
/** A count that says "walk to find out". */
export const UNKNOWN_COUNT = 0xffff;

const STRING_32 = 0xf0;
const INT_16 = 0xf1;
const INT_24 = 0xf2;
const INT_32 = 0xf3;
const INT_64 = 0xf4;

/**
 * At three body sizes, older servers spend one more byte on the back-length than newer ones, and each refuses the
 * other's form. We read both.
 */
export type BackLengthRule = 'older' | 'newer';

function isDisputedSize(bodySize: number): boolean {
  return bodySize === 2 ** 14 - 1 || bodySize === 2 ** 21 - 1 || bodySize === 2 ** 28 - 1;
}

function backLengthSize(bodySize: number, rule: BackLengthRule = 'older'): number {
  if (bodySize < 128) return 1;
  const shortest = bodySize < 2 ** 14 ? 2 : bodySize < 2 ** 21 ? 3 : bodySize < 2 ** 28 ? 4 : 5;
  return rule === 'older' && isDisputedSize(bodySize) ? shortest + 1 : shortest;
}

export function totalSize(bytes: Buffer, start: number): number {
  return readUint32LE(bytes, start);
}

export function statedCount(bytes: Buffer, start: number): number {
  return bytes[start + 4] | (bytes[start + 5] << 8);
}

export function writeHeader(bytes: Buffer, start: number, size: number, count: number): void {
  const stated = Math.min(count, UNKNOWN_COUNT);
  writeInt32LE(bytes, start, size);
  bytes[start + 4] = stated;
  bytes[start + 5] = stated >> 8;
}

/** Body sizes by an element's first byte, or 0 where that does not tell. Its forms alternate too much for branches. */
const SHORT_BODY_SIZES = Uint8Array.from({ length: 256 }, (_, first) => {
  if (first < 0x80) return 1;
  if (first < 0xc0) return 1 + (first & 0x3f);
  if (first < 0xe0) return 2;
  if (first >= INT_16 && first <= INT_32) return 3 + first - INT_16;
  return first === INT_64 ? 9 : 0;
});

function longBodySize(bytes: Buffer, at: number): number {
  const first = bytes[at];
  if (first < STRING_32) return 2 + (((first & 0x0f) << 8) | bytes[at + 1]);
  return first === STRING_32 ? 5 + readUint32LE(bytes, at + 1) : 0;
}

/** The size of an element's encoding and data, or 0 if no element starts with this byte. */
export function bodySize(bytes: Buffer, at: number): number {
  return SHORT_BODY_SIZES[bytes[at]] || longBodySize(bytes, at);
}

/** The position after an element with a one-byte back-length that is right, or 0 for any other. It trusts nothing. */
export function afterShortElement(bytes: Buffer, at: number, terminator: number): number {
  const size = SHORT_BODY_SIZES[bytes[at]];
  return size !== 0 && at + size < terminator && bytes[at + size] === size ? at + size + 1 : 0;
}

/** The position after the element at `at`. */
export function nextElement(bytes: Buffer, at: number): number {
  const size = SHORT_BODY_SIZES[bytes[at]];
  return size === 0 ? afterLongElement(bytes, at) : at + size + 1;
}

function afterLongElement(bytes: Buffer, at: number): number {
  const size = longBodySize(bytes, at);
  return at + size + backLengthSize(size, bytes[at + size] === 0 ? 'older' : 'newer');
}

/** The position of the element that ends just before `at`. */
export function previousElement(bytes: Buffer, at: number): number {
  let size = 0;
  let position = at;
  for (let weight = 1; ; weight *= 128) {
    const byte = bytes[--position];
    size += (byte & 0x7f) * weight;
    if (byte < 0x80) return position - size;
  }
}

/** The element's value if it is stored as an integer. */
export function integerAt(bytes: Buffer, at: number): Int64 | undefined {
  const first = bytes[at];
  if (first < 0x80) return first;
  if (first < 0xc0) return undefined;
  if (first < 0xe0) return (((first << 8) | bytes[at + 1]) << 19) >> 19;
  if (first <= STRING_32) return undefined;
  if (first === INT_16) return ((bytes[at + 1] | (bytes[at + 2] << 8)) << 16) >> 16;
  if (first === INT_24) return readInt32LE(bytes, at) >> 8;
  return first === INT_32 ? readInt32LE(bytes, at + 1) : readInt64LE(bytes, at + 1);
}

/** Points `into` at the element's text. */
export function elementAt(bytes: Buffer, at: number, into: Slice): Slice {
  const first = bytes[at];
  if (first >= 0x80 && first < 0xc0) return into.point(bytes, at + 1, at + 1 + (first & 0x3f));
  const integer = integerAt(bytes, at);
  if (integer !== undefined) return into.assignInteger(integer);
  return into.point(bytes, at + (first === STRING_32 ? 5 : 2), at + bodySize(bytes, at));
}

/** What an element is written from. */
export type Element = Slice | Int64;

/** Servers store canonical decimals as integers. Pass elements through this before sizing or writing them. */
export function packable(element: Element): Element {
  return typeof element === 'object' ? (element.toInt64() ?? element) : element;
}

function bodySizeFor(element: Element): number {
  if (typeof element === 'object') return element.length + (element.length < 64 ? 1 : element.length < 4096 ? 2 : 5);
  if (typeof element === 'bigint') return 9;
  if (element >= 0 && element < 128) return 1;
  const magnitude = element < 0 ? -element - 1 : element;
  return magnitude < 2 ** 12 ? 2 : magnitude < 2 ** 15 ? 3 : magnitude < 2 ** 23 ? 4 : magnitude < 2 ** 31 ? 5 : 9;
}

export function elementSize(element: Element, rule?: BackLengthRule): number {
  const size = bodySizeFor(element);
  return size + backLengthSize(size, rule);
}

function writeString(bytes: Buffer, at: number, text: Slice, size: number): void {
  const { length } = text;
  if (length < 64) bytes[at] = 0x80 | length;
  else if (length < 4096) bytes.writeUInt16BE(0xe000 | length, at);
  else {
    bytes[at] = STRING_32;
    writeInt32LE(bytes, at + 1, length);
  }
  text.copyTo(bytes, at + size - length);
}

function writeInteger(bytes: Buffer, at: number, value: Int64, size: number): void {
  if (typeof value === 'bigint' || size === 9) {
    bytes[at] = INT_64;
    writeInt64LE(bytes, at + 1, value);
  } else if (size === 1) {
    bytes[at] = value;
  } else if (size === 2) {
    bytes[at] = 0xc0 | ((value >> 8) & 0x1f);
    bytes[at + 1] = value;
  } else {
    bytes[at] = INT_16 + size - 3;
    for (let i = 1; i < size; i++) bytes[at + i] = value >> (8 * (i - 1));
  }
}

/** Writes an element with its back-length, and returns the position after it. */
export function writeElement(bytes: Buffer, at: number, element: Element, rule?: BackLengthRule): number {
  const size = bodySizeFor(element);
  if (typeof element === 'object') writeString(bytes, at, element, size);
  else writeInteger(bytes, at, element, size);
  const end = at + size + backLengthSize(size, rule);
  let rest = size;
  for (let position = end - 1; position > at + size; position--, rest >>>= 7) bytes[position] = rest | 0x80;
  bytes[at + size] = rest;
  return end;
}
