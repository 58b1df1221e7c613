import type { Command } from 'commander';
import {
  analyseMemory,
  type MemoryOptions,
  type MemoryReport,
  type MemoryRow,
  memoryByKey,
} from '../../jobs/memory/memory.js';
import { type Data, withData } from '../../pipeline/open-data.js';
import { streaming } from '../../pipeline/streaming.js';
import { inlineMore } from '../inlining.js';
import { count } from '../option-values.js';
import { checkDataOutput, isStandardOutput } from '../output/data-output.js';
import { printMemory } from '../output/memory-view.js';
import { printJson, printReport, printRows } from '../output/report.js';
import { CsvRowWriter, JsonlRowWriter } from '../output/row-writer.js';
import { memoryPage } from '../pages/memory-page.js';
import { type PageFlags, topFor, withPage } from '../pages/write-page.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
  SOURCE_HELP,
} from '../shared-options.js';
import { addSummaryOptions } from '../summary-options.js';

type MemoryFlags = MemoryOptions & ReadFlags & ReportFlags & PageFlags;

/** The CSV columns of redis-rdb-tools, so that scripts written for its reports can read ours. */
const CSV_FIELDS = [
  'database',
  'type',
  'key',
  'size_in_bytes',
  'encoding',
  'num_elements',
  'len_largest_element',
  'expiry',
] as const;

const GROUP_FIELDS = ['group', 'keys', 'memory', 'expiringKeys', 'expiringMemory'] as const;

const JSONL_FIELDS = ['db', 'key', 'type', 'encoding', 'memory', 'length', 'expireAt', 'idle', 'frequency', 'longest'];

function csvPrinter(): (row: MemoryRow) => void {
  const out = new CsvRowWriter(CSV_FIELDS);
  return (row) => {
    out.integer(row.db);
    out.name(row.type === 'zset' ? 'sortedset' : row.type);
    out.bytes(row.key);
    out.integer(row.memory);
    out.name(row.encoding);
    out.integer(row.length);
    out.integer(row.longest);
    out.time(row.expireAt);
    out.endRow();
  };
}

function jsonlPrinter(): (row: MemoryRow) => void {
  const out = new JsonlRowWriter(JSONL_FIELDS);
  return (row) => {
    if (row.type === 'module') return printJson(row, 'line');
    out.integer(row.db);
    out.bytes(row.key);
    out.name(row.type);
    out.name(row.encoding);
    out.integer(row.memory);
    out.integer(row.length);
    out.integer(row.expireAt);
    out.integer(row.idle);
    out.integer(row.frequency);
    out.integer(row.longest);
    out.endRow();
  };
}

async function run(data: Data, flags: MemoryFlags): Promise<void> {
  inlineMore('job');
  const analyse = (): Promise<MemoryReport> => analyseMemory(data, { ...flags, top: topFor(flags) });
  const report = flags.html === undefined ? undefined : await withPage(flags, [data.source], analyse, memoryPage);
  if (isStandardOutput(flags.html)) return;
  if (flags.groupBy !== undefined && (flags.format === 'csv' || flags.format === 'jsonl')) {
    printRows(flags.format, (report ?? (await analyse())).groups ?? [], GROUP_FIELDS, () => {});
  } else if (flags.format === 'csv') memoryByKey(data, flags, csvPrinter());
  else if (flags.format === 'jsonl') memoryByKey(data, flags, jsonlPrinter());
  else printReport(flags.format, report ?? (await analyse()), (each) => printMemory(each, flags.top));
}

export function define(command: Command): void {
  command
    .description("Estimate what fills the server's memory. The formats csv and jsonl have a row for each key instead.")
    .argument('<source>', SOURCE_HELP)
    .option(
      '--top <n>',
      'how many of the biggest, hottest and idlest keys to list, and prefixes on each level (default: 10, with --html 100)',
      count,
    )
    .option(
      '--group-by <regex>',
      'total by what this captures of each key; csv and jsonl then have a row for each group',
    )
    .option('--target <server>', "whose memory to estimate, such as redis-7.4 (default: the source's writer)")
    .action((source: string, flags: MemoryFlags) => {
      checkDataOutput(flags.html, flags.format, 'text');
      return withData(source, streaming(jobOptions(flags)), (data) => run(data, flags), 'describe');
    });
  addReadOptions(addReportOptions(addSummaryOptions(command)));
  addExamples(
    command,
    'memory dump.rdb',
    "memory dump.rdb --match 'cache:*' --depth 6 --html memory.html",
    "memory dump.rdb --group-by '^\\w+:(\\w+):'",
    'memory dump.rdb --format csv > keys.csv',
  );
}
