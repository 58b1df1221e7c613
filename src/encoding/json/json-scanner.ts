// A strict parser of JSON text (RFC 8259) that builds no values. It lists the nodes in the order of the text, each with
// its kind and byte range, so member order, repeated names and every digit of a number are kept.
//
//   {"a":[1,2],"b":null}     node   0      1    2     3  4  5    6
//                            text   {...}  "a"  [...] 1  2  "b"  null
//                            next   7      2    5     4  5  6    7
//
// A container's children start at `node + 1`, and end at `next(node)`. Those of an object alternate: name, value.

import { isUtf8 } from 'node:buffer';
import { NO_BYTES } from '../../base/words.js';

/** An `integer` is a number that is written with neither a fraction nor an exponent. */
export const JSON_KIND = { null: 0, false: 1, true: 2, integer: 3, float: 4, string: 5, array: 6, object: 7 } as const;
export type JsonKind = (typeof JSON_KIND)[keyof typeof JSON_KIND];

export type JsonProblem =
  | 'the text ends too soon'
  | 'a value is expected'
  | 'a name in quotes is expected'
  | 'a colon is expected'
  | 'a comma or a closing bracket is expected'
  | 'a number is malformed'
  | 'a string has a control character'
  | 'a string has an invalid escape'
  | 'a string is not UTF-8'
  | 'more follows the value'
  | 'the nesting is too deep';

export interface ScannerOptions {
  /** How many arrays and objects may lie within each other. The scanner itself does not recurse. */
  maxDepth: number;
  /** Lets strings hold bytes that are not UTF-8, as some parsers do. */
  allowsAnyBytes?: boolean;
}

/** The columns of a node's row in the table. */
const KIND = 0;
const START = 1;
const END = 2;
const NEXT = 3;
const ROW = 4;
/** In the KIND column: a string that has a backslash. */
const ESCAPED = 8;
const FIRST_ROWS = 256;
/** A table that has grown beyond this is not kept for the next text. */
const KEPT_ROWS = 2 ** 20;
const FAILED = -1;

const QUOTE = 0x22;
const PLUS = 0x2b;
const COMMA = 0x2c;
const MINUS = 0x2d;
const DOT = 0x2e;
const ZERO = 0x30;
const COLON = 0x3a;
const OPEN_BRACKET = 0x5b;
const BACKSLASH = 0x5c;
const OPEN_BRACE = 0x7b;
const SPACE = 0x20;
/** A closing bracket or brace is this far after the opening one in ASCII. */
const TO_CLOSING = 2;

function byteSet(has: (character: string) => boolean): Uint8Array {
  return Uint8Array.from({ length: 256 }, (_, byte) => Number(has(String.fromCharCode(byte))));
}

const IS_PLAIN = byteSet((character) => character >= ' ' && character < '\x80' && !'"\\'.includes(character));
const IS_SPACE = byteSet((character) => ' \t\n\r'.includes(character));
const IS_DIGIT = byteSet((character) => character >= '0' && character <= '9');
const IS_HEX = byteSet((character) => /[0-9a-f]/i.test(character));
const IS_SHORT_ESCAPE = byteSet((character) => '"\\/bfnrt'.includes(character));

/** Reusable: each `scan` replaces the nodes of the one before. The root is node 0. */
export class JsonScanner {
  /** The text's buffer, borrowed. Positions count from the start of this buffer. */
  bytes: Buffer = NO_BYTES;
  /** The number of nodes, names included. */
  count = 0;
  /** The deepest nesting in the text: 0 for a scalar. */
  depth = 0;
  /** Whether the text has no white space outside its strings. */
  isCompact = true;
  /** Why and where the last `scan` failed. */
  problem: JsonProblem = 'a value is expected';
  problemAt = 0;

  private table = new Uint32Array(FIRST_ROWS * ROW);
  private limit = 0;
  private readonly maxDepth: number;
  private readonly allowsAnyBytes: boolean;

  constructor({ maxDepth, allowsAnyBytes = false }: ScannerOptions) {
    this.maxDepth = maxDepth;
    this.allowsAnyBytes = allowsAnyBytes;
  }

  kind(node: number): JsonKind {
    return (this.table[node * ROW + KIND] & ~ESCAPED) as JsonKind;
  }

