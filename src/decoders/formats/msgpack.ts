// MessagePack. It has no magic number, so only a map or an array that takes up all the bytes is believed.

import type { Slice } from '../../base/slice.js';
import { type Format, type Guess, headOf } from '../format.js';
import { BROKEN, type Budget } from '../limits.js';
import { addPairs, addPart, Cursor, objectNode } from '../parsing.js';
import { booleanNode, floatNode, integerNode, type MapNode, NULL, stringNode, type Tree } from '../tree.js';

const TAG = {
  fixmap: 0x80,
  fixarray: 0x90,
  fixstr: 0xa0,
  nil: 0xc0,
  false: 0xc2,
  true: 0xc3,
  bin8: 0xc4,
  ext8: 0xc7,
  float32: 0xca,
  uint8: 0xcc,
  uint64: 0xcf,
  int8: 0xd0,
  fixext1: 0xd4,
  str8: 0xd9,
  array16: 0xdc,
  map16: 0xde,
  negativeFixint: 0xe0,
} as const;
const LONGEST_FIXSTR = 31;
const EXTENSION = Buffer.from('ext');

class Parser extends Cursor {
  constructor(
    bytes: Buffer,
    private readonly budget: Budget,
  ) {
    super(bytes);
  }

  /** In each family of tags, the size of the number or length that follows doubles from one to the next. */
  value(): Tree {
    const tag = this.byte();
    if (tag < TAG.fixmap) return integerNode(tag);
    if (tag < TAG.fixarray) return this.map(tag - TAG.fixmap);
    if (tag < TAG.fixstr) return this.list(tag - TAG.fixarray);
    if (tag < TAG.nil) return stringNode(this.take(tag - TAG.fixstr));
    if (tag === TAG.nil) return NULL;
    if (tag < TAG.false) throw BROKEN;
    if (tag <= TAG.true) return booleanNode(tag === TAG.true);
    if (tag < TAG.ext8) return stringNode(this.take(this.unsignedBE(1 << (tag - TAG.bin8))));
    if (tag < TAG.float32) return this.extension(this.unsignedBE(1 << (tag - TAG.ext8)));
    if (tag < TAG.uint8) return floatNode(this.floatBE(tag === TAG.float32 ? 4 : 8));
    if (tag < TAG.uint64) return integerNode(this.unsignedBE(1 << (tag - TAG.uint8)));
    if (tag === TAG.uint64) return integerNode(this.bytes.readBigUInt64BE(this.advance(8)));
    if (tag < TAG.fixext1) return integerNode(this.signedBE(1 << (tag - TAG.int8)));
    if (tag < TAG.str8) return this.extension(1 << (tag - TAG.fixext1));
    if (tag < TAG.array16) return stringNode(this.take(this.unsignedBE(1 << (tag - TAG.str8))));
    if (tag < TAG.map16) return this.list(this.unsignedBE(2 << (tag - TAG.array16)));
    return tag < TAG.negativeFixint ? this.map(this.unsignedBE(2 << (tag - TAG.map16))) : integerNode(tag - 0x100);
  }

  private values(count: number): Tree[] {
    const items: Tree[] = [];
    this.budget.enter();
    while (items.length < count) items.push(this.value());
    this.budget.leave();
    return items;
  }

  private list(count: number): Tree {
    this.budget.spendNodes(this.count(count));
    return { kind: 'list', items: this.values(count) };
  }

  private map(count: number): Tree {
    const map: MapNode = { kind: 'map', members: [] };
    this.budget.spendNodes(this.count(count));
    addPairs(map, this.values(2 * count), this.budget);
    return map;
  }

  private extension(length: number): Tree {
    const object = objectNode(EXTENSION);
    this.budget.spendNodes(2);
    addPart(object, '$type', integerNode(this.signedBE(1)));
    addPart(object, '$data', stringNode(this.take(length)));
    return object;
  }
}

/** A small map whose first key is a word is unlikely to be anything else. */
function recognise(content: Slice): Guess {
  const { bytes, start } = content;
  const keyLength = bytes[start + 1] - TAG.fixstr;
  if (bytes[start] === TAG.fixmap || bytes[start] === TAG.fixarray) return undefined;
  if (bytes[start] > TAG.fixarray || keyLength < 2 || keyLength > LONGEST_FIXSTR) return 'maybe';
  return /^..[a-z_]{2}\w*$/is.test(headOf(content, 2 + keyLength)) ? 'surely' : 'maybe';
}

export const MSGPACK: Format = {
  name: 'msgpack',
  beginsWith: (byte) => (byte >= TAG.fixmap && byte < TAG.fixstr) || (byte >= TAG.array16 && byte < TAG.negativeFixint),
  recognise,
  parse(bytes, budget): Tree {
    const parser = new Parser(bytes, budget);
    return parser.finish(parser.value());
  },
};
