import { type Command, Option } from 'commander';
import { UsageError } from '../../base/errors.js';
import { printable } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import type { BorrowedRow } from '../../jobs/common/borrowed-rows.js';
import type { KeyInfo } from '../../jobs/common/key-describer.js';
import { forListing, KEY_ORDERS, type KeysOptions, listKeys, visitKeys } from '../../jobs/keys/keys.js';
import type { ParquetOptions } from '../../jobs/keys/to-parquet.js';
import { type Data, withData } from '../../pipeline/open-data.js';
import type { Column } from '../../types/type-definition.js';
import { count } from '../option-values.js';
import { printJson } from '../output/report.js';
import { CsvRowWriter, JsonlRowWriter } from '../output/row-writer.js';
import { style } from '../output/style.js';
import { printTable } from '../output/table.js';
import { counted, formatCount, formatSize } from '../output/units.js';
import { typeLabel } from '../output/wording.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  type Format,
  jobOptions,
  type ReadFlags,
  SOURCE_HELP,
} from '../shared-options.js';
import { addRecipientOptions } from '../storage-options.js';
import { addPrefixOptions } from '../summary-options.js';

type KeysFlags = ParquetOptions & ReadFlags & { format: Format | 'parquet' };

const PARQUET_GROUP = 'For --format parquet:';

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

function linePrinter(format: 'csv' | 'jsonl'): (row: BorrowedRow<KeyInfo>) => void {
  const out = format === 'csv' ? new CsvRowWriter(FIELDS) : new JsonlRowWriter(FIELDS);
  return (row) => {
    if (row.type === 'module' && format === 'jsonl') return printJson(row, 'line');
    out.integer(row.db);
    out.bytes(row.key);
    out.name(row.type);
    out.name(row.encoding);
    out.name(row.storedEncoding);
    out.integer(row.length);
    out.integer(row.size);
    out.integer(row.expireAt);
    out.integer(row.idle);
    out.integer(row.frequency);
    out.endRow();
  };
}

async function writeParquet(source: string, flags: KeysFlags): Promise<void> {
  const [{ keysToParquet }, { checkDataOutput, outputName, printOutcome }] = await Promise.all([
    import('../../jobs/keys/to-parquet.js'),
    import('../output/data-output.js'),
  ]);
  checkDataOutput(flags.output, 'table');
  printOutcome({ ...flags, format: 'table' }, await keysToParquet(source, jobOptions(flags)), (written) => [
    `Wrote ${counted(written.keys, 'key')} to ${outputName(written.output)} (parquet, ${formatSize(written.size)}).`,
  ]);
}

async function run(source: string, flags: KeysFlags, command: Command): Promise<void> {
  const { format } = flags;
  const isDefault = command.getOptionValueSource('format') === 'default';
  if (format === 'parquet' || (isDefault && /\.parquet(\.age)?$/.test(flags.output ?? ''))) {
    return writeParquet(source, flags);
  }
  const unused = command.options.find(
    (option) =>
      option.helpGroupHeading === PARQUET_GROUP && command.getOptionValueSource(option.attributeName()) === 'cli',
  );
  if (unused) {
    throw new UsageError(`${unused.long} is only for --format parquet`, {
      hint: 'To save another format, redirect it: redis-tool keys SOURCE --format csv > keys.csv',
    });
  }
  const options = forListing(jobOptions(flags));
  function print(data: Data): void {
    if (format === 'csv' || format === 'jsonl') visitKeys(data, options, linePrinter(format));
    else if (format === 'json') printJson(listKeys(data, options));
    else printTable(columnsFor(flags), listKeys(data, options));
  }
  return withData(source, options, print, 'describe');
}

export function define(command: Command): void {
  command
    .description(
      'List the keys. "Encoding" is what a server would report, and "Stored" how the snapshot has the value.',
    )
    .argument('<source>', SOURCE_HELP)
    .addOption(
      new Option('--sort <order>', 'by name, by soonest expiry, or with the largest first').choices(KEY_ORDERS),
    )
    .option('--top <n>', 'only the first n, by size unless --sort says otherwise', count)
    .option('--target <server>', "whose encodings to report, such as redis-7.4 (default: the source's writer)")
    .action(run);
  addReportOptions(command, 'parquet')
    .optionsGroup(PARQUET_GROUP)
    .option('-o, --output <path>', 'a file, s3://BUCKET/KEY, or - for standard output; .age encrypts it');
  addRecipientOptions(addPrefixOptions(command).option('--force', 'replace an existing output'));
  addExamples(
    addReadOptions(command),
    'keys dump.rdb --top 10',
    "keys dump.rdb --match 'user:*' --type hash --format csv",
    'keys shard-1.rdb --format parquet -o s3://reports/keys/shard-1.parquet',
  );
}
