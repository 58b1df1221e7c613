// A list of keys as CSV: any table with a column `key`, such as our own reports, also after a spreadsheet has saved them.

import { DamageError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { splitWords } from '../../encoding/resp/split-words.js';
import { MAX_DATABASE } from '../../formats/rdb/records.js';
import type { Input } from '../../io/input/input.js';
import { type CsvDialect, type CsvRow, csvRows, latin1Pieces } from './csv-rows.js';

export interface CsvHeader extends CsvDialect {
  /** Its line, from 1. A title may stand above it. */
  line: number;
  columns: string[];
}

export interface CsvKey {
  db: number | undefined;
  /** The cell as it stands, followed by any other key that is printed the same. */
  keys: Buffer[];
  line: number;
}

const HEAD_LENGTH = 2 ** 16;
const MAX_TITLE_LINES = 10;
const SEPARATORS = [',', ';', '\t', '|'] as const;
const UTF8_MARK = '\xef\xbb\xbf';
/** Excel's way of naming the separator. */
const SEPARATOR_LINE = /^"?sep=."?$/;

const columnName = (cell: string): string =>
  cell
    .replace(UTF8_MARK, '')
    .replace(/^[\s"']+|[\s"']+$/g, '')
    .toLowerCase();
const isDbColumn = (name: string): boolean => name === 'db' || name === 'database';

/** Finds the header of a table with several columns. One with the single column `key` reads as a plain list. */
export function csvHeader(input: Input): CsvHeader | undefined {
  const lines = input
    .peekText(0, HEAD_LENGTH)
    .replace(UTF8_MARK, '')
    .split(/\r\n?|\n/, MAX_TITLE_LINES + 1);
  let isFirst = true;
  for (const [index, text] of lines.entries()) {
    // A row of JSONL, or a quoted key, may hold any words.
    if (/^(\{|"([^"\\]|\\.)*"$)/.test(text)) continue;
    for (const separator of SEPARATORS) {
      const columns = text.split(separator).map(columnName);
      // Further down, or with a bar, it takes both names to tell a header from a key such as `api|key`.
      const isLikely = (isFirst && separator !== '|') || columns.some(isDbColumn);
      const isHeader = columns.length > 1 && columns.includes('key') && isLikely;
      if (isHeader) return { separator, isSpaced: text.includes(`${separator} `), line: index + 1, columns };
    }
    isFirst &&= text.trim() === '' || SEPARATOR_LINE.test(text);
  }
  return undefined;
}

/**
 * The keys that our reports print as this cell. They put an apostrophe before what looks like a formula, and escape
 * binary bytes, but a key may also hold those same characters.
 */
function keysPrintedAs(cell: string): Buffer[] {
  const texts = /^'(\s*[=+\-@]|[\t\r])/.test(cell) ? [cell, cell.slice(1)] : [cell];
  return texts.flatMap((text) => {
    const quoted = Buffer.from(`"${text}"`, 'latin1');
    const [binary] = (/\\x[0-9a-f]{2}/.test(text) && splitWords(quoted)) || [];
    const isEscaped = binary && quoted.equals(Buffer.from(printable(binary)));
    return isEscaped ? [quoted.subarray(1, -1), binary] : [quoted.subarray(1, -1)];
  });
}

function databaseOf({ cells, line }: CsvRow, column: number): number | undefined {
  const text = cells[column]?.trim() ?? '';
  if (text === '') return undefined;
  const db = Number(text);
  if (Number.isInteger(db) && db >= 0 && db <= MAX_DATABASE) return db;
  throw new DamageError(
    `the database is ${printable(Buffer.from(text, 'latin1'), 40)}, which is not a database number`,
    {
      line,
      hint: 'Correct the row, or delete it if it is not about a key.',
    },
  );
}

/** Rows without a key are passed over, such as those of a diff's function libraries. */
export function* csvKeys(input: Input, header: CsvHeader): Iterable<CsvKey> {
  const { separator, columns } = header;
  const [keyColumn, dbColumn] = [columns.indexOf('key'), columns.findIndex(isDbColumn)];
  for (const row of csvRows(latin1Pieces(input.reader()), header)) {
    const { cells, line } = row;
    // Concatenated files have a header each.
    const isHeader = line <= header.line || columns.every((name, index) => name === columnName(cells[index] ?? ''));
    if (isHeader || cells.every((cell) => cell.trim() === '')) continue;
    if (cells.length <= keyColumn || cells.slice(columns.length).some((cell) => cell.trim() !== '')) {
      throw new DamageError(`the header has ${columns.length} columns, but this row has ${cells.length}`, {
        line,
        hint: `Put a cell that holds ${JSON.stringify(separator)} in double quotes. Delete the row if it is not about a key.`,
      });
    }
    if (cells[keyColumn] === '') continue;
    yield { db: databaseOf(row, dbColumn), keys: keysPrintedAs(cells[keyColumn]), line };
  }
}
