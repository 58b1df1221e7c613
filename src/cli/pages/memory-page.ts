import { printableText } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import type { MemoryReport } from '../../jobs/memory/memory.js';
import type { KeyMemory } from '../../jobs/memory/memory-estimator.js';
import type { MemoryTally } from '../../jobs/memory/memory-tally.js';
import { describeModel, groupName } from '../output/memory-view.js';
import { counted, formatCount, formatDuration, formatShare, formatSize } from '../output/units.js';
import { describeLength } from '../output/wording.js';
import type { Figure, PageData, Section } from './page-data.js';
import {
  DB_COLUMN,
  headings,
  KEY_COLUMNS,
  numberColumn,
  type PageColumn,
  TYPE_COLUMN,
  tableOf,
  textColumn,
  tilesOf,
  timelineOf,
  withBar,
} from './sections.js';

const MAX_GROUPS = 1000;

const percent = (share: number): string => formatShare(share, 1);
const expiringShare = ({ expiringMemory, memory }: MemoryTally): number => expiringMemory / memory;

function tallyColumns(whole: number): PageColumn<MemoryTally>[] {
  return [
    withBar(
      numberColumn('Memory', ({ memory }: MemoryTally) => memory, formatSize),
      whole,
    ),
    numberColumn('Share', ({ memory }) => memory / whole, percent),
    numberColumn('Keys', ({ keys }) => keys),
    numberColumn('Per key', ({ memory, keys }) => memory / keys, formatSize),
    numberColumn('Expiring', expiringShare, percent),
  ];
}

function keyColumns(largest: number, ...ranks: PageColumn<KeyMemory>[]): PageColumn<KeyMemory>[] {
  return [
    ...KEY_COLUMNS,
    ...ranks,
    withBar(
      numberColumn('Memory', ({ memory }: KeyMemory) => memory, formatSize),
      largest,
    ),
    TYPE_COLUMN,
    textColumn('Encoding', ({ encoding }) => encoding),
    numberColumn(
      'Length',
      ({ length }) => length,
      (length, { type }) => describeLength(type, length),
    ),
    textColumn('Expires', ({ expireAt }) => (expireAt === undefined ? 'never' : isoTime(expireAt))),
  ];
}

function figures({ total, memory, keys, expiringKeys, expiringMemory, databases }: MemoryReport): Figure[] {
  const lasting = memory - expiringMemory;
  return [
    { label: 'Total', text: formatSize(total), note: 'of used_memory, with tables' },
    { label: 'In keys', text: formatSize(memory), note: 'as MEMORY USAGE counts' },
    { label: 'Keys', text: formatCount(keys), note: `in ${counted(databases.length, 'database')}` },
    {
      label: 'Never expires',
      text: formatShare(lasting, memory),
      note: `${formatSize(lasting)} in ${counted(keys - expiringKeys, 'key')}`,
    },
  ];
}

function treemap(report: MemoryReport): Section {
  const columns = tallyColumns(report.memory);
  return {
    kind: 'treemap',
    title: 'Memory by prefix',
    note: 'Click a prefix to open it. A * stands for IDs, and for names too many to list.',
    scale: { name: 'expiry', low: 'expires', high: 'never expires' },
    colouredBy: 'prefix',
    columns: headings(columns),
    root: tilesOf<MemoryTally>(report, report.prefixes, columns, (tally) => ({
      area: tally.memory,
      captions: [formatSize(tally.memory), counted(tally.keys, 'key')],
      shade: 1 - expiringShare(tally),
    })),
  };
}

function sections(report: MemoryReport): Section[][] {
  const { types, databases, biggest, hottest, idlest, groups = [] } = report;
  const groupsTitle = groups.length > MAX_GROUPS ? `Largest groups, of ${formatCount(groups.length)}` : 'Groups';
  const tallies = tallyColumns(report.memory);
  const largest = biggest[0]?.memory ?? 0;
  const frequency = numberColumn<KeyMemory>('Counter', (key) => key.frequency ?? 0);
  const idle = numberColumn<KeyMemory>('Idle', (key) => (key.idle ?? 0) * 1000, formatDuration);
  return [
    tableOf(groupsTitle, [textColumn('Group', groupName), ...tallies], groups.slice(0, MAX_GROUPS)),
    [treemap(report)],
    [timelineOf('When memory expires', isoTime(report.time), report.expiry)],
    [
      ...tableOf('Types', [TYPE_COLUMN, ...tallies], types),
      ...tableOf("Modules' types", [TYPE_COLUMN, ...tallies], report.moduleTypes),
      ...tableOf('Databases', [DB_COLUMN, ...tallies], databases.length > 1 ? databases : []),
    ],
    tableOf('Biggest keys', keyColumns(largest), biggest),
    tableOf('Hottest keys', keyColumns(largest, frequency), hottest, "By the server's logarithmic access counter."),
    tableOf('Idlest keys', keyColumns(largest, idle), idlest),
  ];
}

export function memoryPage(report: MemoryReport): PageData {
  return {
    title: 'Memory',
    subject: `${printableText(report.source)} at ${isoTime(report.time)}`,
    figures: figures(report),
    rows: report.keys === 0 ? [] : sections(report),
    footer: `Estimated by redis-tool for ${describeModel(report)}.`,
  };
}
