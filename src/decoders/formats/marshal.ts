// Ruby's Marshal 4.8. Each value begins with a character. `;n` is the nth symbol again, and `@n` the nth object.

import { byMagic, type Format } from '../format.js';
import { BROKEN, type Budget } from '../limits.js';
import { addPart, bigIntegerLE, Cursor, nameOf, objectNode, parseGraph, required } from '../parsing.js';
import {
  booleanNode,
  floatNode,
  integerNode,
  type ListNode,
  type MapNode,
  type Member,
  NULL,
  stringNode,
  type Tree,
} from '../tree.js';

const MAGIC = '\x04\x08';
const AT_SIGN = 0x40;
/** The instance variables in which a string or a symbol has its encoding. */
const ENCODING_NAMES = ['E', 'encoding'].map((name) => Buffer.from(name));
const INFINITIES = new Map([
  ['inf', Number.POSITIVE_INFINITY],
  ['-inf', Number.NEGATIVE_INFINITY],
]);

class Parser extends Cursor {
  private readonly symbols: Buffer[] = [];
  private readonly objects: Tree[] = [];

  constructor(
    bytes: Buffer,
    private readonly budget: Budget,
  ) {
    super(bytes);
  }

  value(): Tree {
    const tag = this.character();
    this.budget.spendNodes();
    this.budget.enter();
    const node = tag === 'I' ? this.withVariables() : this.tagged(tag);
    this.budget.leave();
    return node;
  }

  private tagged(tag: string): Tree {
    switch (tag) {
      case '0':
        return NULL;
      case 'T':
      case 'F':
        return booleanNode(tag === 'T');
      case 'i':
        return integerNode(this.long());
      case ':':
        this.symbols.push(this.string());
        return stringNode(this.symbols[this.symbols.length - 1]);
      case ';':
        return stringNode(required(this.symbols[this.long()]));
      case '@':
        return required(this.objects[this.long()]);
      case '"':
      case 'c':
      case 'm':
      case 'M':
        return this.numbered(stringNode(this.string()));
      case '/':
        return this.regexp();
      case 'f':
        return this.numbered(this.float());
      case 'l':
        return this.numbered(this.bignum());
      case '[':
        return this.array();
      case '{':
      case '}':
        return this.hash(tag === '}');
      case 'o':
      case 'S':
        return this.addVariables(this.numbered(objectNode(this.symbol())));
      case 'U':
      case 'd':
        return this.dumpedAsValue();
      case 'u':
        return this.numbered(this.dumpedAsBytes());
      case 'e':
      case 'C':
        // The module that extends it, or its subclass of String, Array or Hash.
        this.symbol();
        return this.value();
      default:
        throw BROKEN;
    }
  }

  /** A first byte from -4 to 4 is the number of bytes that follow. Any other is the number itself, 5 further from 0. */
  private long(): number {
    const first = this.signedBE(1) as number;
    if (first === 0 || Math.abs(first) > 4) return first - 5 * Math.sign(first);
    return this.unsignedLE(Math.abs(first)) - (first < 0 ? 256 ** -first : 0);
  }

  private string(): Buffer {
    return this.take(this.long());
  }

  private symbol(): Buffer {
    const node = this.value();
    if (node.kind !== 'string') throw BROKEN;
    // A name is no node of its own.
    this.budget.nodes++;
    return node.bytes;
  }

  private numbered<T extends Tree>(node: T): T {
    this.objects.push(node);
    return node;
  }

  private float(): Tree {
    // Ruby 1.8 put more bits of the mantissa after a zero byte.
    const [text] = this.string().toString('latin1').split('\0', 1);
    const value = INFINITIES.get(text) ?? Number(text);
    if (Number.isNaN(value) && text !== 'nan') throw BROKEN;
    return floatNode(value);
  }

  private bignum(): Tree {
    const sign = this.character() === '-' ? -1n : 1n;
    return integerNode(sign * bigIntegerLE(this.take(2 * this.long())));
  }

  private regexp(): Tree {
    const object = this.numbered(objectNode(Buffer.from('Regexp')));
    addPart(object, '$source', stringNode(this.string()));
    addPart(object, '$options', integerNode(this.byte()));
    return object;
  }

  private array(): Tree {
    const list = this.numbered<ListNode>({ kind: 'list', items: [] });
    for (let left = this.count(this.long()); left > 0; left--) list.items.push(this.value());
    return list;
  }

  private hash(hasDefault: boolean): Tree {
    const map = this.numbered<MapNode>({ kind: 'map', members: [] });
    for (let left = this.count(this.long()); left > 0; left--) {
      map.members.push({ name: nameOf(this.value(), this.budget), value: this.value() });
    }
    if (hasDefault) addPart(map, '$default', this.value());
    return map;
  }

  private dumpedAsValue(): Tree {
    const object = this.numbered(objectNode(this.symbol()));
    addPart(object, '$data', this.value());
    return object;
  }

  private dumpedAsBytes(): MapNode {
    const object = objectNode(this.symbol());
    addPart(object, '$data', stringNode(this.string()));
    return object;
  }

  /** Their names lose the `@`, so that a path is the same as for a hash. */
  private variables(): Member[] {
    const members: Member[] = [];
    for (let left = this.count(this.long()); left > 0; left--) {
      const name = this.symbol();
      const value = this.value();
      if (name[0] === AT_SIGN) members.push({ name: name.subarray(1), value });
      else if (!ENCODING_NAMES.some((encoding) => encoding.equals(name))) members.push({ name, value });
    }
    return members;
  }

  private addVariables(object: MapNode): MapNode {
    for (const member of this.variables()) object.members.push(member);
    return object;
  }

  private withVariables(): Tree {
    // Alone among objects, this kind gets its number after its variables have got theirs.
    if (this.accept('u')) return this.numbered(this.addVariables(this.dumpedAsBytes()));
    const node = this.tagged(this.character());
    if (node.kind === 'map') return this.addVariables(node);
    const members = this.variables();
    return members.length === 0
      ? node
      : { kind: 'map', members: [{ name: Buffer.from('$value'), value: node }, ...members] };
  }
}

export const MARSHAL: Format = {
  ...byMagic('marshal', MAGIC),
  parse(bytes, budget): Tree {
    const parser = new Parser(bytes, budget);
    parser.expect(MAGIC);
    return parseGraph(bytes, budget, () => parser.finish(parser.value()));
  },
};
