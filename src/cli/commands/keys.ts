import { type Command, Option } from 'commander';
import { printable } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import type { KeyInfo } from '../../jobs/common/key-describer.js';
import { forListing, KEY_ORDERS, type KeysOptions, listKeys } from '../../jobs/keys/keys.js';
import { withData } from '../../pipeline/open-data.js';
import type { Column } from '../../types/type-definition.js';
import { count } from '../option-values.js';
import { printRows } from '../output/report.js';
import { style } from '../output/style.js';
import { printTable } from '../output/table.js';
import { formatCount, formatSize } from '../output/units.js';
import { typeLabel } from '../output/wording.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
} from '../shared-options.js';

const FIELDS = [
  'db',
  'key',
  'type',
  'encoding',
  'storedEncoding',
  'length',
  'size',
  'expireAt',
  'idle',
  'frequency',
] as const;

function columnsFor({ sort }: KeysOptions): Column<KeyInfo>[] {
  const access = sort === 'idle' || sort === 'frequency' ? [sort] : [];
  return [
    { title: 'DB', cell: ({ db }) => String(db), alignRight: true },
    { title: 'Type', cell: typeLabel },
    { title: 'Encoding', cell: ({ encoding }) => encoding },
    { title: 'Stored', cell: ({ storedEncoding = '-' }) => storedEncoding },
    { title: 'Length', cell: ({ length }) => formatCount(length), alignRight: true },
    { title: 'Size', cell: ({ size }) => formatSize(size), alignRight: true },
    { title: 'Expires', cell: ({ expireAt }) => (expireAt === undefined ? '-' : isoTime(expireAt)) },
    ...access.map((field) => ({
      title: field === 'idle' ? 'Idle (s)' : 'Frequency',
      cell: (row: KeyInfo) => String(row[field] ?? '-'),
      alignRight: true,
    })),
    { title: 'Key', cell: ({ key }) => style.cyan(printable(key)) },
  ];
}

export function define(command: Command): void {
  command
    .description(
      'List the keys. "Encoding" is what a server would report, and "Stored" how the snapshot has the value.',
    )
    .argument('<source>')
    .addOption(new Option('--sort <order>', 'by key, soonest expiry, or largest number').choices(KEY_ORDERS))
    .option('--top <n>', 'only the first n, by size unless --sort says otherwise', count)
    .option('--target <server>', "whose encodings to report, such as redis-7.4 (default: the source's writer)")
    .action(async (source: string, flags: KeysOptions & ReadFlags & ReportFlags) => {
      const options = forListing(jobOptions(flags));
      await withData(
        source,
        options,
        (data) => {
          printRows(flags.format, listKeys(data, options), FIELDS, (rows) => printTable(columnsFor(flags), rows));
        },
        'describe',
      );
    });
  addReadOptions(addReportOptions(command));
  addExamples(command, 'keys dump.rdb --top 10', "keys dump.rdb --match 'user:*' --type hash --format csv");
}
