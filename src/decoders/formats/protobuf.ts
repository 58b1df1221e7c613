// Protocol Buffers without their schema, much as `protoc --decode_raw` shows them: fields are named by their numbers,
// and every number is an unsigned integer. A message is a series of:  varint (number << 3 | wire type) | value
// Many byte strings parse as one by chance, so this is the last guess, and it asks for more than the format does.

import { Slice } from '../../base/slice.js';
import type { Format, Guess } from '../format.js';
import type { Budget } from '../limits.js';
import { isPlainText } from '../parsing.js';
import { integerNode, type MapNode, stringNode, type Tree } from '../tree.js';

const WIRE = { varint: 0, fixed64: 1, delimited: 2, fixed32: 5 } as const;
const LONGEST_VARINT = 10;
const MAX_FIELD = 2 ** 29 - 1;
/** Up to this number, a field's tag is one byte. Schemas give these numbers to their commonest fields. */
const MAX_SHORT_FIELD = 15;
/** Higher numbers are allowed, but in a guess they are more likely to be noise. */
const MAX_LIKELY_FIELD = 2047;
const SHORTEST_TELLING_TEXT = 3;

/** Steps through a message's fields. It does not throw, since most bytes that it is tried on are something else. */
class Fields {
  number = 0;
  wireType = 0;
  /** The bytes of the current field's value, without a length. */
  start = 0;
  end: number;

  constructor(private readonly message: Slice) {
    this.end = message.start;
  }

  /** Whether the fields so far take up the message exactly. */
  get isAtEnd(): boolean {
    return this.end === this.message.end;
  }

  /** Returns false at the end, and at anything that is no field. */
  next(): boolean {
    if (this.isAtEnd) return false;
    const tag = this.varint();
    this.number = Math.floor(tag / 8);
    this.wireType = tag % 8;
    const length = this.wireType === WIRE.delimited ? this.varint() : this.wireType === WIRE.fixed64 ? 8 : 4;
    this.start = this.end;
    if (this.wireType === WIRE.varint) this.varint();
    else this.end += isWireType(this.wireType) ? length : Number.NaN;
    if (this.number >= 1 && this.number <= MAX_FIELD && this.end <= this.message.end) return true;
    this.end = Number.NaN;
    return false;
  }

  value(): Buffer {
    return this.message.bytes.subarray(this.start, this.end);
  }

  /** Exact up to 2^53, which is enough for tags and lengths. */
  private varint(): number {
    const { bytes, end } = this.message;
    let value = 0;
    for (let i = 0; i < LONGEST_VARINT && this.end < end; i++) {
      const byte = bytes[this.end++];
      value += (byte & 0x7f) * 128 ** i;
      if (byte < 0x80 && (i < LONGEST_VARINT - 1 || byte <= 1)) return value;
    }
    this.end = Number.NaN;
    return Number.NaN;
  }
}

function isWireType(type: number): boolean {
  return type <= WIRE.delimited || type === WIRE.fixed32;
}

const isTelling = (fields: Fields): boolean =>
  fields.wireType === WIRE.delimited &&
  fields.end - fields.start >= SHORTEST_TELLING_TEXT &&
  isPlainText(fields.value());

function isMessage(content: Slice): boolean {
  const fields = new Fields(content);
  while (fields.next());
  return fields.isAtEnd;
}

/** Without a field of text, it must look as encoders write: low numbers in order, and field 1 or more than one field. */
function isLikelyMessage(content: Slice): boolean {
  const fields = new Fields(content);
  let count = 0;
  let isUsual = true;
  for (let previous = 0; fields.next(); previous = fields.number, count++) {
    if (isTelling(fields)) return true;
    isUsual &&= fields.number >= previous && fields.number <= (count === 0 ? MAX_SHORT_FIELD : MAX_LIKELY_FIELD);
  }
  return isUsual && (count > 1 || fields.number === 1);
}

function hasControl({ bytes, start, end }: Slice): boolean {
  for (let at = start; at < end; at++) if (bytes[at] < 0x20 || bytes[at] >= 0x80) return true;
  return false;
}

/** Field 1 of a message begins with a line feed, as text seldom does. */
const isText = (bytes: Buffer): boolean => bytes[0] !== 0x0a && isPlainText(bytes);

function fieldValue(fields: Fields, budget: Budget): Tree {
  const bytes = fields.value();
  if (fields.wireType === WIRE.fixed32) return integerNode(bytes.readUInt32LE());
  if (fields.wireType === WIRE.fixed64) return integerNode(bytes.readBigUInt64LE());
  if (fields.wireType === WIRE.varint) {
    return integerNode(bytes.reduceRight((value, byte) => (value << 7n) | BigInt(byte & 0x7f), 0n));
  }
  return isText(bytes) || !isMessage(Slice.of(bytes)) ? stringNode(bytes) : parse(bytes, budget);
}

/** A field that occurs more than once is a list. */
function parse(bytes: Buffer, budget: Budget): MapNode {
  const byNumber = new Map<number, Tree[]>();
  budget.enter();
  for (const fields = new Fields(Slice.of(bytes)); fields.next(); ) {
    budget.spendNodes();
    const value = fieldValue(fields, budget);
    if (!byNumber.get(fields.number)?.push(value)) byNumber.set(fields.number, [value]);
  }
  budget.leave();
  const members = Array.from(byNumber, ([number, items]) => ({
    name: Buffer.from(String(number)),
    value: items.length === 1 ? items[0] : ({ kind: 'list', items } as const),
  }));
  return { kind: 'map', members };
}

function recognise(content: Slice): Guess {
  const isOne = hasControl(content) && isMessage(content) && !isText(content.view()) && isLikelyMessage(content);
  return isOne ? 'maybe' : undefined;
}

export const PROTOBUF: Format = {
  name: 'protobuf',
  beginsWith: (byte) => byte >= 8 && isWireType(byte % 8),
  recognise,
  parse,
};
