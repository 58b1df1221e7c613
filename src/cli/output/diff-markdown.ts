// A comparison as GitHub's Markdown, to be pasted into the write-up of an incident.

import { printable, printableText } from '../../base/printable.js';
import type { PathTally, ValueTally } from '../../jobs/diff/by-path.js';
import type { Comparison } from '../../jobs/diff/diff.js';
import { describePrefixes, SHOWN_PATHS, valueLines } from './by-path-view.js';
import { describeKeyCounts, formatGrowth } from './diff-summary-view.js';
import { print } from './stdout.js';
import { counted, formatCount } from './units.js';

/** All that comes from a source is in a code span, where nothing is markup but a longer run of backticks. */
function code(text: string): string {
  const line = printableText(text).replaceAll('\n', '\\n');
  const fence = '`'.repeat(1 + (line.match(/`+/g) ?? []).reduce((most, run) => Math.max(most, run.length), 0));
  return fence.length > 1 ? `${fence} ${line} ${fence}` : `\`${line}\``;
}

/** Even within a code span, a bar would end the cell. After a backslash it cannot be escaped, so it is spelt in hex. */
const cell = (text: string): string => text.replace(/(\\?)\|/g, (_, backslash) => (backslash ? '\\\\x7c' : '\\|'));

function describeValues({ change, before, after }: ValueTally): string {
  const only = before ?? after;
  return before && after ? `${code(before)} -> ${code(after)}` : only ? `${change} ${code(only)}` : change;
}

function pathRow(tally: PathTally): string {
  const changes = valueLines(tally, describeValues).join('<br>');
  const cells = [code(tally.path), changes, formatCount(tally.keys), describePrefixes(tally, code)];
  return `| ${cells.map(cell).join(' | ')} |`;
}

export function printMarkdown(comparison: Comparison, isFull: boolean): void {
  const { a, b, equal, summary, model, functions, moduleItems, byPath = [] } = comparison;
  print(`## ${equal ? 'No difference' : 'What changed'}\n`);
  print(`From ${code(a)} to ${code(b)}.\n`);
  print(`- Keys: ${describeKeyCounts(summary)}.`);
  if (!equal) print(`- Memory: ${formatGrowth(summary.growth)}, as estimated for ${model}.`);
  for (const { change, name } of functions) print(`- The function library ${code(name)} was ${change}.`);
  for (const { change, kind, name } of moduleItems) print(`- The ${kind} ${code(printable(name))} was ${change}.`);
  const shown = isFull ? byPath : byPath.slice(0, SHOWN_PATHS);
  if (shown.length > 0) print('\n| Path | Change | Keys | Under |\n|---|---|--:|---|');
  for (const tally of shown) print(pathRow(tally));
  if (shown.length < byPath.length) print(`\nAnd ${counted(byPath.length - shown.length, 'more path')}.`);
}
