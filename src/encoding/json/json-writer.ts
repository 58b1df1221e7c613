import { isUtf8 } from 'node:buffer';
import { assignDouble, roundTripText } from '../../base/numbers/doubles.js';
import { Slice } from '../../base/slice.js';
import { wordsOf } from '../../base/words.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { CHUNK, INPUT, kernels, OUTPUT } from '../../wasm/kernels.js';

const QUOTE = 0x22;
const BACKSLASH = 0x5c;
const DELETE = 0x7f;
/** The first byte of the C1 controls in UTF-8, which some terminals act on. */
const C1_LEAD = 0xc2;
/** A multiple of 3, so that the pieces' base64 can be joined, and far below V8's longest string. */
const BASE64_PIECE = 3 * 2 ** 20;
const ESCAPES: readonly string[] = Array.from({ length: 0xa0 }, (_, code) =>
  code < DELETE ? JSON.stringify(String.fromCharCode(code)).slice(1, -1) : `\\u00${code.toString(16)}`,
);
const LONGEST_ESCAPE = 6;
/** Room is claimed for this many bytes at a time, as if each needed the longest escape. */
const TEXT_PIECE = 8192;
/** Up to this length, calling a kernel costs more than it saves. */
const SHORT_STRING = 64;
/** 1 for the ASCII bytes that stand for themselves in a string. */
const IS_PLAIN = Uint8Array.from({ length: 256 }, (_, byte) => Number(ESCAPES[byte]?.length === 1));

const digits = new Slice();

export function isText(content: Slice): boolean {
  const { bytes, start, end } = content;
  for (let at = start; at < end; at++) if (bytes[at] > DELETE) return isUtf8(content.view());
  return true;
}

/** Escapes the bytes from `from` up to `to`, and returns where it stopped: one later if a control straddles `to`. */
function writeEscaped(out: ByteWriter, bytes: Buffer, from: number, to: number): number {
  let length = out.claim(LONGEST_ESCAPE * (to - from));
  const target = out.bytes;
  let at = from;
  for (; at < to; at++) {
    const byte = bytes[at];
    if (IS_PLAIN[byte] === 1 || (byte > DELETE && (byte !== C1_LEAD || bytes[at + 1] >= ESCAPES.length))) {
      target[length++] = byte;
    } else if (byte === QUOTE || byte === BACKSLASH) {
      target[length++] = BACKSLASH;
      target[length++] = byte;
    } else {
      const sequence = ESCAPES[byte === C1_LEAD ? bytes[++at] : byte];
      for (let i = 0; i < sequence.length; i++) target[length++] = sequence.charCodeAt(i);
    }
  }
  out.length = length;
  return at;
}

/** `content` must be valid UTF-8. */
export function writeJsonString(out: ByteWriter, { bytes, start, end }: Slice): void {
  out.byte(QUOTE);
  for (let at = start; at < end; ) at = writeEscaped(out, bytes, at, Math.min(at + TEXT_PIECE, end));
  out.byte(QUOTE);
}

/** Whether all four bytes stand for themselves in a string. Each term sets a byte's top bit for one kind that does not. */
function isPlainWord(word: number): boolean {
  const ones = 0x01010101;
  const outOfRange = word | (word + ones) | (word - 0x20202020);
  return ((outOfRange | ((word ^ 0x22222222) - ones) | ((word ^ 0x5c5c5c5c) - ones)) & 0x80808080) === 0;
}

/** Most keys and values are short and need no escape. This writes those in one pass, and of any other nothing. */
function tryWritePlainString(out: ByteWriter, { bytes, start, end }: Slice): boolean {
  const length = end - start;
  const opening = out.claim(length + 2);
  const target = out.bytes;
  let isPlain = true;
  if (length < 4) {
    for (let i = 0; i < length; i++) {
      target[opening + 1 + i] = bytes[start + i];
      isPlain &&= IS_PLAIN[bytes[start + i]] === 1;
    }
  } else {
    const from = wordsOf(bytes);
    const to = wordsOf(target);
    for (let i = 0; i < length && isPlain; i += 4) {
      const at = Math.min(i, length - 4);
      const word = from.getInt32(start + at, true);
      to.setInt32(opening + 1 + at, word, true);
      isPlain = isPlainWord(word);
    }
  }
  target[opening] = target[opening + 1 + length] = QUOTE;
  if (!isPlain) out.length = opening;
  return isPlain;
}

