import { type Command, Option } from 'commander';
import { printableText } from '../../bytes/printable.js';
import { UsageError } from '../../errors.js';
import { type Converted, type ConvertOptions, convert } from '../../jobs/convert/convert.js';
import { OUTPUT_FORMATS } from '../../jobs/convert/output-format.js';
import { STANDARD_STREAM } from '../../sources/open-source.js';
import { addCombineOptions, describeConflicts } from '../combine-options.js';
import { say } from '../output/messages.js';
import { printReport } from '../output/report.js';
import { print } from '../output/stdout.js';
import { counted, formatSize } from '../output/units.js';
import { addExamples, jobOptions, type ReadFlags, type ReportFlags } from '../shared-options.js';

function summary({ output, format, target, keys, size, conflicts }: Converted): string {
  const place = output === STANDARD_STREAM ? 'standard output' : printableText(output);
  const kind = target ? `${format} for ${target}` : format;
  return `Wrote ${counted(keys, 'key')} to ${place} (${kind}, ${formatSize(size)})${describeConflicts(conflicts)}.`;
}

async function run(sources: string[], flags: ConvertOptions & ReadFlags & ReportFlags): Promise<void> {
  const isStdoutTaken = flags.output === STANDARD_STREAM;
  if (isStdoutTaken && flags.format !== 'table') {
    throw new UsageError('the data and the report cannot both go to standard output', {
      hint: 'The format of the data is chosen with --to.',
    });
  }
  const result = await convert(sources, jobOptions(flags));
  printReport(flags.format, result, () => (isStdoutTaken ? say : print)(summary(result)));
}

export function define(command: Command): void {
  command
    .description('Write the data in another format, for another server, or in part. Several sources are merged.')
    .argument('<source...>')
    .requiredOption('-o, --output <path>', 'a file, a directory for aof-dir, or - for standard output')
    .addOption(
      new Option('--to <format>', "what to write (default: by the output's extension)").choices(OUTPUT_FORMATS),
    )
    .action(run);
  addExamples(
    addCombineOptions(command),
    'convert dump.rdb -o valkey.rdb --target valkey-8.0',
    "convert dump.rdb -o - --to jsonl --match 'user:*' | jq .value",
    'convert shard-*.rdb -o all.rdb --on-conflict last',
    'convert dump.rdb -o - --to resp | redis-cli --pipe',
  );
}
