import { writeJson, writeJsonValue } from '../../encoding/json/json-writer.js';
import type { Format } from '../shared-options.js';
import { printCsv, printCsvRow } from './csv.js';
import { print, stdout } from './stdout.js';
import type { RowPrinter } from './table.js';

export function printJson(value: unknown, style: 'indented' | 'line' = 'indented'): void {
  writeJson(stdout, value, style);
}

/** Prints a report that is a list. `fields` are its CSV columns, and `forPeople` prints it as a table. */
export function printRows<Row extends object>(
  format: Format,
  rows: Iterable<Row>,
  fields: readonly (keyof Row & string)[],
  forPeople: (rows: Iterable<Row>) => void,
): void {
  if (format === 'table') forPeople(rows);
  else if (format === 'csv') printCsv(fields, rows);
  else if (format === 'json') printJson(rows);
  else for (const row of rows) printJson(row, 'line');
}

/** Like `printRows`, for rows that a job pushes. */
export function rowPrinter<Row extends object>(
  format: Format,
  fields: readonly (keyof Row & string)[],
  forPeople: RowPrinter<Row>,
): RowPrinter<Row> {
  if (format === 'table') return forPeople;
  if (format === 'jsonl') return { add: (row) => printJson(row, 'line'), end(): void {} };
  if (format === 'csv') {
    printCsv(fields, []);
    return { add: (row) => printCsvRow(fields, row), end(): void {} };
  }
  let count = 0;
  return {
    add(row): void {
      stdout.latin1(count++ === 0 ? '[\n  ' : ',\n  ');
      writeJsonValue(stdout, row, '\n  ');
    },
    end: () => print(count === 0 ? '[]' : '\n]'),
  };
}

function* flattened(name: string, value: unknown): Iterable<{ name: string; value: unknown }> {
  if (typeof value !== 'object' || value === null || Buffer.isBuffer(value)) yield { name, value };
  else {
    for (const [part, inner] of value instanceof Map ? value : Object.entries(value)) {
      yield* flattened(name ? `${name}.${part}` : part, inner);
    }
  }
}

/** Prints a report that is one object. As CSV it has a row for each value, named by its path. */
export function printReport<Report extends object>(
  format: Format,
  report: Report,
  forPeople: (report: Report) => void,
): void {
  if (format === 'table') forPeople(report);
  else if (format === 'csv') printCsv(['name', 'value'], flattened('', report));
  else printJson(report, format === 'json' ? 'indented' : 'line');
}
