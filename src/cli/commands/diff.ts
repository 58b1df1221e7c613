import type { Command } from 'commander';
import { UsageError } from '../../base/errors.js';
import { type Comparison, compareData, type DiffOptions } from '../../jobs/diff/diff.js';
import { type MomentOptions, withSides } from '../../jobs/diff/sides.js';
import { EXIT } from '../exit-status.js';
import { count, moment } from '../option-values.js';
import { printByPath } from '../output/by-path-view.js';
import { printCsv } from '../output/csv.js';
import { checkDataOutput, isStandardOutput, outputName, recipients } from '../output/data-output.js';
import { printMarkdown } from '../output/diff-markdown.js';
import { printOverview, printSummary } from '../output/diff-summary-view.js';
import { printDetails } from '../output/diff-view.js';
import { say } from '../output/messages.js';
import { printJson, printReport, printRows } from '../output/report.js';
import { stdout } from '../output/stdout.js';
import { counted } from '../output/units.js';
import { SHOWN_BYTES } from '../output/wording.js';
import { diffPage } from '../pages/diff-page.js';
import { type PageFlags, topFor, withPage } from '../pages/write-page.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  type Format,
  jobOptions,
  type ReadFlags,
} from '../shared-options.js';
import { addSummaryOptions } from '../summary-options.js';

interface DiffFlags extends DiffOptions, MomentOptions, ReadFlags, PageFlags {
  format: Format | 'markdown';
  summary?: boolean;
  full?: boolean;
}

const PATH_FIELDS = ['path', 'keys', 'values', 'hasOtherValues', 'prefixes'] as const;
const CSV_FIELDS = ['change', 'db', 'key', 'part', 'name', 'before', 'after'] as const;

/** A row for each key, followed by one for each of its changes. */
function* csvRows({
  keys,
  functions,
  moduleItems,
}: Comparison): Iterable<Partial<Record<(typeof CSV_FIELDS)[number], unknown>>> {
  for (const { changes, ...difference } of keys) {
    yield { ...difference, part: 'key' };
    for (const change of changes) yield { db: difference.db, key: difference.key, ...change };
  }
  for (const library of functions) yield { ...library, part: 'function' };
  for (const { kind, ...item } of moduleItems) yield { ...item, part: kind };
}

function printPaths(comparison: Comparison, format: Format, isFull: boolean): void {
  printRows(format, comparison.byPath ?? [], PATH_FIELDS, () => {
    printOverview(comparison);
    printByPath(comparison.byPath ?? [], isFull);
  });
}

function printComparison(comparison: Comparison, { format, summary, full = false, byPath }: DiffFlags): void {
  const { keys, ...overview } = comparison;
  if (format === 'markdown') printMarkdown(comparison, full);
  else if (byPath && format !== 'json') printPaths(comparison, format, full);
  else if (summary) printReport(format, overview, () => printSummary(comparison));
  else if (format === 'json') printJson(comparison);
  else if (format === 'csv') printCsv(CSV_FIELDS, csvRows(comparison));
  else if (format === 'jsonl') {
    for (const rows of [keys, comparison.functions, comparison.moduleItems])
      for (const row of rows) printJson(row, 'line');
  } else {
    printSummary(comparison);
    printDetails(comparison, full ? Infinity : SHOWN_BYTES);
  }
}

function report(comparison: Comparison, flags: DiffFlags): void {
  const { equal, patch } = comparison;
  process.exitCode = equal ? EXIT.yes : EXIT.no;
  if (![flags.patch, flags.html].some(isStandardOutput)) printComparison(comparison, flags);
  stdout.flush();
  if (patch)
    say(`Wrote ${counted(patch.commands, 'command')} for ${recipients(patch)} to ${outputName(patch.output)}.`);
}

async function run(a: string, b: string | undefined, flags: DiffFlags): Promise<void> {
  if (flags.patch !== undefined && flags.patch === flags.html) {
    throw new UsageError('--patch and --html need different outputs');
  }
  // Markdown is no more to be mixed with data than JSON is.
  const format = flags.format === 'markdown' ? 'json' : flags.format;
  checkDataOutput(flags.patch, format);
  checkDataOutput(flags.html, format, 'text');
  const byPath = flags.byPath || flags.format === 'markdown' || (flags.html !== undefined && !flags.summary);
  const options = jobOptions({
    ...flags,
    byPath,
    top: topFor(flags),
    maxChanges: flags.full ? Infinity : flags.maxChanges,
  });
  await withSides(a, b, options, async (sides, names) => {
    const sources = sides.map(({ source }) => source);
    const compare = async (): Promise<Comparison> => ({ ...(await compareData(...sides, options)), ...names });
    const comparison = await withPage(flags, sources, compare, (each) => diffPage(each, !flags.summary));
    report(comparison, flags);
  });
}

export function define(command: Command): void {
  command
    .description('Compare two sources by content: order and encoding are not differences. Exits 1 if they differ.')
    .argument('<a>', 'the earlier source, or the one log of --from and --to')
    .argument('[b]', 'the later source')
    .option('--summary', 'only the summary by prefix and type')
    .option('--by-path', 'sum up what changed inside values, by path, in place of the keys')
    .option('--raw', 'do not decode values: show the bytes that changed')
    .option('--max-changes <n>', 'how many changes to list for each key', count, 20)
    .option('--full', 'list every change, and do not shorten values')
    .option(
      '--from <time|#n|end>',
      "the earlier moment of one log: a time, or just before a command (default: the log's base)",
      moment,
    )
    .option('--to <time|#n|end>', 'the later moment (default: the end of the log)', moment)
    .option('--ignore-expiry', 'ignore differences in the expiry of keys and fields')
    .option('--expiry-tolerance <duration>', 'expiries this close count as the same, such as 500ms, 30s or 2h')
    .option('--patch <file>', 'write the commands that turn A into B, for push or redis-cli --pipe')
    .option('--setrange', 'in a patch, change a long string by SETRANGE: unsafe if it has changed since A')
    .option('--whole-lists', 'in a patch, replace a changed list whole instead of editing it by index')
    .option('--target <server>', "the server that runs the patch and whose memory counts (default: the sources')")
    .option('--allow-loss', "write the patch even though the server cannot hold all of B's data")
    .option('--top <n>', 'how many of the keys that grew and shrank most to list in JSON and on the page', count)
    .action(run);
  addReadOptions(addReportOptions(addSummaryOptions(command)));
  const format = command.options.find(({ long }) => long === '--format');
  format?.choices([...(format.argChoices ?? []), 'markdown']);
  addExamples(
    command,
    'diff yesterday.rdb today.rdb --summary --html growth.html',
    'diff good.rdb bad.rdb --by-path --format markdown',
    "diff now.rdb backup.rdb --match 'user:*' --patch undo.resp",
    "diff appendonlydir --from 2026-12-20T14:00Z --to '#5120'",
  );
}
