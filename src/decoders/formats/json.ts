import { Slice } from '../../base/slice.js';
import { wordsOf } from '../../base/words.js';
import { JSON_KIND, JsonScanner } from '../../encoding/json/json-scanner.js';
import { type Format, type Guess, oneOf } from '../format.js';
import { BROKEN, Budget, LIMITS, TOO_DEEP, TOO_LARGE, Undecodable } from '../limits.js';
import { bytesOfText, type Member, type Tree } from '../tree.js';
import { BASE64 } from './base64.js';

const scanner = new JsonScanner({ maxDepth: LIMITS.depth });

const [QUOTE, BACKSLASH, COMMA, COLON, SPACE, CAPITAL_A, CAPITAL_Z] = Buffer.from('"\\,: AZ');
const [OPEN_BRACE, OPEN_BRACKET, CLOSING_BRACE, CLOSING_BRACKET] = Buffer.from('{[}]');
const TO_CLOSING = CLOSING_BRACE - OPEN_BRACE;
const SHORT_TEXT = 4096;
const USUAL_CLOSINGS = 8;

const SCALAR_KINDS = {
  [JSON_KIND.null]: 'null',
  [JSON_KIND.false]: 'boolean',
  [JSON_KIND.true]: 'boolean',
  [JSON_KIND.integer]: 'integer',
  [JSON_KIND.float]: 'float',
} as const;

function stringAt(node: number): Buffer {
  if (scanner.isEscaped(node)) return bytesOfText(scanner.string(node));
  return scanner.bytes.subarray(scanner.start(node) + 1, scanner.end(node) - 1);
}

function build(node: number, budget: Budget): Tree {
  budget.spendNodes();
  const kind = scanner.kind(node);
  const start = scanner.start(node);
  const end = scanner.end(node);
  const last = scanner.next(node);
  if (kind === JSON_KIND.string) return { kind: 'string', bytes: stringAt(node), start, end };
  if (kind === JSON_KIND.array) {
    const items: Tree[] = [];
    for (let item = node + 1; item < last; item = scanner.next(item)) items.push(build(item, budget));
    return { kind: 'list', items, start, end };
  }
  if (kind === JSON_KIND.object) {
    const members: Member[] = [];
    for (let name = node + 1; name < last; name = scanner.next(name + 1)) {
      members.push({ name: stringAt(name), value: build(name + 1, budget), start: scanner.start(name) });
    }
    return { kind: 'map', members, start, end };
  }
  return { kind: SCALAR_KINDS[kind], text: scanner.bytes.toString('latin1', start, end), start, end };
}

/** Counts commas and opening brackets, since the scanner's table has to hold a text's nodes before they can be counted. */
function hasTooManyNodes(bytes: Buffer, limit: number): boolean {
  if (bytes.length <= 2 * LIMITS.nodes) return false;
  let count = 0;
  let isInString = false;
  for (let at = 0; at < bytes.length && count <= 2 * limit; at++) {
    const byte = bytes[at];
    if (byte === QUOTE) isInString = !isInString;
    else if (byte === BACKSLASH) at++;
    else if (!isInString && (byte === COMMA || byte === OPEN_BRACE || byte === OPEN_BRACKET)) count++;
  }
  return count > 2 * limit;
}

function parse(bytes: Buffer, budget: Budget): Tree {
  if (hasTooManyNodes(bytes, budget.nodes)) throw TOO_LARGE;
  if (!scanner.scan(bytes)) throw scanner.problem === 'the nesting is too deep' ? TOO_DEEP : BROKEN;
  if (scanner.depth > budget.depth) throw TOO_DEEP;
  // At most half of the scanner's nodes are names.
  if (scanner.count > 2 * budget.nodes) throw TOO_LARGE;
  return build(0, budget);
}

/**
 * The tree of plain JSON text, in which every node has its byte range. Strings are not decoded further. Undefined if
 * the text is not JSON, or is past a limit.
 */
export function jsonTree(bytes: Buffer): Tree | undefined {
  try {
    return parse(bytes, new Budget());
  } catch (error) {
    if (error instanceof Undecodable) return undefined;
    throw error;
  }
}

function skipSpace({ bytes, end }: Slice, from: number): number {
  let at = from;
  while (at < end && bytes[at] <= SPACE) at++;
  return at;
}

/** A bare number or word is no more JSON than text, and `[INFO] ...` or `{user}:1` is not broken JSON. */
function recognise(content: Slice): Guess {
  const { bytes, start, end } = content;
  const first = skipSpace(content, start);
  const second = skipSpace(content, first + 1);
  if (second >= end) return undefined;
  if (bytes[first] === QUOTE) return bytes[end - 1] === QUOTE ? 'maybe' : undefined;
  if (bytes[first] !== OPEN_BRACE && bytes[first] !== OPEN_BRACKET) return undefined;
  if (bytes[second] === QUOTE) return 'surely';
  if (bytes[first] === OPEN_BRACE) return bytes[second] === CLOSING_BRACE ? 'maybe' : undefined;
  return bytes[second] === OPEN_BRACE ? 'surely' : 'maybe';
}

/** Whether any of four bytes is a capital letter or a backslash. Each term sets the top bits of the bytes it finds. */
function hasCapitalOrBackslash(word: number): boolean {
  const low = word & 0x7f7f7f7f;
  const capitals = (low + 0x3f3f3f3f) & ~(low + 0x25252525);
  return ((capitals | ~((low ^ 0x5c5c5c5c) + 0x7f7f7f7f)) & ~word & 0x80808080) !== 0;
}

/** A text that was cut off seldom ends with its closing bracket, and one that nests deeply ends with many. */
function endsAsUsual({ bytes, start, end }: Slice): boolean {
  let at = end - 1;
  while (bytes[at] === CLOSING_BRACE || bytes[at] === CLOSING_BRACKET) if (--at < end - USUAL_CLOSINGS) return false;
  return bytes[end - 1] === bytes[start] + TO_CLOSING;
}

const inner = new Slice();

/**
 * Fast path: true means that the content is a JSON array or object with nothing in its tree that its text does not
 * show. So it has no escape, and no string of base64, which is all that can be nested without one. A short text that
 * looks whole is not parsed, since the same then holds if it is broken.
 */
export function isLiteralJson(content: Slice): boolean {
  const { bytes, start, end } = content;
  if ((bytes[start] !== OPEN_BRACE && bytes[start] !== OPEN_BRACKET) || end - start > 2 * LIMITS.nodes) return false;
  if ((end - start > SHORT_TEXT || !endsAsUsual(content)) && !scanner.scan(bytes, start, end)) return false;
  const words = wordsOf(bytes);
  for (let at = start; at < end; at++) {
    while (at + 4 < end && !hasCapitalOrBackslash(words.getInt32(at, true))) at += 4;
    if (bytes[at] === BACKSLASH) return false;
    if (bytes[at] < CAPITAL_A || bytes[at] > CAPITAL_Z) continue;
    let from = at;
    while (from > start && bytes[from - 1] !== QUOTE) from--;
    while (at < end && bytes[at] !== QUOTE) if (bytes[at++] === BACKSLASH) return false;
    if (bytes[at + 1] !== COLON && BASE64.recognise(inner.point(bytes, from, at))) return false;
  }
  return true;
}

export const JSON_FORMAT: Format = { name: 'json', beginsWith: oneOf('{[" \t\r\n'), recognise, parse };
