import { type Command, Option } from 'commander';
import { UsageError } from '../../base/errors.js';
import { printableText } from '../../base/printable.js';
import { isoTime } from '../../base/time.js';
import { type Fold, type FollowOptions, follow, type Sync } from '../../jobs/pull/follow.js';
import { type Pulled, type PullOptions, pull } from '../../jobs/pull/pull.js';
import { STOP_SIGNALS } from '../exit-status.js';
import { checkDataOutput, outputName, printOutcome } from '../output/data-output.js';
import { say } from '../output/messages.js';
import { printReport } from '../output/report.js';
import { print } from '../output/stdout.js';
import { counted, formatSize } from '../output/units.js';
import { addExamples, addReportOptions, addServerOptions, jobOptions, type ReportFlags } from '../shared-options.js';
import { addIdentityOption, addRecipientOptions } from '../storage-options.js';

type PullFlags = PullOptions & ReportFlags & { follow?: boolean };

const FOLLOW_ONLY = ['keep', 'shipEvery', 'buffer', 'grace'] as const;

function summaryLines({ servers, files, checked }: Pulled): string[] {
  return files.map(({ path, keys, size }, index) => {
    const what = keys === undefined ? 'a snapshot' : counted(keys, 'key');
    const from = files.length > 1 ? servers[index] : servers.join(', ');
    return `Pulled ${what} from ${printableText(from)} to ${outputName(path)} (${formatSize(size)}, ${checked ? '' : 'not '}verified).`;
  });
}

async function pullOnce(url: string, flags: PullFlags): Promise<void> {
  const stray = FOLLOW_ONLY.find((name) => name in flags);
  if (stray) throw new UsageError(`--${stray.replace('E', '-e')} needs --follow`);
  checkDataOutput(flags.output, flags.format);
  printOutcome(flags, await pull(url, jobOptions(flags)), summaryLines);
}

function sayInStep({ kind, server, offset }: Sync): void {
  say(printableText(`${isoTime(Date.now())} following ${server} from offset ${offset}, after a ${kind} sync`));
}

function sayFolded({ log, time, parts, size }: Fold): void {
  const what = `${counted(parts, 'part')} of ${log} into a base of ${formatSize(size)}`;
  say(printableText(`${isoTime(Date.now())} folded ${what}; it now begins at ${isoTime(time)}`));
}

async function followUntilStopped(url: string, flags: FollowOptions & ReportFlags): Promise<void> {
  const stopping = new AbortController();
  // One request to stop can come as two signals: `timeout` sends one to the process and one to its group.
  for (const signal of STOP_SIGNALS) process.on(signal, () => stopping.abort());
  const result = await follow(url, {
    ...jobOptions(flags),
    signal: stopping.signal,
    onSync: sayInStep,
    onFold: sayFolded,
  });
  printReport(flags.format, result, ({ commands, output, fullSyncs, partialSyncs }) => {
    const syncs = `syncs: ${fullSyncs} full, ${partialSyncs} partial`;
    print(`Logged ${counted(commands, 'command')} to ${printableText(output)} (${syncs}).`);
  });
}

export function define(command: Command): void {
  command
    .description(
      'Take a snapshot of a live server as a replica does, verify it, and put it in place. ' +
        'With --follow, go on appending its writes to an AOF directory that --until can rewind.',
    )
    .argument('<url>', 'the server, such as redis://localhost:6379')
    .requiredOption('-o, --output <path>', 'a file or - for standard output; a directory for --follow and --per-shard')
    .option('--force', 'replace an existing output; with --follow, append to a log that something else wrote')
    .addOption(new Option('--follow', 'keep a continuous backup, until interrupted').conflicts(['scan', 'perShard']))
    .option('--per-shard', "a file for each of a cluster's shards, and its nodes.conf")
    .option('--no-check', 'keep a snapshot without verifying it')
    .optionsGroup('With --follow:')
    .option(
      '--keep <duration>',
      'how far back --until must reach, such as 7d; older history is compacted (default: all)',
    )
    .optionsGroup('With --follow to s3://, or to a name that ends in .gz, .zst or .age:')
    .option('--ship-every <duration>', 'the longest time between two segments (default: 5s)')
    .option('--buffer <size>', 'how much may wait in memory while the bucket is down (default: 256mb)')
    .option('--grace <duration>', 'how long a replaced segment stays for its readers (default: 1h)')
    .action((url: string, flags: PullFlags) => (flags.follow ? followUntilStopped : pullOnce)(url, flags));
  addIdentityOption(addRecipientOptions(addServerOptions(addReportOptions(command))));
  addExamples(
    command,
    'pull redis://localhost -o dump.rdb',
    'pull rediss://cache.example.com --tls-ca ca.pem --scan -o dump.rdb',
    'pull redis+sentinel://localhost:26379/shop --follow -o backup',
    'pull redis://localhost --follow -o s3://backups/shop.zst --keep 7d',
    'pull redis+cluster://localhost:7000 --per-shard -o shards',
  );
}
