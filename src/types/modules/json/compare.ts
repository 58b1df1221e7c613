// Two documents are the same if JSON.GET gives the same values, whatever their encoding, the order of their members
// and the spelling of their numbers. An integer differs from the float of the same value.

import { Fingerprint } from '../../../hashing/hash.js';
import { addBytesChange, type ChangeList } from '../../common/changes.js';
import type { ContentHasher } from '../../common/hashing.js';
import type { Document } from './document.js';
import { FLOAT64 } from './element-types.js';
import { DECIMAL_PARTS, Float, isInteger, type JsonNumber, looksWhole, parseInteger } from './numbers.js';
import { isSame, type Json, JsonArray, JsonObject } from './tree.js';

/** A double is told from its neighbours by this many digits. A text with more says more than its double. */
const DOUBLE_DIGITS = 17;
const MIN_NORMAL = 2 ** -1022;
const MARK = { null: 1, false: 2, true: 3, integer: 4, float: 5, digits: 6, string: 7, array: 8, object: 9 } as const;

/** What a float is compared by: an integer if it is saved as one, its double, or else its digits and exponent. */
function identityOf(float: Float): JsonNumber | string {
  const { text, value } = float;
  if (text === undefined) return float;
  const integer = looksWhole(float) && text !== '-0' ? parseInteger(text) : undefined;
  if (integer !== undefined || text === '-0') return integer ?? 0;
  const isNormal = Math.abs(value) >= MIN_NORMAL && Number.isFinite(value);
  if (isNormal && text.length <= DOUBLE_DIGITS) return float;
  const [, sign, whole, fraction = '', power = '0'] = DECIMAL_PARTS.exec(text) as RegExpExecArray;
  const significant = (whole + fraction).replace(/^0+/, '');
  const digits = significant.replace(/0+$/, '');
  if (digits === '' || (digits.length <= DOUBLE_DIGITS && value !== 0 && Number.isFinite(value))) return float;
  return `${sign}${digits}e${BigInt(power) + BigInt(significant.length - digits.length - fraction.length)}`;
}

function isSameNumber(a: JsonNumber, b: JsonNumber): boolean {
  const [x, y] = [a, b].map((number) => (isInteger(number) ? number : identityOf(number)));
  return x instanceof Float && y instanceof Float ? Object.is(x.value, y.value) : x === y;
}

export const isSameValue = (a: Json, b: Json | undefined): boolean => isSame(a, b, isSameNumber);

/** A copy in which each element of a narrow array of floats is the double that its printed digits give. */
function asPrinted(value: Json): Json {
  if (value instanceof JsonObject) return new JsonObject([...value.names], value.values.map(asPrinted));
  if (!(value instanceof JsonArray)) return value;
  const { items, type } = value;
  if (!type?.isFloat || type === FLOAT64) return new JsonArray(items.map(asPrinted));
  return new JsonArray(items.map((item) => new Float(Number(type.text((item as Float).value)))));
}

/** The values that JSON.GET shows. */
export const printedRoot = ({ root, encver }: Document): Json => (encver === 4 ? asPrinted(root) : root);

function addText(sum: Fingerprint, text: string): void {
  sum.word(text.length);
  let at = 0;
  for (; at + 4 <= text.length; at += 4) {
    const low = text.charCodeAt(at) | (text.charCodeAt(at + 1) << 8);
    sum.word(low | (text.charCodeAt(at + 2) << 16) | (text.charCodeAt(at + 3) << 24));
  }
  let rest = 0;
  for (; at < text.length; at++) rest = (rest << 8) | text.charCodeAt(at);
  sum.word(rest);
}

/** The members' fingerprints are added up, so that their order does not count. */
function addObject(sum: Fingerprint, { names, values }: JsonObject, isShortened: boolean): void {
  let { high, low } = sum.word(MARK.object).word(names.length);
  for (let at = 0; at < names.length; at++) {
    addText(sum.reset(), names[at]);
    addValue(sum, values[at], isShortened);
    sum.finish();
    high = (high + sum.high) | 0;
    low = (low + sum.low) | 0;
  }
  sum.reset().word(high).word(low);
}

/** `isShortened` is whether a narrow array of floats counts by its printed digits. */
function addValue(sum: Fingerprint, value: Json, isShortened: boolean): void {
  if (typeof value === 'string') addText(sum.word(MARK.string), value);
  else if (isInteger(value)) sum.word(MARK.integer).number(value);
  else if (value instanceof Float) {
    const identity = identityOf(value);
    if (identity instanceof Float) sum.word(MARK.float).number(identity.value);
    else if (typeof identity === 'string') addText(sum.word(MARK.digits), identity);
    else addValue(sum, identity, isShortened);
  } else if (value instanceof JsonObject) addObject(sum, value, isShortened);
  else if (value instanceof JsonArray) {
    const { items } = isShortened && value.type?.isFloat ? (asPrinted(value) as JsonArray) : value;
    sum.word(MARK.array).word(items.length);
    for (const item of items) addValue(sum, item, isShortened);
  } else sum.word(value === null ? MARK.null : value ? MARK.true : MARK.false);
}

const sum = new Fingerprint();

export function fingerprint({ root, encver }: Document, { sequence }: ContentHasher): void {
  addValue(sum.reset(), root, encver === 4);
  sequence.word(sum.high).word(sum.low);
}

/** `diff` finds the paths that differ between the two texts, as it does for JSON in a string. */
export function listChanges(a: Document, b: Document, changes: ChangeList): void {
  if (!isSameValue(printedRoot(a), printedRoot(b))) addBytesChange(changes, 'value', a.text(), b.text());
}
