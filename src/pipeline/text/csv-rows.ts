// Reads CSV as RFC 4180 and spreadsheets write it. The cells are bytes, held as Latin-1 text.

import { DamageError } from '../../base/errors.js';
import { Slice } from '../../base/slice.js';
import type { ByteReader } from '../../cursors/byte-reader.js';

export interface CsvRow {
  cells: string[];
  /** The line on which the row begins, from 1. */
  line: number;
}

const BLANK = /^[ \t]*$/;

export interface CsvDialect {
  separator: string;
  /** Whether a space follows each separator, and so is no part of the next cell. */
  isSpaced: boolean;
}

/** The rows of the text, which may come in pieces. Blanks around a quoted cell are ignored. */
export function* csvRows(pieces: Iterable<string>, { separator, isSpaced }: CsvDialect): Iterable<CsvRow> {
  let row: CsvRow = { cells: [], line: 1 };
  let state: 'bare' | 'quoted' | 'closed' = 'bare';
  let [cell, previous, line] = ['', '', 1];
  for (const piece of pieces) {
    for (const character of piece) {
      const endsLine = character === '\r' || (character === '\n' && previous !== '\r');
      if (endsLine) line++;
      if (state === 'quoted') {
        if (character === '"') state = 'closed';
        else cell += character;
      } else if (character === '"' && (state === 'closed' ? previous === '"' : BLANK.test(cell))) {
        cell = state === 'closed' ? `${cell}"` : '';
        state = 'quoted';
      } else if (character === separator || endsLine) {
        row.cells.push(cell);
        [cell, state] = ['', 'bare'];
        if (endsLine) {
          yield row;
          row = { cells: [], line };
        }
      } else if (state === 'bare') {
        const isPadding = character === '\n' || (isSpaced && character === ' ' && previous === separator);
        if (!isPadding) cell += character;
      } else if (!BLANK.test(character)) throw misquoted(row);
      previous = character;
    }
  }
  if (state === 'quoted') throw misquoted(row);
  yield { cells: [...row.cells, cell], line: row.line };
}

function misquoted({ line }: CsvRow): DamageError {
  return new DamageError('a quote in this row of CSV is not closed, or text follows it in the same cell', {
    line,
    hint: 'Put the whole cell in double quotes, and write a double quote in it twice.',
  });
}

/** The rest of a reader's bytes, as pieces for `csvRows`. */
export function* latin1Pieces(reader: ByteReader): Iterable<string> {
  for (; reader.has(1); reader.recycle()) yield reader.take(reader.limit - reader.position, new Slice()).toLatin1();
}
