// Columns of the tables in which `get` shows values.

import type { Int64 } from '../../base/numbers/integers.js';
import { printable } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import type { Column } from '../type-definition.js';
export function expiryColumn<Row extends { expireAt?: Int64 }>(rows: readonly Row[]): Column<Row>[] {
  if (rows.every(({ expireAt }) => expireAt === undefined)) return [];
  return [{ title: 'Expires', cell: ({ expireAt }) => (expireAt === undefined ? '-' : isoTime(expireAt)) }];
}

export function bytesColumn<Name extends string>(title: string, name: Name): Column<Record<Name, Buffer>> {
  return { title, cell: (row) => printable(row[name]) };
}

export const INDEXED_COLUMNS: readonly Column<{ index: Int64; value: Buffer }>[] = [
  { title: 'Index', cell: ({ index }) => String(index), alignRight: true },
  bytesColumn('Element', 'value'),
];
