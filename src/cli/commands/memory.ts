import type { Command } from 'commander';
import { DEFAULT_TOP, type MemoryOptions, memoryByKey, surveyMemory } from '../../jobs/memory/memory.js';
import { type Data, withData } from '../../sources/open-data.js';
import { isoTime } from '../../sources/time.js';
import { count } from '../option-values.js';
import { printCsv } from '../output/csv.js';
import { printMemory } from '../output/memory-view.js';
import { printJson, printReport } from '../output/report.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
} from '../shared-options.js';
import { addSummaryOptions, type PageFlags } from '../summary-options.js';

type MemoryFlags = MemoryOptions & ReadFlags & ReportFlags & PageFlags;

/** Those of redis-rdb-tools, so that what was written for its reports reads ours. */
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

function* csvRows(data: Data, options: MemoryOptions): Iterable<Record<(typeof CSV_FIELDS)[number], unknown>> {
  for (const { db, type, key, memory, encoding, length, longest, expireAt } of memoryByKey(data, options)) {
    yield {
      database: db,
      type: type === 'zset' ? 'sortedset' : type,
      key,
      size_in_bytes: memory,
      encoding,
      num_elements: length,
      len_largest_element: longest,
      expiry: expireAt === undefined ? undefined : isoTime(expireAt),
    };
  }
}

function printKeysOrSummary(data: Data, flags: MemoryFlags): void {
  if (flags.format === 'csv') printCsv(CSV_FIELDS, csvRows(data, flags));
  else if (flags.format === 'jsonl') for (const row of memoryByKey(data, flags)) printJson(row, 'line');
  else printReport(flags.format, surveyMemory(data, flags), printMemory);
}

export function define(command: Command): void {
  command
    .description("Estimate what fills the server's memory. The formats csv and jsonl have a row for each key instead.")
    .argument('<source>')
    .option('--top <n>', 'how many of the biggest, hottest and idlest keys to list', count, DEFAULT_TOP)
    .option('--target <server>', "whose memory to estimate, such as redis-7.4 (default: the source's writer)")
    .action((source: string, flags: MemoryFlags) =>
      withData(source, jobOptions(flags), (data) => printKeysOrSummary(data, flags)),
    );
  addReadOptions(addReportOptions(addSummaryOptions(command)));
  addExamples(
    command,
    'memory dump.rdb',
    "memory dump.rdb --match 'cache:*' --depth 6 --html memory.html",
    'memory dump.rdb --format csv > keys.csv',
  );
}
