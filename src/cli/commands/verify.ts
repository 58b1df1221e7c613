import type { Command } from 'commander';
import { printableText } from '../../base/printable.js';
import { type Verdict, type VerifyOptions, verify } from '../../jobs/verify/verify.js';
import { refuseRepeatedPipe } from '../../pipeline/open-source.js';
import { EXIT } from '../exit-status.js';
import { count, repeatable } from '../option-values.js';
import { printLayout } from '../output/layout-view.js';
import { describePlace, hintFor, say, warn } from '../output/messages.js';
import { printRows } from '../output/report.js';
import { print, stdout } from '../output/stdout.js';
import { messageStyle, style } from '../output/style.js';
import { counted } from '../output/units.js';
import { formatName } from '../output/wording.js';
import {
  addExamples,
  addReplayOptions,
  addReportOptions,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
  SOURCE_HELP,
} from '../shared-options.js';

const FIELDS = [
  'source',
  'ok',
  'status',
  'format',
  'size',
  'rdbVersion',
  'checksum',
  'keys',
  'commands',
  'problem',
  'warnings',
] as const;
const EXIT_BY_STATUS = {
  sound: EXIT.yes,
  unfit: EXIT.no,
  damaged: EXIT.no,
  unsupported: EXIT.no,
  unchecked: EXIT.failed,
} as const;

function describeValid({ format, rdbVersion, checksum, keys, commands }: Verdict): string {
  const checksumText = checksum === 'valid' ? 'checksum valid' : 'no checksum, so damage inside a value can go unseen';
  const parts = [
    format && formatName(format, rdbVersion),
    commands !== undefined && counted(commands, 'command'),
    keys !== undefined && counted(keys, 'key'),
    checksum && (commands === undefined ? checksumText : `base: ${checksumText}`),
  ];
  return parts.filter(Boolean).join(', ');
}

function printVerdict(verdict: Verdict): void {
  const { source, status, problem } = verdict;
  const name = printableText(source);
  for (const warning of verdict.warnings) warn(`${source}: ${warning}`);
  if (!problem) print(`${style.green('OK')} ${name}: ${describeValid(verdict)}`);
  else {
    const place = describePlace({ ...problem, file: problem.file === source ? undefined : problem.file });
    const finding = `${name}${place && `, ${place}`}: ${printableText(problem.message)}`;
    if (status !== 'unchecked') print(`${style.red('FAILED')} ${finding}`);
    else say(`${messageStyle.red('error:')} ${finding}`);
  }
  if (verdict.layout) printLayout(verdict.layout);
  stdout.flush();
  const hint = problem && hintFor(problem, problem);
  if (hint) say(messageStyle.dim(printableText(hint)));
}

async function run(sources: string[], flags: VerifyOptions & ReadFlags & ReportFlags): Promise<void> {
  // The baseline is read anew for each source.
  refuseRepeatedPipe(sources.flatMap((source) => [source, flags.baseline ?? '']));
  const options = jobOptions(flags);
  if (flags.exclude?.length && flags.baseline === undefined)
    options.onWarning?.('--exclude has no effect without --baseline: every key is checked and counted');
  const verdicts: Verdict[] = [];
  for (const source of sources) {
    const verdict = await verify(source, options);
    process.exitCode = Math.max(Number(process.exitCode ?? EXIT.yes), EXIT_BY_STATUS[verdict.status]);
    if (flags.format === 'table') printVerdict(verdict);
    else verdicts.push(verdict);
  }
  printRows(flags.format, verdicts, FIELDS, () => {});
}

export function define(command: Command): void {
  command
    .description('Check that each source is whole and that a server will load it. Exits 1 if one is not.')
    .argument('<source...>', SOURCE_HELP)
    .option('--replay', "also run a log's commands, which takes more time and memory")
    .optionsGroup('Also fail a valid source:')
    .option('--min-keys <n>', 'that has fewer than n keys; a log is replayed to count them', count)
    .option('--max-age <duration>', 'that is older than this, such as 90m, 26h or 7d')
    .option('--require-checksum', 'that has no RDB checksum')
    .option('--target <server>', 'that this server, such as redis-6.2, cannot load; replays a log')
    .option(
      '--baseline <source>',
      'that has lost keys since this earlier backup: in all, in a database or in a sizeable prefix',
    )
    .optionsGroup('With --baseline:')
    .option('--max-shrink <percent>', 'fail if this share of the keys is gone (default: 20%)')
    .option('--separator <text>', 'what divides a key into prefixes (default: ":")')
    .option('--exclude <glob>', 'do not count keys that match; may be repeated', repeatable)
    .action(run);
  addReplayOptions(addReportOptions(command));
  addExamples(
    command,
    'verify dump.rdb',
    'verify backups/*.rdb --json',
    'verify appendonlydir --replay',
    'verify nightly.rdb.gz --min-keys 100000 --max-age 26h --require-checksum --target redis-7.2',
    'verify today.rdb --baseline yesterday.rdb --max-shrink 20%',
  );
}
