import type { Command } from 'commander';
import { printableText } from '../../base/printable.js';
import { type RewriteOptions, type Rewritten, rewrite } from '../../jobs/rewrite/rewrite.js';
import { inlineMore } from '../inlining.js';
import { checkDataOutput, outputName, printOutcome, recipients } from '../output/data-output.js';
import { counted, formatShare, formatSize } from '../output/units.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
  SOURCE_HELP,
} from '../shared-options.js';
import { addRecipientOptions } from '../storage-options.js';

function summaryLines(rewritten: Rewritten): string[] {
  const { source, output, format, base, keys, before, after, checked } = rewritten;
  const saving = after.size < before.size ? `, ${formatShare(before.size - after.size, before.size)} smaller` : '';
  // A directory that is named like a file would otherwise come as a surprise.
  const kind = format === 'aof-dir' && /\.(aof|rdb)$/.test(output) ? ' (a directory, like the source)' : '';
  return [
    `Before  ${printableText(source)}: ${formatSize(before.size)}, ${counted(before.commands, 'command')}`,
    `After   ${outputName(output)}${kind}: ${formatSize(after.size)}, ${base === 'snapshot' ? 'a snapshot and ' : ''}${counted(after.commands, 'command')}${saving}`,
    `${counted(keys, 'key')} for ${recipients(rewritten)} or later; ${checked ? 'read back and found the same' : 'not read back'}.`,
  ];
}

async function run(source: string, flags: RewriteOptions & ReadFlags & ReportFlags): Promise<void> {
  inlineMore('job');
  checkDataOutput(flags.output, flags.format);
  printOutcome(flags, await rewrite(source, jobOptions(flags)), summaryLines);
}

export function define(command: Command): void {
  command
    .description(
      'Write the smallest log with the same data, in the same layout and for the same server. The output is read back and compared before it is put in place.',
    )
    .argument('<source>', SOURCE_HELP)
    .option(
      '-o, --output <path>',
      'a file, a directory for a multi-part log, s3://BUCKET/KEY, or - for standard output',
    )
    .option('--in-place', 'replace the source, unless it changes meanwhile')
    .option('--force', 'replace an existing output')
    .option('--preamble', 'write the data as a snapshot (default: as the source begins)')
    .option('--no-preamble', 'write the data as commands')
    .option('--no-check', 'skip the read-back check')
    .option('--target <server>', "who must load the output, such as redis-6.2 (default: the source's writer)")
    .option('--allow-loss', 'write the output even if the target cannot hold all of the data')
    .action(run);
  addRecipientOptions(addReadOptions(addReportOptions(command)));
  addExamples(command, 'rewrite appendonly.aof -o compact.aof', 'rewrite backup/appendonlydir --in-place --preamble');
}
