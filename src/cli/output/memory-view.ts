import { printable, printableText } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import { DEFAULT_TOP } from '../../jobs/common/top-list.js';
import type { ExpiryPeriod } from '../../jobs/memory/expiry-timeline.js';
import type { KeyGroup } from '../../jobs/memory/key-groups.js';
import type { MemoryReport } from '../../jobs/memory/memory.js';
import type { KeyMemory } from '../../jobs/memory/memory-estimator.js';
import type { MemoryTally } from '../../jobs/memory/memory-tally.js';
import type { Column } from '../../types/type-definition.js';
import { prefixRows } from './prefix-view.js';
import { printReportTable } from './report-table.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { printFacts, printOmitted } from './table.js';
import { counted, formatBar, formatCount, formatDuration, formatShare, formatSize } from './units.js';
import { describeLength, MAX_DATABASES_SHOWN, SHOWN_BYTES, typeLabel, withModuleTypes } from './wording.js';

const BAR_WIDTH = 12;
const MIN_GROUPS_SHOWN = 30;

export const PERIOD_NAMES: Readonly<Record<ExpiryPeriod['period'], string>> = {
  overdue: 'already due',
  '1m': 'in 1 min',
  '10m': 'in 10 min',
  '1h': 'in 1 hour',
  '6h': 'in 6 hours',
  '1d': 'in 1 day',
  '7d': 'in 7 days',
  '30d': 'in 30 days',
  '1y': 'in 1 year',
  later: 'later',
  never: 'never',
};

export function describeModel({ target, model, jemalloc, guessedTypes }: MemoryReport): string {
  const guesses = guessedTypes.length > 0 ? `; sizes of ${guessedTypes.join(', ')} are guesses` : '';
  return `${model}${model === target ? '' : ` (the nearest to ${target})`} with ${jemalloc} jemalloc${guesses}`;
}

function shareColumns<Row>(whole: number, tallyOf: (row: Row) => Pick<MemoryTally, 'keys' | 'memory'>): Column<Row>[] {
  return [
    { title: 'Memory', cell: (row) => formatSize(tallyOf(row).memory), alignRight: true },
    { title: 'Share', cell: (row) => formatShare(tallyOf(row).memory, whole), alignRight: true },
    { title: '', cell: (row) => formatBar(tallyOf(row).memory, whole, BAR_WIDTH).padEnd(BAR_WIDTH) },
    { title: 'Keys', cell: (row) => formatCount(tallyOf(row).keys), alignRight: true },
  ];
}

function printTallies(title: string, whole: number, rows: { label: string; tally: MemoryTally }[]): void {
  print();
  printReportTable(
    [
      ...shareColumns<(typeof rows)[number]>(whole, ({ tally }) => tally),
      { title: 'Expiring', cell: ({ tally }) => formatShare(tally.expiringMemory, tally.memory), alignRight: true },
      { title, cell: ({ label }) => label },
    ],
    rows,
  );
}

function printKeys(title: string, keys: readonly KeyMemory[], rankOf?: (key: KeyMemory) => string): void {
  if (keys.length === 0) return;
  print();
  printReportTable(
    [
      ...(rankOf ? [{ title, cell: rankOf, alignRight: true }] : []),
      { title: rankOf ? 'Memory' : title, cell: ({ memory }) => formatSize(memory), alignRight: true },
      { title: 'Type', cell: typeLabel },
      { title: 'Encoding', cell: ({ encoding }) => encoding },
      { title: 'Length', cell: ({ type, length }) => describeLength(type, length) },
      { title: 'DB', cell: ({ db }) => String(db), alignRight: true },
      { title: 'Key', cell: ({ key }) => style.cyan(printable(key, SHOWN_BYTES)) },
    ],
    keys,
  );
}

function printTimeline({ expiry, memory, expiringKeys }: MemoryReport): void {
  if (expiringKeys === 0) return;
  print();
  printReportTable(
    [
      ...shareColumns<ExpiryPeriod>(memory, (period) => period),
      { title: 'Expires', cell: ({ period }) => PERIOD_NAMES[period] },
    ],
    expiry.filter(({ keys }) => keys > 0),
  );
}

export const groupName = ({ group }: KeyGroup): string => (group ? printable(group, SHOWN_BYTES) : '(no match)');

function printGroups({ groups, memory }: MemoryReport, top: number): void {
  if (!groups) return;
  const shown = groups.slice(0, Math.max(top, MIN_GROUPS_SHOWN));
  printTallies(
    'Group',
    memory,
    shown.map((tally) => ({ label: groupName(tally), tally })),
  );
  printOmitted(groups.length - shown.length);
}

export function printMemory(report: MemoryReport, givenTop?: number): void {
  const top = givenTop ?? DEFAULT_TOP;
  const { memory, prefixes, types, databases } = report;
  print(style.bold(printableText(report.source)));
  printFacts({
    Model: describeModel(report),
    Time: isoTime(report.time),
    Keys: `${formatSize(memory)} in ${counted(report.keys, 'key')}, as MEMORY USAGE counts`,
    Total: `${formatSize(report.total)} of used_memory, with the databases' own tables`,
  });
  if (report.keys === 0) return;
  printGroups(report, top);
  printTallies(
    'Prefix',
    memory,
    prefixRows<MemoryTally>(prefixes, (tally) => tally.memory, givenTop),
  );
  printTallies(
    'Type',
    memory,
    withModuleTypes<MemoryTally & { type: string }>(types, report.moduleTypes).map((tally) => ({
      label: tally.type,
      tally,
    })),
  );
  if (databases.length > 1) {
    const largest = databases.toSorted((a, b) => b.memory - a.memory).slice(0, MAX_DATABASES_SHOWN);
    printTallies(
      'Database',
      memory,
      largest.map((tally) => ({ label: `db ${tally.db}`, tally })),
    );
    printOmitted(databases.length - largest.length);
  }
  printTimeline(report);
  printKeys('Biggest', report.biggest.slice(0, top));
  printKeys('Hottest', report.hottest.slice(0, top), ({ frequency }) => String(frequency));
  printKeys('Idlest', report.idlest.slice(0, top), ({ idle = 0 }) => formatDuration(idle * 1000));
}
