import type { Command } from 'commander';
import { type InspectOptions, inspectData } from '../../jobs/inspect/inspect.js';
import { withData } from '../../pipeline/open-data.js';
import { streaming } from '../../pipeline/streaming.js';
import { count } from '../option-values.js';
import { printInspection } from '../output/inspect-view.js';
import { printReport } from '../output/report.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
  SOURCE_HELP,
} from '../shared-options.js';

export function define(command: Command): void {
  command
    .description(
      'Summarise a source: its writer, time, checksum, databases, types, expiries and biggest keys, and in a log the flushes and mass deletions.',
    )
    .argument('<source>', SOURCE_HELP)
    .option('--top <n>', 'how many of the biggest keys to list', count, 5)
    .action(async (source: string, flags: InspectOptions & ReadFlags & ReportFlags) => {
      const options = streaming(jobOptions(flags));
      printReport(
        flags.format,
        await withData(source, options, (data) => inspectData(data, options), 'describe'),
        printInspection,
      );
    });
  addReadOptions(addReportOptions(command));
  addExamples(command, 'inspect dump.rdb', 'inspect appendonlydir --json', "inspect dump.rdb --match 'session:*'");
}
