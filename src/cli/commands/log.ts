import { type Command, Option } from 'commander';
import type { Source } from '../../io/input/source.js';
import type { ChangeRecord } from '../../jobs/log/key-changes.js';
import { type LogRecord, listLog } from '../../jobs/log/list-log.js';
import { withMatchAsKey } from '../../jobs/log/log-scan.js';
import { type LogStatsOptions, tallyLog } from '../../jobs/log/log-stats.js';
import { withSource } from '../../pipeline/open-source.js';
import { commandRange, commandWord, count, listOf, repeatable, time, wholeNumber } from '../option-values.js';
import { printChanges, printLogStats, printRecords } from '../output/log-view.js';
import { printReport, printRows, rowPrinter } from '../output/report.js';
import { stdout } from '../output/stdout.js';
import type { RowPrinter } from '../output/table.js';
import {
  addExamples,
  addReplayOptions,
  addReportOptions,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
} from '../shared-options.js';

interface LogFlags extends LogStatsOptions, ReadFlags, ReportFlags {
  stats?: boolean;
  changes?: boolean;
  full?: boolean;
}

const FIELDS = ['kind', 'number', 'file', 'offset', 'time', 'db', 'command', 'args', 'keys'] as const;

/** The commands that precede damage are printed in full before it is reported. */
function printLog(source: Source, flags: LogFlags): void {
  let failure: unknown;
  let isEmpty = true;
  function* records(): Iterable<LogRecord> {
    try {
      for (const record of listLog(source, flags)) {
        isEmpty = false;
        yield record;
      }
    } catch (error) {
      if (isEmpty) throw error;
      failure = error;
    }
  }
  printRows(flags.format, records(), FIELDS, (rows) =>
    printRecords(rows, source.parts.length > 1, flags.full ?? false),
  );
  stdout.flush();
  if (failure) throw failure;
}

/** Here too, what precedes damage is printed in full. */
async function printKeyChanges(source: Source, flags: LogFlags): Promise<void> {
  const { listChanges } = await import('../../jobs/log/key-changes.js');
  const { format, full = false } = flags;
  const forPeople = { add: (record: ChangeRecord) => printChanges(record, full), end(): void {} };
  const open = (): RowPrinter<ChangeRecord> => rowPrinter(format, [...FIELDS, 'differences'], forPeople);
  let rows: RowPrinter<ChangeRecord> | undefined;
  try {
    listChanges(source, { ...flags, maxChanges: full ? Infinity : undefined }, (record) => {
      rows ??= open();
      rows.add(record);
    });
    rows ??= open();
  } finally {
    rows?.end();
    stdout.flush();
  }
}

async function run(name: string, flags: LogFlags): Promise<void> {
  const options = withMatchAsKey(jobOptions(flags));
  await withSource(name, options, async (source) => {
    if (flags.stats) printReport(flags.format, tallyLog(source, options), printLogStats);
    else if (flags.changes) await printKeyChanges(source, options);
    else printLog(source, options);
  });
}

export function define(command: Command): void {
  command
    .description(
      'List the commands in an AOF, without running them. Their numbers are the ones that --before and --skip take.',
    )
    .argument('<source>', 'an AOF file or directory, a patch, or - for standard input')
    .addOption(new Option('--full', 'do not shorten long commands').conflicts('stats'))
    .addOption(
      new Option('--changes', 'with --key: replay the log, and show what each command changed, by path').conflicts(
        'stats',
      ),
    )
    .optionsGroup('Choosing commands:')
    .option('--key <glob>', 'the history of keys that match, with flushes and SWAPDB; may be repeated', repeatable)
    .option('--match <glob>', 'the same as --key', repeatable)
    .option('--command <name,...>', 'only these commands', listOf(commandWord))
    .option('--db <n,...>', 'only what touched these databases', listOf(count))
    .option('--since <time>', 'only commands from this time on', time)
    .option('--numbers <n[-m],...>', 'only these commands, by number', listOf(commandRange))
    .optionsGroup('Statistics:')
    .option('--stats', 'count commands, keys and prefixes, and chart the writes over time')
    .addOption(
      new Option('--top <n>', 'how many of each to list (default: 10)').argParser(count).implies({ stats: true }),
    )
    .addOption(
      new Option('--separator <text>', 'what divides a key into segments (default: ":")').implies({ stats: true }),
    )
    .addOption(
      new Option('--depth <n>', 'how many segments make a prefix (default: 1)')
        .argParser((text) => wholeNumber(text, 1))
        .implies({ stats: true }),
    )
    .action(run);
  addReplayOptions(addReportOptions(command));
  addExamples(
    command,
    'log appendonlydir --key user:42',
    'log appendonlydir --key user:42 --changes',
    'log appendonlydir --command del,unlink --since 2026-12-20T14:00Z --until 2026-12-20T14:05Z',
    'log appendonly.aof --stats',
  );
}
