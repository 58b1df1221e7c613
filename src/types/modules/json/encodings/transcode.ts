// A command's JSON text straight to the bytes that `encode` would give for its tree. What needs no thought is copied,
// and any other node goes by way of a tree.

import { sameBytes } from '../../../../base/slice.js';
import type { ByteWriter } from '../../../../cursors/byte-writer.js';
import { JSON_KIND, type JsonScanner } from '../../../../encoding/json/json-scanner.js';
import type { Dialect } from '../dialect.js';
import { MAJOR, ONE_BYTE, writeCbor, writeHead } from './cbor.js';
import type { TextReader } from './text-reader.js';
import { TextWriter } from './text-writer.js';

/** In a larger object, repeated names are better found by the tree's index. */
const MAX_COMPARED_NAMES = 64;
/** A number of at most this many characters is an exact integer, or a decimal that comes back from its double. */
const MAX_PLAIN_NUMBER = 16;
const ZERO = 0x30;
const MINUS = 0x2d;
const DOT = 0x2e;
const COMMA = 0x2c;
const COLON = 0x3a;

/** The number of an object's members, or -1 if a name is escaped or may be repeated. */
function plainMemberCount(scanner: JsonScanner, object: number): number {
  const { bytes } = scanner;
  let count = 0;
  let seen = 0;
  for (let name = object + 1; name < scanner.next(object); name = scanner.next(name + 1)) {
    if (scanner.isEscaped(name) || ++count > MAX_COMPARED_NAMES) return -1;
    const start = scanner.start(name);
    const length = scanner.end(name) - start;
    const bit = 1 << (7 * length + 3 * bytes[start + 1] + bytes[start + length - 2]);
    for (let other = object + 1; (seen & bit) !== 0 && other < name; other = scanner.next(other + 1)) {
      const otherStart = scanner.start(other);
      if (scanner.end(other) - otherStart === length && sameBytes(bytes, start, bytes, otherStart, length)) return -1;
    }
    seen |= bit;
  }
  return count;
}

/** Writes a string without escapes. Most are short, and those take one step. */
function copyString(out: ByteWriter, bytes: Buffer, start: number, end: number): void {
  if (end - start >= ONE_BYTE) {
    writeHead(out, MAJOR.text, end - start);
    out.range(bytes, start, end);
    return;
  }
  let to = out.claim(1 + end - start);
  const target = out.bytes;
  target[to++] = (MAJOR.text << 5) | (end - start);
  for (let at = start; at < end; at++) target[to++] = bytes[at];
}

/** The number of an array's elements, or -1 for a scalar and for an array that may have an element type. */
function plainElementCount(scanner: JsonScanner, array: number): number {
  const end = scanner.next(array);
  if (end === array + 1 || scanner.kind(array + 1) < JSON_KIND.string) return -1;
  let count = 0;
  for (let item = array + 1; item < end; item = scanner.next(item)) count++;
  return count;
}

/** CBOR has its items in the order of the scanner's nodes, and nothing after a container's last. */
function toCbor(out: ByteWriter, reader: TextReader): void {
  const { scanner } = reader;
  for (let node = 0; node < scanner.count; node++) {
    const kind = scanner.kind(node);
    if (kind === JSON_KIND.string && !scanner.isEscaped(node)) {
      copyString(out, scanner.bytes, scanner.start(node) + 1, scanner.end(node) - 1);
      continue;
    }
    const isObject = kind === JSON_KIND.object;
    const count = isObject ? plainMemberCount(scanner, node) : plainElementCount(scanner, node);
    if (count >= 0) writeHead(out, isObject ? MAJOR.map : MAJOR.array, count);
    else {
      writeCbor(out, reader.valueAt(node));
      node = scanner.next(node) - 1;
    }
  }
}

/** Whether both families print a number as it is written here: short, with no exponent, and with no needless zero. */
function isPlainNumber(bytes: Buffer, start: number, end: number, isFloat: boolean): boolean {
  const first = bytes[start] === MINUS ? start + 1 : start;
  if (end - first > MAX_PLAIN_NUMBER) return false;
  if (!isFloat) return first === start || bytes[first] !== ZERO;
  for (let at = first; at < end; at++) if (bytes[at] > ZERO + 9) return false;
  if (bytes[end - 1] === ZERO) return bytes[end - 2] === DOT;
  let zeros = 0;
  while (bytes[first] === ZERO && bytes[first + 2 + zeros] === ZERO) zeros++;
  // Below 0.00001, RedisJSON prints an exponent.
  return zeros < 5;
}

/** Whether a node, apart from its children and white space, is written as the server would print it. */
function isPlain(scanner: JsonScanner, node: number): boolean {
  const kind = scanner.kind(node);
  if (kind === JSON_KIND.string) return !scanner.isEscaped(node);
  if (kind === JSON_KIND.object) return plainMemberCount(scanner, node) >= 0;
  if (kind !== JSON_KIND.integer && kind !== JSON_KIND.float) return true;
  return isPlainNumber(scanner.bytes, scanner.start(node), scanner.end(node), kind === JSON_KIND.float);
}

function toText(out: ByteWriter, reader: TextReader, node: number, writer: TextWriter): void {
  const { scanner } = reader;
  const { bytes } = scanner;
  const kind = scanner.kind(node);
  if (!isPlain(scanner, node)) writer.write(reader.valueAt(node));
  else if (kind < JSON_KIND.array) out.range(bytes, scanner.start(node), scanner.end(node));
  else {
    out.byte(bytes[scanner.start(node)]);
    for (let child = node + 1, count = 0; child < scanner.next(node); child = scanner.next(child), count++) {
      if (count > 0) out.byte(kind === JSON_KIND.object && count % 2 === 1 ? COLON : COMMA);
      toText(out, reader, child, writer);
    }
    out.byte(bytes[scanner.end(node) - 1]);
  }
}

/** Writes the text that the reader has scanned. It throws an InvalidJson. */
export function transcode(out: ByteWriter, reader: TextReader, dialect: Dialect): void {
  if (dialect.encver === 4) {
    toCbor(out, reader);
    return;
  }
  const { scanner } = reader;
  let node = 0;
  if (scanner.isCompact) while (node < scanner.count && isPlain(scanner, node)) node++;
  if (node === scanner.count) out.range(scanner.bytes, scanner.start(0), scanner.end(0));
  else toText(out, reader, 0, new TextWriter(out, dialect));
}
