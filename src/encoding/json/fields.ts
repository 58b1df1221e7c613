// Turns parsed JSON into what it stands for. `what` names the piece in an error.

import { isDeepStrictEqual } from 'node:util';
import { DamageError } from '../../base/errors.js';
import { parseDouble } from '../../base/numbers/doubles.js';
import { INT64_MAX, INT64_MIN, type Int64, narrow, UINT64_MAX } from '../../base/numbers/integers.js';
import { Slice } from '../../base/slice.js';
import { jsonTextOf } from './json-writer.js';

export type JsonObject = Record<string, unknown>;
export type Range = readonly [min: Int64, max: Int64];

export const SIGNED: Range = [INT64_MIN, INT64_MAX];
export const UNSIGNED: Range = [0, UINT64_MAX];

const SHOWN_LENGTH = 40;
const SHORT_TEXT = 64;
/** Any decimal of this many digits comes back from a double as it was written. */
const EXACT_DIGITS = 15;
const LONE_SURROGATE = /\p{Surrogate}/u;

export function wrongLine(problem: string): DamageError {
  return new DamageError(problem, { hint: 'Correct the line, or export the data again.' });
}

/** The start of its text. No more of it is visited than that, since deep nesting would overflow the stack. */
export function shown(json: unknown): string {
  let visited = 0;
  const text = JSON.stringify(json, (_, value) => (visited++ > SHOWN_LENGTH ? undefined : value));
  return text.length > SHOWN_LENGTH ? `${text.slice(0, SHOWN_LENGTH)}...` : text;
}

export function mistyped(json: unknown, what: string, expected: string): DamageError {
  if (json === undefined) return wrongLine(`${what} is missing`);
  return wrongLine(`${what} must be ${expected}, not ${shown(json)}`);
}

export function isObject(json: unknown): json is JsonObject {
  return typeof json === 'object' && json !== null && !Array.isArray(json);
}

export function isBase64Object(json: unknown): json is { base64: string } {
  return isObject(json) && typeof json.base64 === 'string' && Object.keys(json).length === 1;
}

/** A name that is not among `names` is refused: it may be a misspelt one whose meaning would be lost. */
export function objectOf(json: unknown, what: string, names: readonly string[]): JsonObject {
  if (!isObject(json)) throw mistyped(json, what, `an object with ${names.join(', ')}`);
  for (const name in json) if (!names.includes(name)) throw wrongLine(`${what} has the unknown property "${name}"`);
  return json;
}

export function arrayOf(json: unknown, what: string): unknown[] {
  if (Array.isArray(json)) return json;
  throw mistyped(json, what, 'an array');
}

function decodeBase64(text: string, what: string): Buffer {
  const bytes = Buffer.from(text, 'base64');
  // The decoder passes over what it does not understand.
  if (bytes.toString('base64') === text.padEnd(4 * Math.ceil(text.length / 4), '=')) return bytes;
  throw wrongLine(`${what} is not valid base64`);
}

function numberText(value: number, what: string): string {
  const isExact = Number.isInteger(value)
    ? Number.isSafeInteger(value)
    : Number.isFinite(value) && Number(value.toPrecision(EXACT_DIGITS)) === value;
  if (isExact) return String(value);
  throw wrongLine(`${what} has more digits than a JSON number keeps, so it must be in quotes`);
}

/** Most strings are short and ASCII, and for those a loop beats the calls into the runtime. */
function tryAssignAscii(text: string, into: Slice): boolean {
  if (text.length > SHORT_TEXT) return false;
  const bytes = into.reserve(text.length);
  let allBits = 0;
  for (let at = 0; at < text.length; at++) {
    const code = text.charCodeAt(at);
    bytes[at] = code;
    allBits |= code;
  }
  return allBits < 0x80;
}

/** Takes text, `{"base64":"..."}`, or a number as its digits. */
export function sliceOf(json: unknown, what: string, into: Slice): Slice {
  if (typeof json === 'string') {
    if (tryAssignAscii(json, into)) return into;
    if (LONE_SURROGATE.test(json)) throw wrongLine(`${what} has half of a surrogate pair, which is not text`);
    into.reserve(Buffer.byteLength(json)).write(json);
    return into;
  }
  if (typeof json === 'number') return into.assignLatin1(numberText(json, what));
  if (!isBase64Object(json)) throw mistyped(json, what, 'a string or {"base64":"..."}');
  const bytes = decodeBase64(json.base64, what);
  return into.point(bytes, 0, bytes.length);
}

export function bufferOf(json: unknown, what: string): Buffer {
  return sliceOf(json, what, new Slice()).view();
}

/** Adding 0 turns minus zero into 0. */
const digitsValue = (text: string): Int64 => (text.length <= EXACT_DIGITS ? Number(text) + 0 : narrow(BigInt(text)));

/** Takes a number, or beyond 2^53 a string of digits. */
export function integerOf(json: unknown, what: string, [min, max]: Range): Int64 {
  const value = typeof json === 'string' && /^-?\d{1,20}$/.test(json) ? digitsValue(json) : json;
  const isInteger = typeof value === 'bigint' || (typeof value === 'number' && Number.isSafeInteger(value));
  if (isInteger && value >= min && value <= max) return value;
  const range = min === INT64_MIN ? 'of 64 bits' : `from ${min} to ${max}`;
  throw mistyped(
    json,
    what,
    `a whole number ${range}${max > Number.MAX_SAFE_INTEGER ? ', in quotes beyond 2^53' : ''}`,
  );
}

/** Null is as good as absent. */
export function optionalInteger(json: unknown, what: string, range: Range): Int64 | undefined {
  return json === undefined || json === null ? undefined : integerOf(json, what, range);
}

export function scoreOf(json: unknown): number {
  const score = typeof json === 'string' ? parseDouble(Slice.of(Buffer.from(json))) : json;
  if (typeof score === 'number' && !Number.isNaN(score)) return score;
  throw mistyped(json, 'a score', 'a number, "inf" or "-inf"');
}

/** Whether parsed JSON is what we write for `plain`. */
export function isWrittenAs(json: unknown, plain: unknown): boolean {
  return isDeepStrictEqual(json, JSON.parse(jsonTextOf(plain).toString()));
}
