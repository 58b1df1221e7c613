// The tables of bounded reports, which are laid out whole.

import Table from 'cli-table3';
import type { Column } from '../../types/type-definition.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { GAP, printTable } from './table.js';

/** A longer report is printed as a listing, because cli-table3 takes about 0.3 ms for each row. */
const MAX_REPORT_ROWS = 100;

const EDGES = ['top', 'bottom'].flatMap((edge) => [edge, `${edge}-left`, `${edge}-mid`, `${edge}-right`]);
const RULES = [...EDGES, 'left', 'left-mid', 'mid', 'mid-mid', 'right', 'right-mid'];
const BORDERLESS = {
  chars: { ...Object.fromEntries(RULES.map((rule) => [rule, ''])), middle: GAP },
  style: { head: [], border: [], 'padding-left': 0, 'padding-right': 0 },
};

export function printReportTable<Row>(columns: readonly Column<NoInfer<Row>>[], rows: readonly Row[]): void {
  if (rows.length > MAX_REPORT_ROWS) {
    printTable(columns, rows);
    return;
  }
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
