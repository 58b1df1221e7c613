import { type Command, Option } from 'commander';
import { type Converted, type ConvertOptions, convert } from '../../jobs/convert/convert.js';
import { OUTPUT_FORMATS } from '../../jobs/convert/output-format.js';
import { addCombineOptions, describeConflicts } from '../combine-options.js';
import { checkDataOutput, outputName, printOutcome, recipients } from '../output/data-output.js';
import { counted, formatSize } from '../output/units.js';
import { addExamples, jobOptions, type ReadFlags, type ReportFlags, SOURCE_HELP } from '../shared-options.js';

function summary({ output, format, target, alsoFor, keys, size, conflicts }: Converted): string {
  const kind = target ? `${format} for ${recipients({ target, alsoFor })}` : format;
  return `Wrote ${counted(keys, 'key')} to ${outputName(output)} (${kind}, ${formatSize(size)})${describeConflicts(conflicts)}.`;
}

async function run(sources: string[], flags: ConvertOptions & ReadFlags & ReportFlags): Promise<void> {
  const isText = (flags.to === 'json' || flags.to === 'jsonl') && !flags.recipient && !flags.recipientsFile;
  checkDataOutput(flags.output, flags.format, isText ? 'text' : 'bytes');
  printOutcome(flags, await convert(sources, jobOptions(flags)), (result) => [summary(result)]);
}

export function define(command: Command): void {
  command
    .description('Write the data in another format, for another server, or in part. Several sources are merged.')
    .argument('<source...>', SOURCE_HELP)
    .requiredOption(
      '-o, --output <path>',
      'a file, a directory for aof-dir, s3://BUCKET/KEY, or - for standard output; .tar, .gz, .zst and .age pack it',
    )
    .addOption(
      new Option('--to <format>', "what to write (default: by the output's extension)").choices(OUTPUT_FORMATS),
    )
    .action(run);
  addExamples(
    addCombineOptions(command),
    'convert dump.rdb -o valkey.rdb --target valkey-8.0',
    "convert dump.rdb -o - --to jsonl --match 'user:*' | jq .value",
    'convert dump.rdb -o s3://backups/nightly.rdb.zst.age --recipients-file keys.txt',
    'convert shard-*.rdb -o all.rdb --on-conflict last',
    'convert dump.rdb -o - --to resp | redis-cli --pipe',
  );
}
