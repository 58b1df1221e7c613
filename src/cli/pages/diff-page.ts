import { printable, printableText } from '../../base/printable.js';
import { type ChangeTally, changeWeight, type KeyGrowth } from '../../jobs/diff/breakdown.js';
import type { PathTally } from '../../jobs/diff/by-path.js';
import type { Comparison } from '../../jobs/diff/diff.js';
import type { ItemDifference } from '../../jobs/diff/item-differences.js';
import type { KeyDifference } from '../../jobs/diff/key-difference.js';
import { describePrefixes, valueLines } from '../output/by-path-view.js';
import { CHANGE_COUNTS, CHANGE_TITLES, formatGrowth } from '../output/diff-summary-view.js';
import { describeStates, detailLines } from '../output/diff-view.js';
import { counted, formatCount } from '../output/units.js';
import { SHOWN_BYTES } from '../output/wording.js';
import type { Cell, Figure, PageData, Section, Tone } from './page-data.js';
import {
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

const MAX_ROWS = 500;
const MARKS = { added: '+', removed: '-', changed: '~' } as const;
const CHANGE_COLUMN = textColumn<{ change: string }>('Change', ({ change }) => change);
const ITEM_COLUMN = textColumn<ItemDifference>('Item', ({ kind, name }) => `${kind} ${printable(name)}`);
const LIBRARY_COLUMN = textColumn<{ name: string }>('Library', ({ name }) => name);

const toneOf = (growth: number): Tone => (growth > 0 ? 'gain' : growth < 0 ? 'loss' : 'muted');
const differing = (tally: ChangeTally): number => CHANGE_COUNTS.reduce((sum, name) => sum + tally[name], 0);

function growthColumn<Row extends { growth: number }>(whole: number): PageColumn<Row> {
  const column = withBar(
    numberColumn<Row>('Growth', ({ growth }) => growth, formatGrowth),
    whole,
  );
  return { ...column, cell: (row): Cell => ({ ...column.cell(row), tone: toneOf(row.growth) }) };
}

function tallyColumns({ gained, lost }: ChangeTally): PageColumn<ChangeTally>[] {
  const countOrDash = (keys: number): string => (keys === 0 ? '-' : formatCount(keys));
  return [
    growthColumn(Math.max(gained, lost)),
    ...CHANGE_COUNTS.map((name) => numberColumn<ChangeTally>(CHANGE_TITLES[name], (tally) => tally[name], countOrDash)),
  ];
}

function figures({ summary }: Comparison): Figure[] {
  const { growth, unchanged } = summary;
  return [
    {
      label: 'Growth',
      text: formatGrowth(growth),
      tone: toneOf(growth),
    },
    ...CHANGE_COUNTS.map((name) => ({ label: CHANGE_TITLES[name], text: formatCount(summary[name]) })),
    { label: 'Unchanged', text: formatCount(unchanged), tone: 'muted' },
  ];
}

function treemap({ summary, prefixes }: Comparison): Section {
  const columns = tallyColumns(summary);
  return {
    kind: 'treemap',
    title: 'Change by prefix',
    note: 'The area is the memory gained and lost. Click a prefix to open it.',
    scale: { name: 'growth', low: 'shrank', high: 'grew' },
    colouredBy: 'scale',
    columns: headings(columns),
    root: tilesOf<ChangeTally>(summary, prefixes, columns, (tally) => ({
      area: changeWeight(tally),
      captions: [formatGrowth(tally.growth), counted(differing(tally), 'key')],
      shade: (1 + tally.growth / (tally.gained + tally.lost || 1)) / 2,
    })),
  };
}

function growthTable(title: string, keys: readonly KeyGrowth[]): Section[] {
  const columns: PageColumn<KeyGrowth>[] = [
    ...KEY_COLUMNS,
    growthColumn(Math.abs(keys[0]?.growth)),
    TYPE_COLUMN,
    CHANGE_COLUMN,
  ];
  return tableOf(title, columns, keys);
}

function detailText(difference: KeyDifference): string {
  return detailLines(difference, SHOWN_BYTES)
    .map(({ change, text }) => (change ? `${MARKS[change]} ${text}` : text))
    .join('\n');
}

function pathTable({ byPath = [] }: Comparison): Section[] {
  const columns: PageColumn<PathTally>[] = [
    { title: 'Path', kind: 'code', cell: ({ path }) => ({ text: path }) },
    withBar(
      numberColumn('Keys', ({ keys }) => keys),
      byPath[0]?.keys,
    ),
    { title: 'Change', kind: 'code', cell: (tally) => ({ text: valueLines(tally).join('\n') }) },
    { title: 'Under', kind: 'code', cell: (tally) => ({ text: describePrefixes(tally) }) },
  ];
  const note = byPath.length > MAX_ROWS ? `The first ${MAX_ROWS} of ${formatCount(byPath.length)}.` : undefined;
  return tableOf('Change by path', columns, byPath.slice(0, MAX_ROWS), note);
}

function keyTable({ keys, summary }: Comparison): Section[] {
  const listed: KeyDifference[] = [];
  for (const difference of keys) if (listed.push(difference) === MAX_ROWS) break;
  const columns: PageColumn<KeyDifference>[] = [
    ...KEY_COLUMNS,
    textColumn('Change', ({ change, expired }) => (expired ? 'expired' : change)),
    textColumn('Value', describeStates),
    { title: 'Details', kind: 'code', cell: (difference) => ({ text: detailText(difference) }) },
  ];
  const total = differing(summary);
  const note = total > listed.length ? `The first ${listed.length} of ${formatCount(total)}.` : undefined;
  return tableOf('Keys that differ', columns, listed, note);
}

/** Without `hasDetails`, the page has keys' names but none of their values, other than those of `byPath`. */
export function diffPage(comparison: Comparison, hasDetails: boolean): PageData {
  const { a, b, equal, summary, types, grew, shrank, functions, model } = comparison;
  return {
    title: equal ? 'No difference' : 'What changed',
    subject: printableText(`${a} → ${b}`),
    figures: figures(comparison),
    rows: [
      pathTable(comparison),
      types.length > 0 ? [treemap(comparison)] : [],
      [...growthTable('What grew', grew), ...growthTable('What shrank or vanished', shrank)],
      summary.gained > 0 ? [timelineOf('When the new memory expires', "the later side's time", comparison.expiry)] : [],
      [
        ...tableOf('Types', [TYPE_COLUMN, ...tallyColumns(summary)], types),
        ...tableOf('Function libraries', [LIBRARY_COLUMN, CHANGE_COLUMN], functions),
        ...tableOf('Search indexes and dictionaries', [ITEM_COLUMN, CHANGE_COLUMN], comparison.moduleItems),
      ],
      hasDetails ? keyTable(comparison) : [],
    ],
    footer: `Compared by redis-tool. Memory is estimated for ${model}.`,
  };
}
