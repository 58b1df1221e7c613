import type { Int64 } from '../../base/numbers/integers.js';
import { printable, printableText } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import type { RevertChange } from '../../jobs/revert/decision.js';
import type { KeyFacts } from '../../jobs/revert/key-revert.js';
import type { Reverted, RevertedKey } from '../../jobs/revert/outcome.js';
import { VALUE_TYPES } from '../../types/core-registry.js';
import { moduleTypeName } from '../../types/modules/names.js';
import { shownValue } from './diff-view.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { counted, formatCount } from './units.js';
import { describeLength } from './wording.js';

/** Whether the part lies within a value's text or encoding, so that its path says all. */
const isInside = (part: string): boolean => part === 'json' || part === 'decoded';

function describeKey({ type, length }: KeyFacts): string {
  const known = VALUE_TYPES.find((name) => name === type);
  if (known && length !== undefined) return `(${type}, ${describeLength(known, length)})`;
  return `(${moduleTypeName(type) ?? printableText(type)})`;
}

function shownSide(part: string, value: unknown, maxBytes: number): string {
  if (part === 'expiry') return value === undefined ? 'never' : isoTime(value as Int64);
  if (value === undefined || value === true) return value ? '(present)' : '(absent)';
  if (part === 'key' && !Buffer.isBuffer(value)) return describeKey(value as KeyFacts);
  if (!isInside(part)) return shownValue(value, maxBytes);
  const text = printableText(String(value).replace(/\s*\n\s*/g, ' '));
  return text.length > maxBytes ? `${text.slice(0, maxBytes)}...` : text;
}

function describe({ action, part, path, reason, ...sides }: RevertChange, maxBytes: number): string {
  const [good, bad, live] = [sides.good, sides.bad, sides.live].map((side) => shownSide(part, side, maxBytes));
  const label = isInside(part) ? path : path === '$' ? part : `${part === 'expiry' ? 'expiry of' : part} ${path}`;
  if (action === 'revert') return `${label}: ${live} -> ${good}`;
  if (reason) return `${label}: ${reason}`;
  return `${label}: is ${live}, where BAD has ${bad} and GOOD ${good}`;
}

export function printRevertedKey({ db, key, changes, ...counts }: RevertedKey, maxBytes: number): void {
  const name = `db ${db} ${style.bold(printable(key))}`;
  for (const change of changes) {
    const mark = change.action === 'revert' ? style.green('revert  ') : style.red('conflict');
    print(`${mark}  ${name}  ${describe(change, maxBytes)}`);
  }
  const omitted = counts.reverted + counts.conflicts - changes.length;
  if (omitted > 0)
    print(`${' '.repeat(8)}  ${name}  ${style.dim(`and ${formatCount(omitted)} more, which --full lists`)}`);
}

export function printRevertSummary({ url, target, applied, reverted, conflicts, unchanged }: Reverted): void {
  if (reverted + conflicts > 0) print();
  print(`${applied ? 'Reverted' : 'Would revert'} ${counted(reverted, 'key')} on ${printableText(url)} (${target}).`);
  if (unchanged > 0) print(`${counted(unchanged, 'key needs', 'keys need')} nothing.`);
  if (conflicts > 0)
    print(`${counted(conflicts, 'key has conflicts', 'keys have conflicts')}, which are left as they are.`);
  if (!applied) print(`Nothing was written${reverted > 0 ? ': add --apply to do it' : ''}.`);
}
