import Table from 'cli-table3';
import type { Column } from '../../types/type-definition.js';
import { screenWidth } from './screen-width.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { formatCount } from './units.js';

/** Widths come from this many rows, so that a table of any length streams. Put the column that varies most last. */
const MEASURED_ROWS = 1000;

/** A longer report is printed as a listing, because cli-table3's time grows with the square of the rows. */
const MAX_REPORT_ROWS = 100;
const GAP = '  ';

const EDGES = ['top', 'bottom'].flatMap((edge) => [edge, `${edge}-left`, `${edge}-mid`, `${edge}-right`]);
const RULES = [...EDGES, 'left', 'left-mid', 'mid', 'mid-mid', 'right', 'right-mid'];
const BORDERLESS = {
  chars: { ...Object.fromEntries(RULES.map((rule) => [rule, ''])), middle: GAP },
  style: { head: [], border: [], 'padding-left': 0, 'padding-right': 0 },
};

/** Prints rows that a job pushes. */
export interface RowPrinter<Row> {
  add(row: Row): void;
  end(): void;
}

export function tablePrinter<Row>(columns: readonly Column<Row>[]): RowPrinter<Row> {
  const titles = columns.map(({ title }) => title);
  const widths = titles.map(screenWidth);
  const aligned = (cell: string, index: number): string => {
    const padding = ' '.repeat(Math.max(widths[index] - screenWidth(cell), 0));
    return columns[index].alignRight ? padding + cell : cell + padding;
  };
  const line = (cells: readonly string[]): string => cells.map(aligned).join(GAP).trimEnd();
  let waiting: string[][] | undefined = [];
  const release = (): void => {
    if (waiting && titles.some(Boolean)) print(style.dim(line(titles)));
    for (const cells of waiting ?? []) print(line(cells));
    waiting = undefined;
  };
  function add(row: Row): void {
    const cells = columns.map((column) => column.cell(row));
    if (!waiting) print(line(cells));
    else {
      for (const [index, cell] of cells.entries()) widths[index] = Math.max(widths[index], screenWidth(cell));
      if (waiting.push(cells) === MEASURED_ROWS) release();
    }
  }
  return { add, end: release };
}

function printReportTable<Row>(columns: readonly Column<Row>[], rows: readonly Row[]): void {
  const table = new Table({
    ...BORDERLESS,
    colAligns: columns.map(({ alignRight }) => (alignRight ? 'right' : 'left')),
  });
  const hasTitles = columns.some(({ title }) => title);
  if (hasTitles) table.push(columns.map(({ title }) => title));
  for (const row of rows) table.push(columns.map((column) => column.cell(row)));
  if (table.length === 0) return;
  for (const [index, line] of table.toString().split('\n').entries()) {
    print(hasTitles && index === 0 ? style.dim(line.trimEnd()) : line.trimEnd());
  }
}

/** An array is a report, which cli-table3 lays out whole. Other rows are a listing, which streams. */
export function printTable<Row>(columns: readonly Column<NoInfer<Row>>[], rows: Iterable<Row>): void {
  if (Array.isArray(rows) && rows.length <= MAX_REPORT_ROWS) {
    printReportTable(columns, rows);
    return;
  }
  const table = tablePrinter(columns);
  for (const row of rows) table.add(row);
  table.end();
}

/** Labels and their values. A fact without a value is left out. */
export function printFacts(facts: Record<string, string | undefined | false>): void {
  const columns: Column<[string, unknown]>[] = [
    { title: '', cell: ([label]) => style.dim(label) },
    { title: '', cell: ([, value]) => String(value) },
  ];
  printTable(
    columns,
    Object.entries(facts).filter(([, value]) => value),
  );
}

/** The last line of a table that shows only some of its rows. */
export function printOmitted(count: number): void {
  if (count > 0) print(style.dim(`and ${formatCount(count)} more, which --json lists`));
}
