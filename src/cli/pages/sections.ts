// The building blocks of the HTML pages of `memory` and `diff`.

import { printable } from '../../base/printable.js';
import type { Prefix } from '../../jobs/common/prefixes/prefix-tree.js';
import type { ExpiryPeriod } from '../../jobs/memory/expiry-timeline.js';
import { PERIOD_NAMES } from '../output/memory-view.js';
import { prefixLabel, skipChain } from '../output/prefix-view.js';
import { counted, formatCount, formatSize } from '../output/units.js';
import { typeLabel } from '../output/wording.js';
import type { Cell, TableColumn, TableSection, Tile, TimelineSection } from './page-data.js';

export interface PageColumn<Row> extends TableColumn {
  cell(row: Row): Cell;
}

const SHOWN_KEY_BYTES = 300;

export function textColumn<Row>(title: string, textOf: (row: Row) => string): PageColumn<Row> {
  return { title, kind: 'text', cell: (row) => ({ text: textOf(row) }) };
}

export function numberColumn<Row>(
  title: string,
  numberOf: (row: Row) => number,
  format: (value: number, row: Row) => string = formatCount,
): PageColumn<Row> {
  return { title, kind: 'number', cell: (row) => ({ text: format(numberOf(row), row), rank: numberOf(row) }) };
}

/** With a bar behind each number, which `whole` would fill. */
export function withBar<Row>(column: PageColumn<Row>, whole: number): PageColumn<Row> {
  function cell(row: Row): Cell {
    const plain = column.cell(row);
    return { ...plain, share: Math.abs(plain.rank ?? 0) / (whole || 1) };
  }
  return { ...column, cell };
}

export const TYPE_COLUMN = textColumn('Type', typeLabel);
export const DB_COLUMN = numberColumn<{ db: number }>('DB', ({ db }) => db, String);
export const KEY_COLUMNS: readonly PageColumn<{ db: number; key: Buffer }>[] = [
  { title: 'Key', kind: 'code', cell: ({ key }) => ({ text: printable(key, SHOWN_KEY_BYTES) }) },
  DB_COLUMN,
];

export const headings = (columns: readonly TableColumn[]): TableColumn[] =>
  columns.map(({ title, kind }) => ({ title, kind }));

/** A table as a list of one section, or of none if there are no rows. */
export function tableOf<Row>(
  title: string,
  columns: readonly PageColumn<NoInfer<Row>>[],
  rows: readonly Row[],
  note?: string,
): TableSection[] {
  const cells = rows.map((row) => columns.map((column) => column.cell(row)));
  return rows.length === 0 ? [] : [{ kind: 'table', title, note, columns: headings(columns), rows: cells }];
}

export function timelineOf(title: string, start: string, expiry: readonly ExpiryPeriod[]): TimelineSection {
  return {
    kind: 'timeline',
    title,
    note: `From ${start}. Each period begins where the one before it ends.`,
    periods: expiry.map(({ period, keys, memory }) => ({
      label: PERIOD_NAMES[period],
      amount: memory,
      caption: formatSize(memory),
      detail: counted(keys, 'key'),
      isApart: period === 'never',
    })),
  };
}

/** The tile of all keys, with those of the prefixes inside it. */
export function tilesOf<T>(
  total: T,
  prefixes: readonly Prefix<T>[],
  columns: readonly PageColumn<T>[],
  looksOf: (tally: T) => Pick<Tile, 'area' | 'captions' | 'shade'>,
): Tile {
  const tile = (label: string, tally: T, children: readonly Prefix<T>[]): Tile => ({
    label,
    ...looksOf(tally),
    cells: columns.map((column) => column.cell(tally)),
    children: children.map(skipChain).map((child) => tile(prefixLabel(child), child, child.children)),
  });
  return tile('All keys', total, prefixes);
}