  /** The position of the node's first byte. The range of a string includes its quotes. */
  start(node: number): number {
    return this.table[node * ROW + START];
  }

  end(node: number): number {
    return this.table[node * ROW + END];
  }

  /** The first node after this one and all that it contains. */
  next(node: number): number {
    return this.table[node * ROW + NEXT];
  }

  /** Whether a string has a backslash. If not, the bytes between its quotes are its content. */
  isEscaped(node: number): boolean {
    return (this.table[node * ROW + KIND] & ESCAPED) !== 0;
  }

  /** The content of a string. An escape may give half of a surrogate pair, which the grammar allows. */
  string(node: number): string {
    if (this.isEscaped(node)) return JSON.parse(this.bytes.toString('utf8', this.start(node), this.end(node)));
    return this.bytes.toString('utf8', this.start(node) + 1, this.end(node) - 1);
  }

  /** A number as it is written. */
  numberText(node: number): string {
    return this.bytes.toString('latin1', this.start(node), this.end(node));
  }

  /** Whether the range is one JSON value. It does not throw, since many callers only try whether some bytes are JSON. */
  scan(bytes: Buffer, start = 0, end = bytes.length): boolean {
    if (this.table.length > KEPT_ROWS * ROW) this.table = new Uint32Array(FIRST_ROWS * ROW);
    this.bytes = bytes;
    this.limit = end;
    this.count = this.depth = 0;
    this.isCompact = true;
    const after = this.scanValue(start);
    if (after === FAILED) return false;
    const rest = this.skipSpace(after);
    return rest === end || this.fail('more follows the value', rest) !== FAILED;
  }

  /** While a container is open, its NEXT column holds its parent, so no stack is needed. */
  private scanValue(from: number): number {
    const { bytes, limit } = this;
    let at = from;
    let depth = 0;
    let parent = 0;
    let opening = 0;
    for (;;) {
      if (opening === OPEN_BRACE) at = this.scanName(at);
      if (at === FAILED) return FAILED;
      at = this.skipSpace(at);
      if (at >= limit) return this.fail('a value is expected', at);
      const first = bytes[at];
      if (first === OPEN_BRACE || first === OPEN_BRACKET) {
        if (++depth > this.maxDepth) return this.fail('the nesting is too deep', at);
        if (depth > this.depth) this.depth = depth;
        this.add(first === OPEN_BRACE ? JSON_KIND.object : JSON_KIND.array, at, at, parent);
        parent = this.count - 1;
        opening = first;
        at = this.skipSpace(at + 1);
        if (at >= limit || bytes[at] !== first + TO_CLOSING) continue;
      } else {
        at = first === QUOTE ? this.scanString(at) : this.scanUnquoted(at);
        if (at === FAILED) return FAILED;
      }
      for (;;) {
        if (depth === 0) return at;
        at = this.skipSpace(at);
        const byte = at < limit ? bytes[at] : 0;
        if (byte === COMMA) break;
        if (byte !== opening + TO_CLOSING) return this.fail('a comma or a closing bracket is expected', at);
        parent = this.close(parent, ++at);
        opening = bytes[this.start(parent)];
        depth--;
      }
      at++;
    }
  }

  /** Returns the container's parent. */
  private close(node: number, end: number): number {
    const parent = this.next(node);
    this.table[node * ROW + END] = end;
    this.table[node * ROW + NEXT] = this.count;
    return parent;
  }

  private scanName(from: number): number {
    const { bytes, limit } = this;
    const start = this.skipSpace(from);
    if (start >= limit || bytes[start] !== QUOTE) return this.fail('a name in quotes is expected', start);
    const end = this.scanString(start);
    if (end === FAILED) return FAILED;
    const colon = this.skipSpace(end);
    return colon < limit && bytes[colon] === COLON ? colon + 1 : this.fail('a colon is expected', colon);
  }

  private scanString(start: number): number {
    const { bytes, limit } = this;
    let at = start + 1;
    while (at < limit && IS_PLAIN[bytes[at]] === 1) at++;
    if (at >= limit || bytes[at] !== QUOTE) return this.scanRestOfString(start, at);
    return this.add(JSON_KIND.string, start, at + 1, this.count + 1);
  }

