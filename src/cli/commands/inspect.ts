import { basename } from 'node:path';
import type { Command } from 'commander';
import { printable, printableText } from '../../bytes/printable.js';
import {
  type BigKey,
  type DatabaseSummary,
  type Inspection,
  type InspectOptions,
  inspectData,
  type LogSummary,
  type TypeSummary,
} from '../../jobs/inspect.js';
import { TYPED_COMMANDS } from '../../sources/input.js';
import { withData } from '../../sources/open-data.js';
import { isoTime } from '../../sources/time.js';
import { count } from '../option-values.js';
import { printDeletions } from '../output/deletion-view.js';
import { printReport } from '../output/report.js';
import { print } from '../output/stdout.js';
import { style } from '../output/style.js';
import { type Column, printFacts, printTable } from '../output/table.js';
import { counted, formatCount, formatShare, formatSize } from '../output/units.js';
import { CHECKSUM_TEXT, describeLength, formatName, SHOWN_BYTES } from '../output/wording.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
} from '../shared-options.js';

const MAX_DATABASES_SHOWN = 8;
const TIME_NOTES = { stated: '', modified: " (the file's modification time)", chosen: ' (from --clock)' } as const;

const DATABASE_COLUMNS: readonly Column<DatabaseSummary>[] = [
  { title: 'Database', cell: ({ db }) => `db ${db}` },
  { title: 'Keys', cell: ({ keys }) => formatCount(keys), alignRight: true },
  { title: 'Size', cell: ({ size }) => formatSize(size), alignRight: true },
  { title: 'Expiring', cell: ({ expiring }) => formatCount(expiring), alignRight: true },
];

const BIG_KEY_COLUMNS: readonly Column<BigKey>[] = [
  { title: 'Biggest', cell: ({ size }) => formatSize(size), alignRight: true },
  { title: 'Type', cell: ({ type }) => type },
  { title: 'Length', cell: ({ type, length }) => describeLength(type, length) },
  { title: 'DB', cell: ({ db }) => String(db), alignRight: true },
  { title: 'Key', cell: ({ key }) => style.cyan(printable(key, SHOWN_BYTES)) },
];

function typeColumns(totalSize: number): Column<TypeSummary>[] {
  const commonestFirst = ({ encodings }: TypeSummary): [string, number][] =>
    Object.entries(encodings).sort(([, a], [, b]) => b - a);
  return [
    { title: 'Type', cell: ({ type }) => type },
    { title: 'Keys', cell: ({ keys }) => formatCount(keys), alignRight: true },
    { title: 'Size', cell: ({ size }) => formatSize(size), alignRight: true },
    { title: 'Share', cell: ({ size }) => formatShare(size, totalSize), alignRight: true },
    {
      title: 'Encodings',
      cell: (row) =>
        commonestFirst(row)
          .map(([name, keys]) => `${name} ${formatCount(keys)}`)
          .join(', '),
    },
  ];
}

function describeFormat({ format, rdbVersion, size, wrappers }: Inspection): string {
  if (wrappers.includes(TYPED_COMMANDS)) return `${TYPED_COMMANDS}, ${formatSize(size)} as a log`;
  const hasBase = format !== 'rdb' && rdbVersion !== undefined;
  const base = hasBase ? ` with a ${format === 'aof' ? 'preamble' : 'base'} of ${formatName('rdb', rdbVersion)}` : '';
  return `${formatName(format, rdbVersion)}${base}, ${formatSize(size)}`;
}

function describeLog({ commands, failedCommands, firstTime, lastTime }: LogSummary): string {
  const span =
    firstTime === undefined || lastTime === undefined ? '' : `, from ${isoTime(firstTime)} to ${isoTime(lastTime)}`;
  return `${formatCount(commands)}${span}${failedCommands > 0 ? `; ${formatCount(failedCommands)} failed` : ''}`;
}

function describeExpiries({ expiry: { expiring, expired, earliest, latest }, keys }: Inspection): string {
  if (earliest === undefined || latest === undefined) return 'no keys';
  const span = earliest === latest ? `at ${isoTime(earliest)}` : `from ${isoTime(earliest)} to ${isoTime(latest)}`;
  return `${counted(expiring, 'key')} (${formatShare(expiring, keys)}), ${span}${expired > 0 ? `; ${formatCount(expired)} already due` : ''}`;
}

function printHeading(report: Inspection): void {
  const { server, checksum, log, databases, files } = report;
  const usedMemory = Number(report.aux['used-mem']?.toString());
  print(style.bold(printableText(report.source)));
  printFacts({
    Format: describeFormat(report),
    'Wrapped in': report.wrappers.filter((wrapper) => wrapper !== TYPED_COMMANDS).join(', '),
    Files:
      report.format === 'aof-dir' &&
      printableText(files.map(({ name, size }) => `${basename(name)} (${formatSize(size)})`).join(', ')),
    Writer: server ? printableText(`${server.name} ${server.version}`) : `not stated; ${report.target} or later`,
    Time: isoTime(report.time) + TIME_NOTES[report.timeIs],
    Checksum: checksum && (checksum === 'valid' ? style.green : style.yellow)(CHECKSUM_TEXT[checksum]),
    Commands: log && describeLog(log),
    Keys: `${formatCount(report.keys)} in ${counted(databases.length, 'database')}`,
    Expiring: describeExpiries(report),
    Memory: !log && usedMemory > 0 && `${formatSize(usedMemory)} in use on the server`,
    Functions: printableText(report.functions.join(', ')),
    Modules: report.modules.join(', '),
  });
}

function printInspection(report: Inspection): void {
  const { databases, types, biggest } = report;
  printHeading(report);
  printDeletions(report.log?.deletions ?? []);
  if (report.keys === 0) return;
  print();
  printTable(typeColumns(types.reduce((total, { size }) => total + size, 0)), types);
  if (databases.length > 1 || databases[0].db !== 0) {
    print();
    printTable(DATABASE_COLUMNS, databases.slice(0, MAX_DATABASES_SHOWN));
    if (databases.length > MAX_DATABASES_SHOWN)
      print(style.dim(`and ${databases.length - MAX_DATABASES_SHOWN} more, which --json lists`));
  }
  if (biggest.length === 0) return;
  print();
  printTable(BIG_KEY_COLUMNS, biggest);
}

export function define(command: Command): void {
  command
    .description(
      'Summarise a source: its writer, time, checksum, databases, types, expiries and biggest keys, and in a log the flushes and mass deletions.',
    )
    .argument('<source>')
    .option('--top <n>', 'how many of the biggest keys to list', count, 5)
    .action(async (source: string, flags: InspectOptions & ReadFlags & ReportFlags) => {
      const options = jobOptions(flags);
      printReport(flags.format, await withData(source, options, (data) => inspectData(data, options)), printInspection);
    });
  addReadOptions(addReportOptions(command));
  addExamples(command, 'inspect dump.rdb', 'inspect appendonlydir --json', "inspect dump.rdb --match 'session:*'");
}
