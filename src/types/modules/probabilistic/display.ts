import type { Int64 } from '../../../base/numbers/integers.js';
import type { Column } from '../../type-definition.js';

export const grouped = (count: Int64): string => count.toLocaleString('en-US');

export const percentage = (part: number, whole: number): string => `${((100 * part) / whole).toFixed(1)}%`;

export function numberColumn<Row>(title: string, cell: (row: Row) => Int64 | string): Column<Row> {
  return {
    title,
    alignRight: true,
    cell(row): string {
      const value = cell(row);
      return typeof value === 'string' ? value : grouped(value);
    },
  };
}
