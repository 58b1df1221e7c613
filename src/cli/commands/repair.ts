import type { Command } from 'commander';
import { type RepairOptions, repair } from '../../jobs/repair/repair.js';
import { checkDataOutput, printOutcome } from '../output/data-output.js';
import { progressBar } from '../output/progress.js';
import { repairLines } from '../output/repair-view.js';
import { addExamples, addReportOptions, type ReportFlags } from '../shared-options.js';
import { addIdentityOption, addRecipientOptions } from '../storage-options.js';

async function run(source: string, flags: RepairOptions & ReportFlags): Promise<void> {
  checkDataOutput(flags.output, flags.format);
  printOutcome(flags, await repair(source, { ...flags, onProgress: progressBar() }), repairLines);
}

export function define(command: Command): void {
  command
    .description(
      'Write what can be saved of a damaged snapshot or log, and say what is lost and what is in doubt. The source is never changed. Exits 0 whenever the output was written.',
    )
    .argument('<source>', 'an RDB or AOF file, an AOF directory, or - for standard input')
    .requiredOption(
      '-o, --output <path>',
      'a file, a directory for a multi-part log, s3://BUCKET/KEY, or - for standard output',
    )
    .option('--salvage', 'go on past damage (default: keep only what comes before it)')
    .option('--config <file>', "the server's redis.conf, for the commands that it renames")
    .option('--force', 'replace an existing output')
    .action(run);
  addReportOptions(addIdentityOption(addRecipientOptions(command)));
  addExamples(command, 'repair appendonlydir -o repaired', 'repair dump.rdb -o saved.rdb --salvage --json');
}
