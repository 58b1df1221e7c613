import { basename } from 'node:path';
import { printable, printableText } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import { TYPED_COMMANDS } from '../../io/input/input.js';
import type { BigKey, DatabaseSummary, Inspection, TypeSummary } from '../../jobs/inspect/inspect.js';
import type { LogSummary, ShardSummary } from '../../jobs/inspect/log-summary.js';
import type { Period } from '../../pipeline/backup/periods.js';
import type { ModuleItem } from '../../types/modules/module-type.js';
import type { Column } from '../../types/type-definition.js';
import { printDeletions } from './deletion-view.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { printFacts, printOmitted, printTable } from './table.js';
import { counted, formatCount, formatShare, formatSize } from './units.js';
import {
  CHECKSUM_TEXT,
  describeLength,
  formatName,
  MAX_DATABASES_SHOWN,
  SHOWN_BYTES,
  typeLabel,
  withModuleTypes,
} from './wording.js';

const TIME_NOTES = { stated: '', modified: " (the file's modification time)", chosen: ' (from --clock)' } as const;

const DATABASE_COLUMNS: readonly Column<DatabaseSummary>[] = [
  { title: 'Database', cell: ({ db }) => `db ${db}` },
  { title: 'Keys', cell: ({ keys }) => formatCount(keys), alignRight: true },
  { title: 'Size', cell: ({ size }) => formatSize(size), alignRight: true },
  { title: 'Expiring', cell: ({ expiring }) => formatCount(expiring), alignRight: true },
];

const BIG_KEY_COLUMNS: readonly Column<BigKey>[] = [
  { title: 'Biggest', cell: ({ size }) => formatSize(size), alignRight: true },
  { title: 'Type', cell: typeLabel },
  { title: 'Length', cell: ({ type, length }) => describeLength(type, length) },
  { title: 'DB', cell: ({ db }) => String(db), alignRight: true },
  { title: 'Key', cell: ({ key }) => style.cyan(printable(key, SHOWN_BYTES)) },
];

const MAX_ITEMS_SHOWN = 20;

const MODULE_ITEM_COLUMNS: readonly Column<ModuleItem>[] = [
  { title: 'Kind', cell: ({ kind }) => kind },
  { title: 'Name', cell: ({ name }) => style.cyan(printable(name, SHOWN_BYTES)) },
];

const SHARD_COLUMNS: readonly Column<ShardSummary>[] = [
  { title: 'Shard', cell: ({ source }) => printableText(basename(source)) },
  { title: 'Slots', cell: ({ slots }) => (slots === undefined ? '-' : formatCount(slots)), alignRight: true },
  { title: 'Time', cell: ({ time }) => (time === undefined ? '-' : isoTime(time)) },
];
const MAX_FILES_SHOWN = 6;

/** Of many files, only the first and the last. */
function describeFiles({ files }: Inspection): string {
  const named = files.map(({ name, size }) => `${basename(name)} (${formatSize(size)})`);
  if (named.length > MAX_FILES_SHOWN) named.splice(1, named.length - 2, `${formatCount(named.length - 2)} more`);
  return printableText(named.join(', '));
}

function printShards(shards: readonly ShardSummary[]): void {
  print();
  printTable(SHARD_COLUMNS, shards);
  for (const { source, log } of shards) {
    if (!log?.deletions.length) continue;
    print();
    print(style.bold(printableText(source)));
    printDeletions(log.deletions);
  }
}

function typeColumns(totalSize: number): Column<TypeSummary<string>>[] {
  const commonestFirst = ({ encodings }: TypeSummary<string>): [string, number][] =>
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
  const hasBase = format.startsWith('aof') && rdbVersion !== undefined;
  const base = hasBase ? ` with a ${format === 'aof' ? 'preamble' : 'base'} of ${formatName('rdb', rdbVersion)}` : '';
  return `${formatName(format, rdbVersion)}${base}, ${formatSize(size)}`;
}

function describeLog({ commands, failedCommands, firstTime, lastTime }: LogSummary): string {
  const span =
    firstTime === undefined || lastTime === undefined ? '' : `, from ${isoTime(firstTime)} to ${isoTime(lastTime)}`;
  return `${formatCount(commands)}${span}${failedCommands > 0 ? `; ${formatCount(failedCommands)} failed` : ''}`;
}

