import { printable } from '../../base/printable.js';
import type { Prefix } from '../../jobs/common/prefixes/prefix-tree.js';
import { addTally, type Tally } from '../../jobs/common/prefixes/tally.js';
import { style } from './style.js';
import { formatCount } from './units.js';

/** A line of a drawn tree. */
export interface PrefixRow<T> {
  tally: T;
  label: string;
}

const MAX_SIBLINGS = 12;
/** Below the top level, a prefix with less of the whole weight than this is not opened. */
const LEAST_OPENED_SHARE = 0.01;

/** Descends through prefixes that have a single child, since they add nothing to it. */
export function skipChain<T>(prefix: Prefix<T>): Prefix<T> {
  return prefix.children.length === 1 ? skipChain(prefix.children[0]) : prefix;
}

export function prefixLabel({ prefix, approximate }: Prefix<unknown>): string {
  return `${printable(prefix)}${approximate ? ' (at least)' : ''}`;
}

/** Adds up the counters of several prefixes. */
function sumOf<T extends Tally<T>>(prefixes: readonly Prefix<T>[]): T {
  const { prefix, approximate, children, ...counters } = prefixes[0];
  const sum = counters as unknown as T;
  for (const other of prefixes.slice(1)) addTally(sum, other);
  return sum;
}

/** The heaviest prefixes of a tree, by `weightOf`, as rows of a table. `limit` bounds each prefix's children, and the top level. */
export function prefixRows<T extends Tally<T>>(
  top: readonly Prefix<T>[],
  weightOf: (tally: T) => number,
  limit?: number,
): PrefixRow<T>[] {
  const leastOpened = LEAST_OPENED_SHARE * top.reduce((sum, prefix) => sum + weightOf(prefix), 0);
  const rows: PrefixRow<T>[] = [];

  function addLevel(siblings: readonly Prefix<T>[], indent: string | undefined): void {
    const shown = siblings.slice(0, limit ?? (siblings.length > MAX_SIBLINGS + 1 ? MAX_SIBLINGS : undefined));
    const branch = (isLast: boolean): string => (indent === undefined ? '' : `${indent}${isLast ? '└ ' : '├ '}`);
    shown.map(skipChain).forEach((prefix, index) => {
      const isLast = index === siblings.length - 1;
      rows.push({ tally: prefix, label: style.dim(branch(isLast)) + style.cyan(prefixLabel(prefix)) });
      const deeper = indent === undefined ? '' : `${indent}${isLast ? '  ' : '│ '}`;
      if (weightOf(prefix) >= leastOpened) addLevel(prefix.children, deeper);
    });
    const rest = siblings.slice(shown.length);
    if (rest.length > 0) {
      rows.push({ tally: sumOf(rest), label: style.dim(`${branch(true)}and ${formatCount(rest.length)} more`) });
    }
  }

  addLevel(top, undefined);
  return rows;
}
