import type { Command } from 'commander';
import { digest } from '../../jobs/digest/digest.js';
import { sourceName } from '../../pipeline/open-source.js';
import { printReport } from '../output/report.js';
import { print } from '../output/stdout.js';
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
    .description('Print the 40 hex digits that DEBUG DIGEST gives on a Redis 7.4 that holds this data.')
    .argument('<source>', SOURCE_HELP)
    .action(async (source: string, flags: ReadFlags & ReportFlags) => {
      const report = { source: sourceName(source), digest: await digest(source, jobOptions(flags)) };
      printReport(flags.format, report, () => print(report.digest));
    });
  addReadOptions(addReportOptions(command));
  addExamples(command, 'digest dump.rdb', 'digest appendonlydir --clock now');
}
