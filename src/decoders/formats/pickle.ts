// Python's pickle, protocols 0 to 5. A pickle is a program for a stack machine, whose opcodes `pickletools` lists.
// Where Python would import a name or call it, this only notes the name and the arguments.

import type { Slice } from '../../base/slice.js';
import { type Format, type Guess, headOf, oneOf } from '../format.js';
import { BROKEN, type Budget, LIMITS } from '../limits.js';
import {
  addPairs,
  addPart,
  bigIntegerLE,
  Cursor,
  decimalNode,
  nameOf,
  objectNode,
  parseGraph,
  required,
} from '../parsing.js';
import {
  booleanNode,
  bytesOfText,
  floatNode,
  integerNode,
  type ListNode,
  type MapNode,
  NULL,
  stringNode,
  type Tree,
} from '../tree.js';

const PROTO = 0x80;
const STOP = 0x2e;
const HIGHEST_PROTOCOL = 5;
/** Protocols 0 and 1 have no header. This is how they begin a dict, list, tuple, object or string. */
const OLD_HEAD = /^(?:\([dl]p\d|[}\]]q|\(.*\n|\([KMJUX}\]]|[ci][\w.]+\n\w|[SV].*\np\d+\n\.$)/s;
const HEAD_LENGTH = 64;
/** What it costs to copy a reference to a node, which a short pickle can ask for again and again. */
const MEMBER_SIZE = 16;
const ESCAPES = new Map(Object.entries({ n: '\n', r: '\r', t: '\t' }));

const listOf = (items: Tree[]): ListNode => ({ kind: 'list', items });
const setOf = (items: Tree[]): ListNode => ({ kind: 'list', items, isSet: true });
const textNode = (text: string): Tree => stringNode(bytesOfText(text));

function itemsOf(node: Tree): Tree[] {
  if (node.kind !== 'list') throw BROKEN;
  return node.items;
}

