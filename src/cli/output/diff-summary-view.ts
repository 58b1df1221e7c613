import { printableText } from '../../base/printable.js';
import { type ChangeTally, changeWeight } from '../../jobs/diff/breakdown.js';
import type { Comparison } from '../../jobs/diff/diff.js';
import type { Column } from '../../types/type-definition.js';
import { type PrefixRow, prefixRows } from './prefix-view.js';
import { printReportTable } from './report-table.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { counted, formatCount, formatSize } from './units.js';

export const CHANGE_TITLES = { added: 'Added', removed: 'Removed', expired: 'Expired', changed: 'Changed' } as const;
export const CHANGE_COUNTS = Object.keys(CHANGE_TITLES) as (keyof typeof CHANGE_TITLES)[];

export function formatGrowth(bytes: number): string {
  return `${bytes > 0 ? '+' : ''}${formatSize(bytes)}`;
}

function printTallies(title: string, counts: typeof CHANGE_COUNTS, rows: PrefixRow<ChangeTally>[]): void {
  const countColumns = counts.map(
    (name): Column<PrefixRow<ChangeTally>> => ({
      title: CHANGE_TITLES[name],
      cell: ({ tally }) => (tally[name] === 0 ? style.dim('-') : formatCount(tally[name])),
      alignRight: true,
    }),
  );
  print();
  printReportTable(
    [
      ...countColumns,
      { title: 'Growth', cell: ({ tally }) => formatGrowth(tally.growth), alignRight: true },
      { title, cell: ({ label }) => label },
    ],
    rows,
  );
}

const countsIn = ({ expired }: ChangeTally): typeof CHANGE_COUNTS =>
  CHANGE_COUNTS.filter((name) => name !== 'expired' || expired > 0);

/** Such as `1 added, 0 removed, 5 changed, 7 unchanged`. */
export function describeKeyCounts(summary: Comparison['summary']): string {
  return [...countsIn(summary), 'unchanged' as const].map((name) => `${formatCount(summary[name])} ${name}`).join(', ');
}

/** The lines before the tables. */
export function printOverview({ a, b, equal, summary, functions, moduleItems }: Comparison): void {
  if (equal) {
    print(`${printableText(a)} and ${printableText(b)} hold the same data: ${counted(summary.unchanged, 'key')}.`);
    return;
  }
  const keys = describeKeyCounts(summary);
  print(style.bold(`--- ${printableText(a)}\n+++ ${printableText(b)}`));
  print(`Keys: ${keys}.${functions.length > 0 ? ` Function libraries that differ: ${functions.length}.` : ''}`);
  if (moduleItems.length > 0) print(`Search indexes and dictionaries that differ: ${moduleItems.length}.`);
}

export function printSummary(comparison: Comparison): void {
  const { summary, prefixes, types, model } = comparison;
  const counts = countsIn(summary);
  printOverview(comparison);
  if (types.length === 0) return;
  print(`Memory: ${formatGrowth(summary.growth)}, as estimated for ${model}.`);
  printTallies('Prefix', counts, prefixRows<ChangeTally>(prefixes, changeWeight));
  printTallies(
    'Type',
    counts,
    types.map((tally) => ({ label: tally.type, tally })),
  );
}
