import { isoTime } from '../../base/time.js';
import type { Deletion } from '../../pipeline/logs/deletion-watch.js';
import type { Column } from '../../types/type-definition.js';
import { print } from './stdout.js';
import { style } from './style.js';
import { printOmitted, printTable } from './table.js';
import { counted, formatCount } from './units.js';

const MAX_SHOWN = 8;

const COLUMNS: readonly Column<Deletion>[] = [
  { title: 'Deletion', cell: ({ command }) => style.red(command) },
  { title: 'Command', cell: ({ before, last }) => (last === before ? `#${before}` : `#${before}-${last}`) },
  { title: 'Time', cell: ({ time }) => (time === undefined ? '-' : isoTime(time)) },
  { title: 'DB', cell: ({ db }) => String(db ?? 'all'), alignRight: true },
  { title: 'Removed', cell: ({ keys, keysBefore }) => `${formatCount(keys)} of ${counted(keysBefore, 'key')}` },
  { title: 'Undo with', cell: ({ before }) => style.bold(`--before ${before}`) },
];

/** Lists a log's flushes and mass deletions: the largest few, in the log's order. */
export function printDeletions(deletions: readonly Deletion[]): void {
  if (deletions.length === 0) return;
  const largest = [...deletions].sort((a, b) => b.keys - a.keys).slice(0, MAX_SHOWN);
  print();
  printTable(
    COLUMNS,
    deletions.filter((deletion) => largest.includes(deletion)),
  );
  printOmitted(deletions.length - largest.length);
}
