import { formatDouble } from '../../base/numbers/doubles.js';
import type { Int64 } from '../../base/numbers/integers.js';
import { printable, shownLength } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import { jsonTextOf } from '../../encoding/json/json-writer.js';
import type { Comparison } from '../../jobs/diff/diff.js';
import type { KeyDifference, KeyState } from '../../jobs/diff/key-difference.js';
import type { Change, ChangeKind } from '../../types/common/changes.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { counted } from './units.js';
import { describeLength, typeLabel } from './wording.js';

/** How many bytes of their common prefix are shown before the first difference of two long strings. */
const CONTEXT_BYTES = 12;
const TIME_FACTS = new Set(['expireAt', 'deliveryTime']);

function printMarked(indent: string, change: ChangeKind, text: string): void {
  const [mark, paint] = { added: ['+', style.green], removed: ['-', style.red], changed: ['~', style.yellow] }[
    change
  ] as [string, typeof style.red];
  print(`${indent}${paint(`${mark} ${text}`)}`);
}

function shown(value: unknown, maxBytes: number): string {
  if (Buffer.isBuffer(value)) return printable(value, maxBytes);
  if (typeof value === 'number') return formatDouble(value);
  if (typeof value !== 'object' || value === null) return String(value ?? 'none');
  const pairs: [unknown, unknown][] = Array.isArray(value) ? value : Object.entries(value);
  const fact = ([name, item]: [unknown, unknown]): string =>
    `${shown(name, maxBytes)}=${TIME_FACTS.has(name as string) ? isoTime(item as Int64) : shown(item, maxBytes)}`;
  return pairs.map(fact).join(' ');
}

function shownChange(before: unknown, after: unknown, maxBytes: number): string {
  if (Buffer.isBuffer(before) && Buffer.isBuffer(after)) {
    let from = 0;
    while (from < before.length && before[from] === after[from]) from++;
    if (from > CONTEXT_BYTES && [before, after].some((side) => side.length > shownLength(side, maxBytes))) {
      from -= CONTEXT_BYTES;
      // Do not start in the middle of a UTF-8 character.
      for (let step = 0; step < 3 && (before[from] & 0xc0) === 0x80; step++) from++;
      return `from byte ${from}, ${shown(before.subarray(from), maxBytes)} -> ${shown(after.subarray(from), maxBytes)}`;
    }
  }
  return `${shown(before, maxBytes)} -> ${shown(after, maxBytes)}`;
}

export function describeChange({ change, part, name, before, after }: Change, maxBytes: number): string {
  const label = name ? `${part} ${printable(name, maxBytes)}` : part;
  const only = before ?? after;
  const detail =
    change === 'changed' ? shownChange(before, after, maxBytes) : only !== undefined && shown(only, maxBytes);
  return detail ? `${label}: ${detail}` : label;
}

function printChange(change: Change, maxBytes: number): void {
  printMarked('    ', change.change, describeChange(change, maxBytes));
}

const describeState = (state: KeyState): string => `${typeLabel(state)}, ${describeLength(state.type, state.length)}`;
const expiryText = ({ expireAt }: KeyState): string => (expireAt === undefined ? 'never' : isoTime(expireAt));

/** A key's type and length: once if both sides agree, else before and after. */
export function describeStates({ before, after }: KeyDifference): string {
  const old = before && describeState(before);
  const fresh = after && describeState(after);
  return old && fresh && old !== fresh ? `${old} -> ${fresh}` : (old ?? fresh ?? '');
}

export function describeExpiryChange({ before, after, expiryChanged }: KeyDifference): string | undefined {
  return before && after && expiryChanged ? `expires: ${expiryText(before)} -> ${expiryText(after)}` : undefined;
}

function printKey(difference: KeyDifference, maxBytes: number): void {
  const { change, db, key, expired, changes, omitted } = difference;
  const expiry = describeExpiryChange(difference);
  printMarked(
    '',
    change,
    `db ${db} ${style.bold(printable(key))} (${describeStates(difference)}${expired ? '; expired' : ''})`,
  );
  if (expiry) printMarked('    ', 'changed', expiry);
  for (const inner of changes) printChange(inner, maxBytes);
  if (omitted > 0) print(style.dim(`    and ${counted(omitted, 'more change')}`));
}

/** Prints each key and library that differs. Values are cut at `maxBytes`. */
export function printDetails({ equal, functions, moduleItems, keys }: Comparison, maxBytes: number): void {
  if (!equal) print();
  for (const difference of keys) printKey(difference, maxBytes);
  for (const { change, name, before, after } of functions) {
    printMarked('', change, `function library ${style.bold(name)}`);
    if (change === 'changed') printChange({ change, part: 'code', name: undefined, before, after }, maxBytes);
  }
  for (const { change, kind, name, before, after } of moduleItems) {
    printMarked('', change, `${kind} ${style.bold(printable(name))}`);
    if (change !== 'changed') continue;
    const texts = { before: jsonTextOf(before), after: jsonTextOf(after) };
    printChange({ change, part: 'content', name: undefined, ...texts }, maxBytes);
  }
}
