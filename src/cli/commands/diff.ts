import type { Command } from 'commander';
import { UsageError } from '../../errors.js';
import { type Comparison, compareData, type DiffOptions } from '../../jobs/diff/diff.js';
import { withData } from '../../sources/open-data.js';
import { STANDARD_STREAM } from '../../sources/open-source.js';
import { EXIT } from '../exit-status.js';
import { count } from '../option-values.js';
import { printCsv } from '../output/csv.js';
import { printDetails, printSummary } from '../output/diff-view.js';
import { printJson, printReport } from '../output/report.js';
import { SHOWN_BYTES } from '../output/wording.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
} from '../shared-options.js';

interface DiffFlags extends DiffOptions, ReadFlags, ReportFlags {
  summary?: boolean;
  full?: boolean;
}

const CSV_FIELDS = ['change', 'db', 'key', 'part', 'name', 'before', 'after'] as const;

/** A row for each key, followed by one for each of its changes. */
function* csvRows({ keys, functions }: Comparison): Iterable<Partial<Record<(typeof CSV_FIELDS)[number], unknown>>> {
  for (const { changes, ...difference } of keys) {
    yield { ...difference, part: 'key' };
    for (const change of changes) yield { db: difference.db, key: difference.key, ...change };
  }
  for (const library of functions) yield { ...library, part: 'function' };
}

function printComparison(comparison: Comparison, { format, summary, full }: DiffFlags): void {
  const { keys, ...overview } = comparison;
  if (summary) printReport(format, overview, () => printSummary(comparison));
  else if (format === 'json') printJson(comparison);
  else if (format === 'csv') printCsv(CSV_FIELDS, csvRows(comparison));
  else if (format === 'jsonl')
    for (const rows of [keys, comparison.functions]) for (const row of rows) printJson(row, 'line');
  else {
    printSummary(comparison);
    printDetails(comparison, full ? Infinity : SHOWN_BYTES);
  }
}

async function run(a: string, b: string, flags: DiffFlags): Promise<void> {
  if (a === STANDARD_STREAM && b === STANDARD_STREAM) throw new UsageError('only one side can be standard input');
  const options = jobOptions({ ...flags, maxChanges: flags.full ? Infinity : flags.maxChanges });
  await withData(a, options, (first) =>
    withData(b, options, (second) => {
      const comparison = compareData(first, second, options);
      process.exitCode = comparison.equal ? EXIT.yes : EXIT.no;
      printComparison(comparison, flags);
    }),
  );
}

export function define(command: Command): void {
  command
    .description('Compare two sources by content: order and encoding are not differences. Exits 1 if they differ.')
    .argument('<a>', 'the earlier source')
    .argument('<b>', 'the later source')
    .option('--summary', 'only count the keys that differ')
    .option('--max-changes <n>', 'how many changes to list for each key', count, 20)
    .option('--full', 'list every change, and shorten no value')
    .action(run);
  addReadOptions(addReportOptions(command));
  addExamples(command, 'diff yesterday.rdb today.rdb', "diff dump.rdb appendonlydir --match 'user:*' --json");
}
