// Encoding version 4: CBOR (RFC 8949) with definite lengths. An item begins with a byte that has its major type in the
// top three bits, and in the others a number up to 23, or 24 to 27 for a big-endian one of 1, 2, 4 or 8 bytes.
// A typed array is a tag around a byte string of little-endian elements.

import { isUtf8 } from 'node:buffer';
import { INT64_MAX, type Int64, narrow, readUint32BE, readUint64BE } from '../../../../base/numbers/integers.js';
import type { Slice } from '../../../../base/slice.js';
import { NO_BYTES } from '../../../../base/words.js';
import type { ByteWriter } from '../../../../cursors/byte-writer.js';
import { ELEMENT_TYPES, type ElementType, FLOAT16, halfFromBits, halfToBits } from '../element-types.js';
import { Float } from '../numbers.js';
import { type Json, JsonArray, JsonObject, MAX_DEPTH } from '../tree.js';
import { latin1Of } from './latin1.js';
import { InvalidJson } from './text-reader.js';

export const MAJOR = { unsigned: 0, negative: 1, bytes: 2, text: 3, array: 4, map: 5, tag: 6, simple: 7 } as const;
const SIMPLE = { false: 0xf4, true: 0xf5, null: 0xf6, float16: 0xf9, float32: 0xfa, float64: 0xfb } as const;
/** The low bits of the first byte, if a number of one byte follows. */
export const ONE_BYTE = 24;
const EIGHT_BYTES = 27;

export function writeHead(out: ByteWriter, major: number, value: Int64): void {
  if (value < ONE_BYTE) {
    out.byte((major << 5) | (value as number));
    return;
  }
  const log = value < 2 ** 8 ? 0 : value < 2 ** 16 ? 1 : value < 2 ** 32 ? 2 : 3;
  const size = 1 << log;
  const at = out.claim(1 + size);
  const { bytes } = out;
  bytes[at] = (major << 5) | (ONE_BYTE + log);
  if (size === 8) bytes.writeBigUInt64BE(BigInt(value), at + 1);
  else for (let i = 0; i < size; i++) bytes[at + size - i] = (value as number) >>> (8 * i);
}

/** In the fewest bytes that hold it exactly. */
function writeFloat(out: ByteWriter, value: number): void {
  const size = Math.fround(value) !== value ? 8 : FLOAT16.round(value) === value ? 2 : 4;
  const at = out.claim(1 + size);
  const { bytes } = out;
  bytes[at] = size === 8 ? SIMPLE.float64 : size === 4 ? SIMPLE.float32 : SIMPLE.float16;
  if (size === 8) bytes.writeDoubleBE(value, at + 1);
  else if (size === 4) bytes.writeFloatBE(value, at + 1);
  else bytes.writeUInt16BE(halfToBits(value), at + 1);
}

function writeTypedArray(out: ByteWriter, items: readonly Json[], type: ElementType): void {
  writeHead(out, MAJOR.tag, type.tag);
  writeHead(out, MAJOR.bytes, items.length * type.size);
  let at = out.claim(items.length * type.size);
  for (const item of items) {
    if (type.isFloat) type.write(out.bytes, at, (item as Float).value);
    else type.write(out.bytes, at, item as Int64);
    at += type.size;
  }
}

export function writeCbor(out: ByteWriter, value: Json): void {
  if (typeof value === 'string') {
    writeHead(out, MAJOR.text, value.length);
    out.latin1(value);
  } else if (typeof value === 'number' || typeof value === 'bigint') {
    if (value >= 0) writeHead(out, MAJOR.unsigned, value);
    else writeHead(out, MAJOR.negative, typeof value === 'number' ? -1 - value : -1n - value);
  } else if (value instanceof Float) writeFloat(out, value.value);
  else if (value instanceof JsonObject) {
    const { names, values } = value;
    writeHead(out, MAJOR.map, names.length);
    for (let at = 0; at < names.length; at++) {
      writeCbor(out, names[at]);
      writeCbor(out, values[at]);
    }
  } else if (!(value instanceof JsonArray)) out.byte(value === null ? SIMPLE.null : value ? SIMPLE.true : SIMPLE.false);
  else if (value.type) writeTypedArray(out, value.items, value.type);
  else {
    writeHead(out, MAJOR.array, value.items.length);
    for (const item of value.items) writeCbor(out, item);
  }
}

/** The server loads an infinity or a NaN as null. */
const floatOrNull = (value: number): Float | null => (Number.isFinite(value) ? new Float(value) : null);

class CborReader {
  private bytes: Buffer = NO_BYTES;
  private start = 0;
  private at = 0;
  private end = 0;

  read({ bytes, start, end }: Slice): Json {
    this.bytes = bytes;
    this.start = this.at = start;
    this.end = end;
    return this.value(0);
  }

