import { formatDouble } from '../../base/numbers/doubles.js';
import type { Int64 } from '../../base/numbers/integers.js';
import { printable, shownLength } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import type { Comparison } from '../../jobs/diff/diff.js';
import type { KeyDifference, KeyState } from '../../jobs/diff/key-difference.js';
import type { DecodedChange } from '../../jobs/diff/path-changes.js';
import type { Change, ChangeKind } from '../../types/common/changes.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { counted } from './units.js';
import { describeLength, typeLabel } from './wording.js';

/** How many bytes of their common prefix are shown before the first difference of two long strings. */
const CONTEXT_BYTES = 12;
const INDENT = '    ';
const TIME_FACTS = new Set(['expireAt', 'deliveryTime']);

function printMarked(indent: string, change: ChangeKind, text: string): void {
  const [mark, paint] = { added: ['+', style.green], removed: ['-', style.red], changed: ['~', style.yellow] }[
    change
  ] as [string, typeof style.red];
  print(`${indent}${paint(`${mark} ${text}`)}`);
}

/** One side of a change. */
export function shownValue(value: unknown, maxBytes: number): string {
  if (Buffer.isBuffer(value)) return printable(value, maxBytes);
  if (typeof value === 'number') return formatDouble(value);
  if (typeof value !== 'object' || value === null) return String(value ?? 'none');
  const pairs: [unknown, unknown][] = Array.isArray(value) ? value : Object.entries(value);
  const fact = ([name, item]: [unknown, unknown]): string =>
    `${shownValue(name, maxBytes)}=${TIME_FACTS.has(name as string) ? isoTime(item as Int64) : shownValue(item, maxBytes)}`;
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
      return `from byte ${from}, ${shownValue(before.subarray(from), maxBytes)} -> ${shownValue(after.subarray(from), maxBytes)}`;
    }
  }
  return `${shownValue(before, maxBytes)} -> ${shownValue(after, maxBytes)}`;
}

function labelOf({ part, name }: Change, maxBytes: number): string {
  return name ? `${part} ${printable(name, maxBytes)}` : part;
}

function describeChange(whole: Change, maxBytes: number): string {
  const { change, before, after } = whole;
  const only = before ?? after;
  const detail =
    change === 'changed' ? shownChange(before, after, maxBytes) : only !== undefined && shownValue(only, maxBytes);
  return detail ? `${labelOf(whole, maxBytes)}: ${detail}` : labelOf(whole, maxBytes);
}

/** A line of a key's details. One without a kind of change is a note. */
export interface DetailLine {
  change: ChangeKind | undefined;
  text: string;
}

const moreChanges = (count: number): DetailLine[] =>
  count > 0 ? [{ change: undefined, text: `and ${counted(count, 'more change')}` }] : [];

function describeLayers({ layers }: DecodedChange): string {
  const texts = [layers?.before, layers?.after].flatMap((side) => side?.join(' > ') ?? []);
  return [...new Set(texts)].join(', then ');
}

/** A line for each path that changed in a decoded value, and otherwise one for its bytes. */
function changeLines(whole: DecodedChange, maxBytes: number): DetailLine[] {
  const { change, paths, omittedPaths = 0, before, after } = whole;
  if (!paths) return [{ change, text: describeChange(whole, maxBytes) }];
  // A member's name is the very bytes that were decoded, and its side is its score.
  const score = before ?? after;
  const member = typeof score === 'number' ? `member with score ${formatDouble(score)}` : 'member';
  const label = `${whole.part === 'member' ? member : labelOf(whole, maxBytes)} (${describeLayers(whole)})`;
  const lines = paths.map((inner) => ({
    change: inner.change,
    text: `${label}${inner.path === '$' ? '' : ` ${inner.path}`}: ${inner.text}`,
  }));
  const [oldExpiry, newExpiry] = [before, after].map((side) => expiryText(side as Partial<KeyState> | undefined));
  if (change === 'changed' && oldExpiry !== newExpiry) {
    lines.push({ change, text: `${labelOf(whole, maxBytes)} expires: ${oldExpiry} -> ${newExpiry}` });
  }
  if (lines.length + omittedPaths === 0) lines.push({ change, text: `${label}: the same content in other bytes` });
  return [...lines, ...moreChanges(omittedPaths)];
}

function printLines(lines: readonly DetailLine[], indent: string): void {
  for (const { change, text } of lines) {
    if (change) printMarked(indent, change, text);
    else print(style.dim(indent + text));
  }
}

function printChange(change: Change, maxBytes: number): void {
  printLines(changeLines(change, maxBytes), INDENT);
}

const describeState = (state: KeyState): string => `${typeLabel(state)}, ${describeLength(state.type, state.length)}`;
const expiryText = ({ expireAt }: Partial<KeyState> = {}): string =>
  expireAt === undefined ? 'never' : isoTime(expireAt);

/** A key's type and length: once if both sides agree, else before and after. */
export function describeStates({ before, after }: KeyDifference): string {
  const old = before && describeState(before);
  const fresh = after && describeState(after);
  return old && fresh && old !== fresh ? `${old} -> ${fresh}` : (old ?? fresh ?? '');
}

export function detailLines(
  { before, after, expiryChanged, changes, omitted }: KeyDifference,
  maxBytes: number,
): DetailLine[] {
  const expiry: DetailLine[] = expiryChanged
    ? [{ change: 'changed', text: `expires: ${expiryText(before)} -> ${expiryText(after)}` }]
    : [];
  return [...expiry, ...changes.flatMap((change) => changeLines(change, maxBytes)), ...moreChanges(omitted)];
}

export function printKey(difference: KeyDifference, maxBytes: number, indent = ''): void {
  const { change, db, key, expired } = difference;
  printMarked(
    indent,
    change,
    `db ${db} ${style.bold(printable(key))} (${describeStates(difference)}${expired ? '; expired' : ''})`,
  );
  printLines(detailLines(difference, maxBytes), indent + INDENT);
}

/** Prints each key and library that differs. Values are cut at `maxBytes`. */
export function printDetails({ equal, functions, moduleItems, keys }: Comparison, maxBytes: number): void {
  if (!equal) print();
  for (const difference of keys) printKey(difference, maxBytes);
  for (const { change, name, before, after } of functions) {
    printMarked('', change, `function library ${style.bold(name)}`);
    if (change === 'changed') printChange({ change, part: 'code', name: undefined, before, after }, maxBytes);
  }
  for (const { change, kind, name, changes, omitted } of moduleItems) {
    printMarked('', change, `${kind} ${style.bold(printable(name))}`);
    for (const inner of changes) printChange(inner, maxBytes);
    if (omitted > 0) print(style.dim(`${INDENT}and ${counted(omitted, 'more change')}`));
  }
}
