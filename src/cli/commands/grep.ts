import { type Command, Option } from 'commander';
import { ToolError } from '../../base/errors.js';
import { printable, printableText } from '../../base/printable.js';
import { type GrepOptions, type Match, Search } from '../../jobs/grep/grep.js';
import { extendedRegex, matcherFor } from '../../jobs/grep/matcher.js';
import { withData } from '../../pipeline/open-data.js';
import { sourceName } from '../../pipeline/open-source.js';
import { streaming } from '../../pipeline/streaming.js';
import type { Column } from '../../types/type-definition.js';
import { EXIT } from '../exit-status.js';
import { inlineMore } from '../inlining.js';
import { reportFailure, say } from '../output/messages.js';
import { rowPrinter } from '../output/report.js';
import { ClosedOutputError, print, stdout } from '../output/stdout.js';
import { style } from '../output/style.js';
import { type RowPrinter, tablePrinter } from '../output/table.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  type Format,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
  SOURCE_HELP,
} from '../shared-options.js';
import { hintIfSwapped } from '../swapped-arguments.js';

interface GrepFlags extends GrepOptions, ReadFlags, ReportFlags {
  extendedRegexp?: boolean;
  count?: boolean;
  keysOnly?: boolean;
}

/** Takes each source's matches, and then hears whether that source was searched to its end. */
interface MatchPrinter extends RowPrinter<Match> {
  endSource?(source: string, isWhole: boolean): void;
}

const LIKE_A_PATTERN = /\*|\.\+|^\^|\$$|\\[dsw|]/;
const FIELDS = ['source', 'db', 'key', 'type', 'in', 'path', 'layers', 'excerpt'] as const;
const SOURCE_COLUMN: Column<Match> = { title: 'Source', cell: ({ source }) => printableText(source) };
const COLUMNS: readonly Column<Match>[] = [
  { title: 'DB', cell: ({ db }) => String(db), alignRight: true },
  { title: 'Key', cell: ({ key }) => style.cyan(printable(key)) },
  { title: 'Path', cell: (match) => (match.path ?? '(key)') + (match.in === 'name' ? ' (name)' : '') },
  { title: 'Layers', cell: ({ layers }) => style.dim(layers.join(' > ') || '-') },
  { title: 'Excerpt', cell: ({ excerpt }) => printableText(excerpt).replaceAll('\n', '\\n') },
];

/** Without a match there are no headings either, as grep prints nothing. */
function matchTable(hasSources: boolean): RowPrinter<Match> {
  let table: RowPrinter<Match> | undefined;
  return {
    add(match): void {
      table ??= tablePrinter(hasSources ? [SOURCE_COLUMN, ...COLUMNS] : COLUMNS);
      table.add(match);
    },
    end: () => table?.end(),
  };
}

/** As `--keys-from` reads them. */
function keyPrinter(format: Format): MatchPrinter {
  const rows = rowPrinter<Pick<Match, 'source' | 'db' | 'key'>>(format, ['source', 'db', 'key'], {
    add: ({ key }) => print(printable(key)),
    end(): void {},
  });
  return { add: ({ source, db, key }) => rows.add({ source, db, key }), end: rows.end };
}

/** A source that failed gets no count, since that would be too low. */
function countPrinter(format: Format, hasSources: boolean): MatchPrinter {
  const rows = rowPrinter<{ source: string; count: number }>(format, ['source', 'count'], {
    add: ({ source, count }) => print(hasSources ? `${printableText(source)}:${count}` : String(count)),
    end(): void {},
  });
  let count = 0;
  return {
    add: () => count++,
    endSource(source, isWhole): void {
      if (isWhole) rows.add({ source, count });
      count = 0;
    },
    end: rows.end,
  };
}

function printerFor({ format, count, keysOnly }: GrepFlags, hasSources: boolean): MatchPrinter {
  if (count) return countPrinter(format, hasSources);
  return keysOnly ? keyPrinter(format) : rowPrinter(format, FIELDS, matchTable(hasSources));
}

/** As grep does, it goes on to the other sources after one has failed, and then exits with 2. */
async function run(text: string, sources: string[], flags: GrepFlags): Promise<void> {
  const options = jobOptions(flags);
  const matcher = matcherFor(flags.extendedRegexp ? extendedRegex(text) : text, flags.ignoreCase);
  const printer = printerFor(flags, sources.length > 1);
  const failures: ToolError[] = [];
  let hasMatch = false;
  function onMatch(match: Match): void {
    hasMatch = true;
    printer.add(match);
  }
  inlineMore('job');
  for (const source of sources) {
    const failed = failures.length;
    await withData(source, streaming(options, 'listing'), (data) => {
      const search = new Search(data, matcher, options, flags.count || flags.keysOnly ? 'first' : 'all', onMatch);
      while (search.nextKey());
    }).catch((error) => {
      if (!(error instanceof ToolError) || error instanceof ClosedOutputError) throw error;
      failures.push(hintIfSwapped(error, source, text, 'grep TEXT SOURCE'));
    });
    printer.endSource?.(sourceName(source), failures.length === failed);
  }
  process.exitCode = failures.length > 0 ? EXIT.failed : hasMatch ? EXIT.yes : EXIT.no;
  if (hasMatch || failures.length < sources.length) printer.end();
  stdout.flush();
  for (const failure of failures) reportFailure(failure);
  if (process.exitCode === EXIT.no && !flags.extendedRegexp && LIKE_A_PATTERN.test(text)) {
    say('Nothing matches. The text was taken literally: for a regular expression, add -E.');
  }
}

export function define(command: Command): void {
  command
    .description(
      'Search key names, fields and values, both as stored and decoded (JSON, MessagePack, pickle, gzip, ...). ' +
        'Exits 1 if nothing matches.',
    )
    .argument('<text>', 'what to find, taken literally')
    .argument('<sources...>', SOURCE_HELP)
    .option('-E, --extended-regexp', 'the text is a regular expression')
    .option('-i, --ignore-case', 'upper and lower case count as the same')
    .option('-c, --count', 'only the number of keys that match')
    .addOption(
      new Option('-l, --keys-only', 'only the names of the keys that match, for --keys-from').conflicts('count'),
    )
    .option('--raw', 'do not decode values: search only the stored bytes')
    .action(run);
  addReadOptions(addReportOptions(command));
  addExamples(
    command,
    'grep ann@example.com dump.rdb',
    "grep -il müller monday.rdb tuesday.rdb --match 'user:*'",
    "grep -E '^4[0-9]{15}$' appendonlydir --format csv",
  );
}
