// Tables that stream. `inspect` uses them too, because cli-table3 would add 5 ms or more to its start.

import type { Column } from '../../types/type-definition.js';
import { screenWidth } from './screen-width.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { formatCount } from './units.js';

/** Widths come from this many rows, so that a table of any length streams. Put the column that varies most last. */
const MEASURED_ROWS = 1000;

export const GAP = '  ';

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

export function printTable<Row>(columns: readonly Column<NoInfer<Row>>[], rows: Iterable<Row>): void {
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