const MAX_EVENTS_SHOWN = 2;

/** Describes only the latest few items, which are the likeliest to matter, and counts the rest. */
function describeLatest<T>(items: readonly T[], describe: (item: T) => string): string {
  const earlier = items.length - MAX_EVENTS_SHOWN;
  const shown = items.slice(-MAX_EVENTS_SHOWN).map(describe).join(', ');
  return earlier > 0 ? `${shown}, and ${formatCount(earlier)} earlier` : shown;
}

function describePeriods(periods: readonly Period[]): string {
  return describeLatest(periods, ({ from, to }) => `${isoTime(from)} to ${isoTime(to)}`);
}

/** The whole span, since the gaps have a line of their own. */
function describeRewind(periods: readonly Period[]): string | undefined {
  if (periods.length === 0) return undefined;
  const span = `to any second from ${isoTime(periods[0].from)} to ${isoTime(periods[periods.length - 1].to)}`;
  return periods.length > 1 ? `${span}, but for ${counted(periods.length - 1, 'gap')}` : span;
}

function describeResyncs({ resyncs }: LogSummary): string {
  return describeLatest(resyncs, ({ before, time }) => `#${before} at ${isoTime(time)}`);
}

function describeExpiries({ expiry: { expiring, expired, earliest, latest }, keys }: Inspection): string {
  if (earliest === undefined || latest === undefined) return 'no keys';
  const span = earliest === latest ? `at ${isoTime(earliest)}` : `from ${isoTime(earliest)} to ${isoTime(latest)}`;
  return `${counted(expiring, 'key')} (${formatShare(expiring, keys)}), ${span}${expired > 0 ? `; ${formatCount(expired)} already due` : ''}`;
}

function printHeading(report: Inspection): void {
  const { server, checksum, log, databases } = report;
  const usedMemory = Number(report.aux['used-mem']?.toString());
  print(style.bold(printableText(report.source)));
  printFacts({
    Format: describeFormat(report),
    'Wrapped in': report.wrappers.filter((wrapper) => wrapper !== TYPED_COMMANDS).join(', '),
    Files: report.format === 'aof-dir' && describeFiles(report),
    Writer: server ? printableText(`${server.name} ${server.version}`) : `not stated; ${report.target} or later`,
    Time: isoTime(report.time) + TIME_NOTES[report.timeIs],
    Checksum: checksum && (checksum === 'valid' ? style.green : style.yellow)(CHECKSUM_TEXT[checksum]),
    Commands: log && describeLog(log),
    Rewinds: log && describeRewind(log.rewindable),
    Gaps: log && describePeriods(log.gaps),
    Resyncs: log && describeResyncs(log),
    Keys: `${formatCount(report.keys)} in ${counted(databases.length, 'database')}`,
    Expiring: describeExpiries(report),
    Memory: !log && usedMemory > 0 && `${formatSize(usedMemory)} in use on the server`,
    Functions: printableText(report.functions.join(', ')),
    Modules: report.modules.join(', '),
  });
}

function printModuleItems(items: readonly ModuleItem[]): void {
  if (items.length === 0) return;
  print();
  printTable(MODULE_ITEM_COLUMNS, items.slice(0, MAX_ITEMS_SHOWN));
  printOmitted(items.length - MAX_ITEMS_SHOWN);
}

export function printInspection(report: Inspection): void {
  const { databases, types, biggest } = report;
  printHeading(report);
  printDeletions(report.log?.deletions ?? []);
  printModuleItems(report.moduleItems);
  if (report.shards) printShards(report.shards);
  if (report.keys === 0) return;
  print();
  printTable(
    typeColumns(types.reduce((total, { size }) => total + size, 0)),
    withModuleTypes<TypeSummary<string>>(types, report.moduleTypes),
  );
  if (databases.length > 1 || databases[0].db !== 0) {
    print();
    printTable(DATABASE_COLUMNS, databases.slice(0, MAX_DATABASES_SHOWN));
    printOmitted(databases.length - MAX_DATABASES_SHOWN);
  }
  if (biggest.length === 0) return;
  print();
  printTable(BIG_KEY_COLUMNS, biggest);
}