/** The argument of STRING: Python 2's repr of some bytes. */
function unquoted(line: Buffer): Tree {
  const [, , text] = required(/^(['"])(.*)\1$/s.exec(line.toString('latin1')) ?? undefined);
  const plain = text.replace(/\\(?:x([\da-f]{2})|(.))/gs, (_, hex, other) =>
    hex ? String.fromCharCode(Number.parseInt(hex, 16)) : (ESCAPES.get(other) ?? other),
  );
  return stringNode(Buffer.from(plain, 'latin1'));
}

/** The argument of UNICODE: Latin-1, with other characters as \u and \U escapes. */
function unescaped(line: Buffer): Tree {
  const character = (sequence: string): string => String.fromCodePoint(Number.parseInt(sequence.slice(2), 16));
  return textNode(line.toString('latin1').replace(/\\u[\da-f]{4}|\\U00(?:0[\da-f]|10)[\da-f]{4}/g, character));
}

/** A date is:  u16be year | month | day.  A datetime goes on:  hour | minute | second | u24be microsecond. */
function dateText(state: Buffer): string {
  const [month, day, hour, minute, second] = Array.from(state.subarray(2, 7), (part) => String(part).padStart(2, '0'));
  const date = `${String(state.readUInt16BE()).padStart(4, '0')}-${month}-${day}`;
  return state.length === 4
    ? date
    : `${date}T${hour}:${minute}:${second}.${String(state.readUIntBE(7, 3)).padStart(6, '0')}`;
}

class Parser extends Cursor {
  private stack: Tree[] = [];
  /** The stacks that MARK has set aside. */
  private readonly marked: Tree[][] = [];
  private readonly memo = new Map<number, Tree>();
  /** The items that were appended to an object, such as a deque. */
  private readonly appended = new Map<Tree, ListNode>();

  constructor(
    bytes: Buffer,
    private readonly budget: Budget,
  ) {
    super(bytes);
  }

  run(): Tree {
    for (let opcode = this.character(); opcode !== '.'; opcode = this.character()) {
      const node = this.scalar(opcode) ?? this.compound(opcode) ?? this.change(opcode);
      if (!node) continue;
      this.budget.spendNodes();
      this.stack.push(node);
    }
    if (this.stack.length !== 1 || this.marked.length > 0) throw BROKEN;
    return this.finish(this.pop());
  }

  private scalar(opcode: string): Tree | undefined {
    switch (opcode) {
      case 'N': // NONE
        return NULL;
      case '\x88': // NEWTRUE
      case '\x89': // NEWFALSE
        return booleanNode(opcode === '\x88');
      case 'I': // INT
      case 'L': // LONG
        return this.decimal();
      case 'J': // BININT
        return integerNode(this.unsignedLE(4) | 0);
      case 'K': // BININT1
      case 'M': // BININT2
        return integerNode(this.unsignedLE(opcode === 'K' ? 1 : 2));
      case '\x8a': // LONG1
      case '\x8b': // LONG4
        return this.long(this.sized(opcode === '\x8a' ? 1 : 4));
      case 'F': // FLOAT
        return floatNode(Number(this.line().replace('inf', 'Infinity')));
      case 'G': // BINFLOAT
        return floatNode(this.floatBE(8));
      case 'S': // STRING
        return unquoted(this.upTo('\n'));
      case 'V': // UNICODE
        return unescaped(this.upTo('\n'));
      case 'U': // SHORT_BINSTRING
      case 'C': // SHORT_BINBYTES
      case '\x8c': // SHORT_BINUNICODE
        return stringNode(this.sized(1));
      case 'T': // BINSTRING
      case 'B': // BINBYTES
      case 'X': // BINUNICODE
        return stringNode(this.sized(4));
      case '\x8d': // BINUNICODE8
      case '\x8e': // BINBYTES8
      case '\x96': // BYTEARRAY8
        return stringNode(this.take(Number(this.take(8).readBigUInt64LE())));
      case '\x82': // EXT1
      case '\x83': // EXT2
      case '\x84': // EXT4
        return textNode(`<extension ${this.unsignedLE(1 << (opcode.charCodeAt(0) - 0x82))}>`);
      case 'c': // GLOBAL
        return this.global(this.upTo('\n'), this.upTo('\n'));
      default:
        return undefined;
    }
  }

  /** The opcodes that make a value out of others. */
  private compound(opcode: string): Tree | undefined {
    switch (opcode) {
      case ']': // EMPTY_LIST
      case ')': // EMPTY_TUPLE
        return listOf([]);
      case 'l': // LIST
      case 't': // TUPLE
        return listOf(this.popToMark());
      case '\x85': // TUPLE1
      case '\x86': // TUPLE2
      case '\x87': // TUPLE3
        return listOf(this.popSome(opcode.charCodeAt(0) - 0x84));
      case '\x8f': // EMPTY_SET
        return setOf([]);
      case '\x91': // FROZENSET
        return setOf(this.popToMark());
      case '}': // EMPTY_DICT
      case 'd': // DICT
        return this.setItems(opcode === 'd' ? this.popToMark() : [], { kind: 'map', members: [] });
      case '\x93': {
        // STACK_GLOBAL
        const [module, name] = this.popSome(2);
        return this.global(nameOf(module, this.budget), nameOf(name, this.budget));
      }
      case 'R': // REDUCE
      case '\x81': // NEWOBJ
      case '\x92': {
        // NEWOBJ_EX
        const [callable, args, ...keywords] = this.popSome(opcode === '\x92' ? 3 : 2);
        return this.call(callable, itemsOf(args).concat(keywords));
      }
      case 'i': // INST
        return this.call(this.global(this.upTo('\n'), this.upTo('\n')), this.popToMark());
      case 'o': {
        // OBJ
        const [callable, ...args] = this.popToMark();
        return this.call(required(callable), args);
      }
      case 'P': // PERSID
      case 'Q': // BINPERSID
        return this.call(textNode('persistent_id'), [opcode === 'P' ? stringNode(this.upTo('\n')) : this.pop()]);
      case '2': // DUP
        return this.top();
      case 'g': // GET
        return required(this.memo.get(Number(this.line())));
      case 'h': // BINGET
      case 'j': // LONG_BINGET
        return required(this.memo.get(this.unsignedLE(opcode === 'h' ? 1 : 4)));
      default:
        return undefined;
    }
  }

  /** The opcodes that push nothing. */
  private change(opcode: string): undefined {
    if (opcode === '\x80')
      this.byte(); // PROTO
    else if (opcode === '\x95')
      this.advance(8); // FRAME
    else if (opcode === '\x98')
      this.top(); // READONLY_BUFFER
    else if (opcode === '(') this.mark();
    else if (opcode === '0' && this.stack.length > 0)
      this.pop(); // POP
    else if (opcode === '0' || opcode === '1')
      this.popToMark(); // POP_MARK
    else if (opcode === 'p')
      this.remember(Number(this.line())); // PUT
    else if (opcode === 'q' || opcode === 'r')
      this.remember(this.unsignedLE(opcode === 'q' ? 1 : 4)); // BINPUT
    else if (opcode === '\x94')
      this.remember(this.memo.size); // MEMOIZE
    else if (opcode === 'a')
      this.append(this.popSome(1), this.top()); // APPEND
    else if (opcode === 'e' || opcode === '\x90')
      this.append(this.popToMark(), this.top()); // APPENDS, ADDITEMS
    else if (opcode === 's')
      this.setItems(this.popSome(2), this.top()); // SETITEM
    else if (opcode === 'u')
      this.setItems(this.popToMark(), this.top()); // SETITEMS
    else if (opcode === 'b')
      this.build(this.pop(), this.top()); // BUILD
    else throw BROKEN;
  }

  private line(): string {
    return this.upTo('\n').toString('latin1');
  }

  private sized(lengthSize: number): Buffer {
    return this.take(this.unsignedLE(lengthSize));
  }

  private decimal(): Tree {
    const text = this.line();
    return text === '00' || text === '01' ? booleanNode(text === '01') : decimalNode(text.replace(/L$/, ''));
  }

  private long(bytes: Buffer): Tree {
    return integerNode(BigInt.asIntN(8 * bytes.length, bigIntegerLE(bytes)));
  }

  private global(module: Buffer, name: Buffer): Tree {
    this.budget.spendBytes(module.length + name.length);
    return stringNode(Buffer.concat([module, Buffer.from('.'), name]));
  }

  private top(): Tree {
    return required(this.stack.at(-1));
  }

  private pop(): Tree {
    return required(this.stack.pop());
  }

  private popSome(count: number): Tree[] {
    if (this.stack.length < count) throw BROKEN;
    return this.stack.splice(-count);
  }

  private mark(): void {
    this.budget.enter();
    this.marked.push(this.stack);
    this.stack = [];
  }

  private popToMark(): Tree[] {
    const items = this.stack;
    this.stack = required(this.marked.pop());
    this.budget.leave();
    return items;
  }

  private remember(index: number): void {
    // Python remembers each value once, so a longer memo than the nodes allowed is no pickle of its writing.
    if (this.memo.set(index, this.top()).size > LIMITS.nodes) throw BROKEN;
  }

  private append(items: Tree[], target: Tree): void {
    if (target.kind === 'map' && !this.appended.has(target)) {
      this.appended.set(target, listOf([]));
      addPart(target, '$items', this.appended.get(target) as Tree);
    }
    const all = itemsOf(this.appended.get(target) ?? target);
    for (const item of items) all.push(item);
  }

  private setItems(items: Tree[], target: Tree): MapNode {
    if (target.kind !== 'map') throw BROKEN;
    addPairs(target, items, this.budget);
    return target;
  }

  /** The state is usually the object's attributes, or a pair of those and its slots. */
  private build(state: Tree, object: Tree): void {
    if (object.kind !== 'map') throw BROKEN;
    const parts = state.kind === 'list' && state.items.length === 2 ? state.items : [state];
    if (!parts.every(({ kind }) => kind === 'map' || kind === 'null')) addPart(object, '$state', state);
    else {
      const members = parts.flatMap((part) => (part.kind === 'map' ? part.members : []));
      this.budget.spendBytes(members.length * MEMBER_SIZE);
      for (const member of members) object.members.push(member);
    }
  }

  /** Older protocols write bytes and sets as calls. Any other call is an object with its arguments. */
  private call(callable: Tree, args: Tree[]): Tree {
    const className = nameOf(callable, this.budget);
    const name = className.toString('latin1', 0, HEAD_LENGTH);
    const [first] = args;
    const bytes = first?.kind === 'string' ? first.bytes : undefined;
    this.budget.spendBytes(MEMBER_SIZE * (args.length + (first?.kind === 'list' ? first.items.length : 0)));
    if (name === '_codecs.encode' && bytes) {
      this.budget.spendBytes(bytes.length);
      return stringNode(Buffer.from(bytes.toString(), 'latin1'));
    }
    if (/^(?:builtins|__builtin__)\.(?:frozen)?set$/.test(name) && first?.kind === 'list')
      return setOf([...first.items]);
    if (/^(?:builtins|__builtin__)\.byte(?:s|array)$/.test(name) && args.length <= 1) return first ?? textNode('');
    if (/^copy_?reg\._reconstructor$/.test(name) && args.length === 3) {
      return this.object(nameOf(first, this.budget), args[2].kind === 'null' ? [] : [args[2]]);
    }
    const isDate =
      bytes &&
      ((name === 'datetime.date' && bytes.length === 4) || (name === 'datetime.datetime' && bytes.length === 10));
    return this.object(className, isDate ? args.with(0, textNode(dateText(bytes))) : args);
  }

  private object(className: Buffer, args: Tree[]): Tree {
    const object = objectNode(className);
    if (args.length > 0) addPart(object, '$args', listOf(args));
    return object;
  }
}

function recognise(content: Slice): Guess {
  const { bytes, start, end } = content;
  const isEnded = bytes[end - 1] === STOP;
  if (bytes[start] !== PROTO) return isEnded && OLD_HEAD.test(headOf(content, HEAD_LENGTH)) ? 'maybe' : undefined;
  return bytes[start + 1] >= 2 && bytes[start + 1] <= HIGHEST_PROTOCOL ? 'surely' : undefined;
}

export const PICKLE: Format = {
  name: 'pickle',
  beginsWith: oneOf('\x80(}]ciSV'),
  recognise,
  parse: (bytes, budget) => parseGraph(bytes, budget, () => new Parser(bytes, budget).run()),
};
