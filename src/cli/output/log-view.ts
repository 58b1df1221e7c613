import { basename } from 'node:path';
import { printable, printableText } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import type { ChangeRecord } from '../../jobs/log/key-changes.js';
import type { LogRecord } from '../../jobs/log/list-log.js';
import type { LogStats } from '../../jobs/log/log-stats.js';
import type { Period } from '../../jobs/log/timeline.js';
import type { Column } from '../../types/type-definition.js';
import { printKey } from './diff-view.js';
import { printReportTable } from './report-table.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { printFacts, printTable } from './table.js';
import { formatBar, formatCount, formatDuration, formatShare } from './units.js';
import { SHOWN_BYTES } from './wording.js';

const SHOWN_WORDS = 20;
const BAR_WIDTH = 40;
/** The end of a file name in a multi-part AOF, such as `2.incr.aof`. */
const PART_SUFFIX = /\d+\.(base|incr)\.\w+(?=(\.\w+){0,2}$)/;
const SHARD = /\/(shard-\d+\/)[^/]*$/;

const printableName = (name: string): string => printable(Buffer.from(name), SHOWN_BYTES);

/** Caches the latest result, since consecutive commands of a log mostly share their file and time. */
function cachingLast<T>(format: (value: T) => string): (value: T) => string {
  let latest: { value: T; text: string } | undefined;
  return (value) => {
    if (!latest || latest.value !== value) latest = { value, text: format(value) };
    return latest.text;
  };
}

function describeRecord({ kind, command, args, keys }: LogRecord, isFull: boolean): string {
  const maxBytes = isFull ? Infinity : SHOWN_BYTES;
  if (command === undefined) return `${style.cyan(printable(keys[0], maxBytes))} ${style.dim('is in the base')}`;
  const shown = isFull ? args : args.slice(0, SHOWN_WORDS);
  const keySet = new Set(keys);
  const words = shown.map((word) =>
    keySet.has(word) ? style.cyan(printable(word, maxBytes)) : printable(word, maxBytes),
  );
  if (shown.length < args.length) words.push(style.dim(`... (${args.length} arguments)`));
  const mark = kind === 'resync' ? `${style.dim('(resync)')} ` : '';
  return `${mark}${style.bold(printableName(command))} ${words.join(' ')}`;
}

/** A command on a line of its own, and then what it changed. */
export function printChanges(record: ChangeRecord, isFull: boolean): void {
  const { number, time, db, command, differences } = record;
  const place = [
    number === undefined ? 'base' : `#${number}`,
    ...(time === undefined ? [] : [isoTime(time)]),
    `db ${db}`,
  ];
  print(`${style.dim(place.join('  '))}  ${describeRecord(record, isFull)}`);
  if (command !== undefined && differences.length === 0) print(style.dim('    no change'));
  for (const difference of differences) printKey(difference, isFull ? Infinity : SHOWN_BYTES, '    ');
}

export function printRecords(records: Iterable<LogRecord>, hasParts: boolean, isFull: boolean): void {
  const partName = cachingLast((file: string) =>
    printableText((SHARD.exec(file)?.[1] ?? '') + (PART_SUFFIX.exec(file)?.[0] ?? basename(file))),
  );
  const timeText = cachingLast((time: number | undefined) => (time === undefined ? '-' : isoTime(time)));
  const columns: Column<LogRecord>[] = [
    { title: '#', cell: ({ number }) => String(number ?? '-'), alignRight: true },
    { title: 'File', cell: ({ file }) => partName(file) },
    { title: 'Offset', cell: ({ offset }) => String(offset), alignRight: true },
    { title: 'Time', cell: ({ time }) => timeText(time) },
    { title: 'DB', cell: ({ db }) => String(db), alignRight: true },
    { title: 'Command', cell: (record) => describeRecord(record, isFull) },
  ];
  printTable(
    columns.filter(({ title }) => hasParts || title !== 'File'),
    records,
  );
}

function printSection<Row>(rows: readonly Row[], ...columns: Column<Row>[]): void {
  if (rows.length === 0) return;
  print();
  printReportTable(columns, rows);
}

const WRITES: Column<{ writes: number }> = {
  title: 'Writes',
  cell: ({ writes }) => formatCount(writes),
  alignRight: true,
};

function printTimeline(timeline: readonly Period[]): void {
  const most = Math.max(...timeline.map(({ writes }) => writes));
  printSection<Period>(
    timeline,
    { title: `Each ${formatDuration((timeline[0]?.seconds ?? 0) * 1000)} from`, cell: ({ from }) => isoTime(from) },
    WRITES,
    { title: '', cell: ({ writes }) => style.green(formatBar(writes, most, BAR_WIDTH)) },
  );
}

export function printLogStats(stats: LogStats): void {
  const { commands, writes, firstTime, lastTime, maxError } = stats;
  const isDated = firstTime !== undefined && lastTime !== undefined;
  print(style.bold(printableText(stats.source)));
  printFacts({
    Commands: formatCount(commands),
    Writes: formatCount(writes),
    Time: isDated ? `from ${isoTime(firstTime)} to ${isoTime(lastTime)}` : commands > 0 && 'no timestamps',
    Accuracy: maxError > 0 && `with so many keys, a count below can be too low by up to ${formatCount(maxError)}`,
  });
  printSection(
    stats.topCommands,
    { title: 'Count', cell: ({ count }) => formatCount(count), alignRight: true },
    { title: 'Share', cell: ({ count }) => formatShare(count, commands), alignRight: true },
    { title: 'Command', cell: ({ command }) => printableName(command) },
  );
  printSection<LogStats['topKeys'][number]>(
    stats.topKeys,
    WRITES,
    { title: 'DB', cell: ({ db }) => String(db), alignRight: true },
    { title: 'Key', cell: ({ key }) => style.cyan(printable(key, SHOWN_BYTES)) },
  );
  printSection<LogStats['topPrefixes'][number]>(stats.topPrefixes, WRITES, {
    title: 'Prefix',
    cell: ({ prefix }) => (prefix.length > 0 ? style.cyan(printable(prefix, SHOWN_BYTES)) : '(none)'),
  });
  printTimeline(stats.timeline);
}
