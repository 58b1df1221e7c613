import { writeJson } from '../../encoding/json/json-writer.js';
import type { Format } from '../shared-options.js';
import { printCsv } from './csv.js';
import { stdout } from './stdout.js';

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
