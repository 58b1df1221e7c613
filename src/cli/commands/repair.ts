import type { Command } from 'commander';
import { UsageError } from '../../errors.js';
import { type RepairOptions, repair } from '../../jobs/repair/repair.js';
import { STANDARD_STREAM } from '../../sources/open-source.js';
import { say } from '../output/messages.js';
import { progressBar } from '../output/progress.js';
import { repairLines } from '../output/repair-view.js';
import { printReport } from '../output/report.js';
import { print } from '../output/stdout.js';
import { addExamples, addReportOptions, type ReportFlags } from '../shared-options.js';

async function run(source: string, flags: RepairOptions & ReportFlags): Promise<void> {
  const isStdoutTaken = flags.output === STANDARD_STREAM;
  if (isStdoutTaken && flags.format !== 'table')
    throw new UsageError('the data and the report cannot both go to standard output');
  const result = await repair(source, { ...flags, onProgress: progressBar() });
  printReport(flags.format, result, () => {
    for (const line of repairLines(result)) (isStdoutTaken ? say : print)(line);
  });
}

export function define(command: Command): void {
  command
    .description(
      'Write what can be saved of a damaged snapshot or log, and say what is lost and what is in doubt. The source is never changed. Exits 0 whenever the output was written.',
    )
    .argument('<source>')
    .requiredOption('-o, --output <path>', 'a file, a directory for a multi-part log, or - for standard output')
    .option('--salvage', 'go on past damage (default: keep only what comes before it)')
    .option('--force', 'replace an existing output')
    .action(run);
  addReportOptions(command);
  addExamples(command, 'repair appendonlydir -o repaired', 'repair dump.rdb -o saved.rdb --salvage --json');
}