  get isAtEnd(): boolean {
    return this.at === this.end;
  }

  invalid(problem: string): InvalidJson {
    return new InvalidJson(problem, this.at - this.start);
  }

  private value(depth: number): Json {
    const first = this.bytes[this.take(1)];
    switch (first >> 5) {
      case MAJOR.text:
        return this.text(first);
      case MAJOR.unsigned:
        return this.argument(first);
      case MAJOR.negative:
        return this.negative(this.argument(first));
      case MAJOR.simple:
        return this.simple(first);
    }
    if (depth >= MAX_DEPTH) throw this.invalid('the nesting is too deep');
    if (first >> 5 === MAJOR.map) return this.object(this.count(first), depth + 1);
    if (first >> 5 === MAJOR.tag) return this.typedArray(this.argument(first));
    if (first >> 5 === MAJOR.bytes) throw this.invalid('a byte string has no tag');
    const items: Json[] = [];
    for (let left = this.count(first); left > 0; left--) items.push(this.value(depth + 1));
    return new JsonArray(items);
  }

  /** Returns where the bytes begin. */
  private take(count: number): number {
    if (count > this.end - this.at) throw this.invalid('the document ends too soon');
    this.at += count;
    return this.at - count;
  }

  private argument(first: number): Int64 {
    const low = first & 31;
    if (low < ONE_BYTE) return low;
    if (low > EIGHT_BYTES) throw this.invalid('a length is not definite');
    const { bytes } = this;
    const at = this.take(1 << (low - ONE_BYTE));
    if (low === ONE_BYTE) return bytes[at];
    if (low === EIGHT_BYTES) return readUint64BE(bytes, at);
    return low === ONE_BYTE + 1 ? (bytes[at] << 8) | bytes[at + 1] : readUint32BE(bytes, at);
  }

  /** Of bytes or of items, each of which takes at least one. */
  private count(first: number): number {
    const count = this.argument(first);
    if (count > this.end - this.at) throw this.invalid(`a length of ${count} is more than is left`);
    return count as number;
  }

  private negative(argument: Int64): Int64 {
    if (typeof argument === 'number' && argument < Number.MAX_SAFE_INTEGER) return -1 - argument;
    if (argument > INT64_MAX) throw this.invalid('an integer is below -2^63');
    return narrow(-1n - BigInt(argument));
  }

  private text(first: number): string {
    const start = this.take(this.count(first));
    const { bytes, at: end } = this;
    let allBits = 0;
    for (let at = start; at < end; at++) allBits |= bytes[at];
    if (allBits >= 0x80 && !isUtf8(bytes.subarray(start, end))) throw this.invalid('a string is not UTF-8');
    return latin1Of(bytes, start, end);
  }

  private simple(first: number): Json {
    const { bytes } = this;
    if (first === SIMPLE.float64) return floatOrNull(bytes.readDoubleBE(this.take(8)));
    if (first === SIMPLE.float32) return floatOrNull(bytes.readFloatBE(this.take(4)));
    if (first === SIMPLE.float16) return floatOrNull(halfFromBits(bytes.readUInt16BE(this.take(2))));
    if (first < SIMPLE.false || first > SIMPLE.null) throw this.invalid(`the byte ${first} begins no value`);
    return first === SIMPLE.null ? null : first === SIMPLE.true;
  }

  private object(size: number, depth: number): JsonObject {
    const object = new JsonObject();
    for (let left = size; left > 0; left--) {
      const first = this.bytes[this.take(1)];
      if (first >> 5 !== MAJOR.text) throw this.invalid('a name is not a string');
      object.set(this.text(first), this.value(depth));
    }
    return object;
  }

  private typedArray(tag: Int64): JsonArray {
    const type = ELEMENT_TYPES.find((each) => each.tag === tag);
    if (!type) throw this.invalid(`the tag ${tag} is no type of array`);
    const first = this.bytes[this.take(1)];
    if (first >> 5 !== MAJOR.bytes) throw this.invalid('a typed array is not a byte string');
    const length = this.count(first);
    if (length % type.size !== 0) throw this.invalid('a typed array ends within an element');
    const items: Json[] = [];
    for (let at = this.take(length); at < this.at; at += type.size) {
      const item = type.isFloat ? floatOrNull(type.read(this.bytes, at)) : type.read(this.bytes, at);
      if (item === null) throw this.invalid('a typed array has an element that is not a finite number');
      items.push(item);
    }
    return new JsonArray(items, type);
  }
}

const reader = new CborReader();

/** It throws an InvalidJson. */
export function readCbor(content: Slice): Json {
  const value = reader.read(content);
  if (!reader.isAtEnd) throw reader.invalid('more follows the value');
  return value;
}
