import type { Command } from 'commander';
import { printableText } from '../../base/printable.js';
import { SLOT_COUNT } from '../../hashing/crc16.js';
import { type Split, type SplitFile, type SplitOptions, split } from '../../jobs/split/split.js';
import type { Column } from '../../types/type-definition.js';
import { addCombineOptions, describeConflicts } from '../combine-options.js';
import { wholeNumber } from '../option-values.js';
import { recipients } from '../output/data-output.js';
import { printReport } from '../output/report.js';
import { printReportTable } from '../output/report-table.js';
import { print } from '../output/stdout.js';
import { counted, formatCount, formatSize } from '../output/units.js';
import { addExamples, jobOptions, type ReadFlags, type ReportFlags, SOURCE_HELP } from '../shared-options.js';

const MAX_RANGES_SHOWN = 4;

function describeShare({ db, slots }: SplitFile): string {
  if (!slots) return `db ${db}`;
  const ranges = slots.slice(0, MAX_RANGES_SHOWN).map(([first, last]) => (first === last ? first : `${first}-${last}`));
  return `slots ${ranges.join(', ')}${slots.length > MAX_RANGES_SHOWN ? ', ...' : ''}`;
}

const COLUMNS: readonly Column<SplitFile>[] = [
  { title: 'File', cell: ({ path }) => printableText(path) },
  { title: 'Keys', cell: ({ keys }) => formatCount(keys), alignRight: true },
  { title: 'Size', cell: ({ size }) => formatSize(size), alignRight: true },
  { title: 'Holds', cell: describeShare },
];

function printSplit({ files, keys, target, alsoFor, conflicts }: Split): void {
  if (files.length > 0) printReportTable(COLUMNS, files);
  print(
    `Wrote ${counted(keys, 'key')} to ${counted(files.length, 'file')} for ${recipients({ target, alsoFor })}${describeConflicts(conflicts)}.`,
  );
}

export function define(command: Command): void {
  command
    .description('Write a snapshot for each database, slot range or cluster node. Several sources are merged first.')
    .argument('<source...>', SOURCE_HELP)
    .requiredOption('-o, --output <directory>', 'where the files go')
    .option('--by-db', 'a file for each database')
    .option('--shards <n>', 'a file for each of n even slot ranges', (text) => wholeNumber(text, 1, SLOT_COUNT))
    .option('--nodes <file>', 'a file for each primary in a nodes.conf or a CLUSTER NODES listing')
    .action(async (sources: string[], flags: SplitOptions & ReadFlags & ReportFlags) => {
      printReport(flags.format, await split(sources, jobOptions(flags)), printSplit);
    });
  addExamples(
    addCombineOptions(command),
    'split dump.rdb -o databases --by-db',
    'split dump.rdb -o shards --shards 3',
    'split old/*.rdb -o new --nodes nodes.conf',
  );
}