  private scanRestOfString(start: number, from: number): number {
    const { bytes, limit } = this;
    let kind: number = JSON_KIND.string;
    let allBits = 0;
    let at = from;
    while (at < limit && bytes[at] !== QUOTE) {
      const byte = bytes[at];
      if (byte < SPACE) return this.fail('a string has a control character', at);
      allBits |= byte;
      if (byte === BACKSLASH) kind |= ESCAPED;
      at = byte === BACKSLASH ? this.skipEscape(at) : at + 1;
      if (at === FAILED) return FAILED;
    }
    if (at >= limit) return this.fail('the text ends too soon', limit);
    const isText = allBits < 0x80 || this.allowsAnyBytes || isUtf8(bytes.subarray(from, at));
    return isText ? this.add(kind, start, at + 1, this.count + 1) : this.fail('a string is not UTF-8', start);
  }

  private skipEscape(start: number): number {
    const { bytes, limit } = this;
    let at = start + 1;
    if (at < limit && IS_SHORT_ESCAPE[bytes[at]] === 1) return at + 1;
    if (at < limit && bytes[at] === 0x75) {
      for (at++; at < limit && IS_HEX[bytes[at]] === 1; ) if (++at === start + 6) return at;
    }
    return this.fail('a string has an invalid escape', at);
  }

  private scanUnquoted(start: number): number {
    const first = this.bytes[start];
    if (first === MINUS || IS_DIGIT[first] === 1) return this.scanNumber(start);
    if (first === 0x74) return this.scanWord('true', JSON_KIND.true, start);
    return first === 0x66
      ? this.scanWord('false', JSON_KIND.false, start)
      : this.scanWord('null', JSON_KIND.null, start);
  }

  private scanWord(word: string, kind: JsonKind, start: number): number {
    for (let i = 0, at = start; i < word.length; i++, at++) {
      if (at >= this.limit || this.bytes[at] !== word.charCodeAt(i)) return this.fail('a value is expected', at);
    }
    return this.add(kind, start, start + word.length, this.count + 1);
  }

  private scanNumber(start: number): number {
    const { bytes, limit } = this;
    const digits = bytes[start] === MINUS ? start + 1 : start;
    const whole = this.skipDigits(digits);
    if (whole === FAILED) return FAILED;
    if (bytes[digits] === ZERO && whole > digits + 1) return this.fail('a number is malformed', digits + 1);
    let at = whole;
    if (at < limit && bytes[at] === DOT) at = this.skipDigits(at + 1);
    if (at !== FAILED && at < limit && (bytes[at] | 0x20) === 0x65) {
      const isSigned = at + 1 < limit && (bytes[at + 1] === PLUS || bytes[at + 1] === MINUS);
      at = this.skipDigits(isSigned ? at + 2 : at + 1);
    }
    if (at === FAILED) return FAILED;
    return this.add(at === whole ? JSON_KIND.integer : JSON_KIND.float, start, at, this.count + 1);
  }

  /** At least one digit must be there. */
  private skipDigits(from: number): number {
    const { bytes, limit } = this;
    let at = from;
    while (at < limit && IS_DIGIT[bytes[at]] === 1) at++;
    return at > from ? at : this.fail('a number is malformed', at);
  }

  private skipSpace(from: number): number {
    const { bytes, limit } = this;
    if (from >= limit || bytes[from] > SPACE) return from;
    let at = from;
    while (at < limit && IS_SPACE[bytes[at]] === 1) at++;
    this.isCompact = false;
    return at;
  }

  /** Returns `end`. */
  private add(kind: number, start: number, end: number, next: number): number {
    const row = this.count++ * ROW;
    if (row === this.table.length) this.grow();
    const { table } = this;
    table[row + KIND] = kind;
    table[row + START] = start;
    table[row + END] = end;
    table[row + NEXT] = next;
    return end;
  }

  private grow(): void {
    const table = new Uint32Array(2 * this.table.length);
    table.set(this.table);
    this.table = table;
  }

  private fail(problem: JsonProblem, at: number): number {
    this.problem = at >= this.limit ? 'the text ends too soon' : problem;
    this.problemAt = at;
    return FAILED;
  }
}
