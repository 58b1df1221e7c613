import { printable, printableText } from '../../base/printable.js';
import type { PathTally, ValueTally } from '../../jobs/diff/by-path.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { counted, formatCount } from './units.js';
import { SHOWN_BYTES } from './wording.js';

/** How many of each a report for people lists, unless it is to be full. */
export const SHOWN_PATHS = 50;
const SHOWN_PREFIXES = 3;

/** `EUR -> USD`, `added true`, `removed`. */
export function describeValues({ change, before, after }: ValueTally): string {
  return before && after ? `${before} -> ${after}` : `${change} ${before ?? after ?? ''}`.trimEnd();
}

export const hasOneValue = ({ values, hasOtherValues }: PathTally): boolean => values.length === 1 && !hasOtherValues;

/** Such as `user:`, or `user: (12), cart: (3) and others`. `quoted` marks up a prefix. */
export function describePrefixes({ prefixes, keys }: PathTally, quoted = (text: string): string => text): string {
  const shown = prefixes.slice(0, SHOWN_PREFIXES);
  const names = shown.map(({ prefix }) => quoted(printable(prefix, SHOWN_BYTES)));
  if (shown.length === 0 || shown[0].keys === keys) return names.join();
  const isAll = shown.reduce((sum, each) => sum + each.keys, 0) === keys;
  return `${names.map((name, at) => `${name} (${formatCount(shown[at].keys)})`).join(', ')}${isAll ? '' : ' and others'}`;
}

/** A line for each way in which the path changed. With only one, its count would repeat the path's. */
export function valueLines(tally: PathTally, describe = describeValues): string[] {
  if (hasOneValue(tally)) return tally.values.map(describe);
  const lines = tally.values.map((value) => `${describe(value)} in ${counted(value.keys, 'key')}`);
  return tally.hasOtherValues ? [...lines, 'and other values'] : lines;
}

export function printByPath(byPath: readonly PathTally[], isFull: boolean): void {
  const shown = isFull ? byPath : byPath.slice(0, SHOWN_PATHS);
  if (shown.length > 0) print();
  for (const tally of shown) {
    const lines = valueLines(tally);
    const prefixes = describePrefixes(tally);
    const what = hasOneValue(tally) ? lines.pop() : 'changed';
    print(
      `${style.bold(printableText(tally.path))}: ${what} in ${counted(tally.keys, 'key')}${prefixes && ` under ${prefixes}`}`,
    );
    for (const line of lines) print(`    ${line}`);
  }
  const omitted = byPath.length - shown.length;
  if (omitted > 0) print(style.dim(`and ${counted(omitted, 'more path')}, which --full lists`));
}