/** The same for longer text, such as a JSON document, that has no escapes but quotes and backslashes. */
function tryWriteAsciiString(out: ByteWriter, content: Slice): boolean {
  if (content.length > CHUNK / 2) return false;
  const { memory, escapeAscii } = kernels();
  content.copyTo(memory, INPUT);
  const end = escapeAscii(INPUT, INPUT + content.length, OUTPUT + 1);
  if (end === 0) return false;
  memory[OUTPUT] = memory[end] = QUOTE;
  out.range(memory, OUTPUT, end + 1);
  return true;
}

/** A string for valid UTF-8, and `{"base64":"..."}` for anything else. */
export function writeJsonBytes(out: ByteWriter, content: Slice): void {
  if (content.length <= SHORT_STRING ? tryWritePlainString(out, content) : tryWriteAsciiString(out, content)) return;
  if (isText(content)) {
    writeJsonString(out, content);
    return;
  }
  out.latin1('{"base64":"');
  for (let at = content.start; at < content.end; at += BASE64_PIECE) {
    out.latin1(content.bytes.toString('base64', at, Math.min(at + BASE64_PIECE, content.end)));
  }
  out.latin1('"}');
}

/** What a JSON number would not carry exactly becomes a string: integers beyond 2^53, infinities and minus zero. */
export function writeJsonNumber(out: ByteWriter, value: number | bigint): void {
  if (typeof value === 'bigint') out.latin1(`"${value}"`);
  else if (Number.isFinite(value) && !Object.is(value, -0)) out.slice(assignDouble(digits, value));
  else out.latin1(`"${roundTripText(value)}"`);
}

/** `indent` is the line break and spaces before the closing bracket, or undefined for one line. */
function writeMembers<T>(
  out: ByteWriter,
  brackets: string,
  members: Iterable<T>,
  indent: string | undefined,
  write: (member: T, indent?: string) => void,
): void {
  const inner = indent && `${indent}  `;
  let count = 0;
  out.latin1(brackets[0]);
  for (const member of members) {
    out.latin1(`${count++ > 0 ? ',' : ''}${inner ?? ''}`);
    write(member, inner);
  }
  out.latin1(`${count > 0 ? (indent ?? '') : ''}${brackets[1]}`);
}

/** As `writeJson`, without the line end. */
export function writeJsonValue(out: ByteWriter, value: unknown, indent?: string): void {
  if (typeof value === 'number' || typeof value === 'bigint') writeJsonNumber(out, value);
  else if (typeof value === 'string') writeJsonString(out, Slice.of(Buffer.from(value)));
  else if (typeof value !== 'object' || value === null) out.latin1(String(value ?? null));
  else if (value instanceof Slice) writeJsonBytes(out, value);
  else if (Buffer.isBuffer(value)) writeJsonBytes(out, Slice.of(value));
  else if (Symbol.iterator in value && !(value instanceof Map)) {
    writeMembers(out, '[]', value as Iterable<unknown>, indent, (item, inner) => writeJsonValue(out, item, inner));
  } else {
    const pairs: Iterable<[unknown, unknown]> = value instanceof Map ? value : Object.entries(value);
    writeMembers(out, '{}', pairs, indent, ([name, item], inner) => {
      writeJsonValue(out, name);
      out.latin1(inner ? ': ' : ':');
      writeJsonValue(out, item, inner);
    });
  }
}

/**
 * Writes a report and a line end, without ever holding its text. Buffers are bytes, a Map with text keys is an object,
 * any other iterable is an array, and undefined is null.
 */
export function writeJson(out: ByteWriter, value: unknown, style: 'indented' | 'line'): void {
  writeJsonValue(out, value, style === 'indented' ? '\n' : undefined);
  out.latin1('\n');
}

/** What `writeJsonValue` writes. */
export function jsonTextOf(value: unknown): Buffer {
  const out = new ByteWriter();
  writeJsonValue(out, value);
  return out.toBuffer();
}
