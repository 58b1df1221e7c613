import { isUtf8 } from 'node:buffer';
import { roundTripText } from '../../base/numbers/doubles.js';
import { printable } from '../../base/printable.js';
import { ByteWriter } from '../../cursors/byte-writer.js';
import { writeJson } from '../../encoding/json/json-writer.js';
import { print } from './stdout.js';

/** A spreadsheet takes a cell that begins like this for a formula, so such text gets a leading apostrophe. */
const FORMULA = /^\s*[=+\-@]|^[\t\r]/;
const NUMBER = /^-?\d+(\.\d+)?$/;
/** Control characters other than white space. */
const CONTROL = /(?![\t\r\n])\p{Cc}/u;

function textOf(value: unknown): string {
  if (typeof value === 'string') return textOf(Buffer.from(value));
  if (Buffer.isBuffer(value)) {
    return isUtf8(value) && !CONTROL.test(value.toString()) ? value.toString() : printable(value).slice(1, -1);
  }
  const json = new ByteWriter();
  writeJson(json, value, 'line');
  return json.toBuffer().toString().trimEnd();
}

export function csvCell(value: unknown): string {
  if (value === undefined) return '';
  if (typeof value === 'number' && Number.isFinite(value)) return roundTripText(value);
  if (typeof value === 'bigint' || typeof value === 'boolean') return String(value);
  const text = textOf(typeof value === 'number' ? roundTripText(value) : value);
  return `"${FORMULA.test(text) && !NUMBER.test(text) ? "'" : ''}${text.replaceAll('"', '""')}"`;
}

/** Text is always quoted, and never a formula. Bytes that are not text are escaped as `\xff`; objects become JSON. */
export function printCsv<Row extends object>(fields: readonly (keyof Row & string)[], rows: Iterable<Row>): void {
  print(fields.join(','));
  for (const row of rows) printCsvRow(fields, row);
}

export function printCsvRow<Row extends object>(fields: readonly (keyof Row & string)[], row: Row): void {
  print(fields.map((field) => csvCell(row[field])).join(','));
}
