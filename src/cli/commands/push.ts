import { type Command, Option } from 'commander';
import { UsageError } from '../../base/errors.js';
import { printableText } from '../../base/printable.js';
import { CONFLICT_POLICIES, winnerUnder } from '../../jobs/convert/merge.js';
import { PushError, type Pushed } from '../../jobs/push/outcome.js';
import { type PushOptions, push } from '../../jobs/push/push.js';
import { isServerUrl, looksLikeAddress } from '../../remote/url.js';
import { addEditOptions } from '../combine-options.js';
import { printReport } from '../output/report.js';
import { print, stdout } from '../output/stdout.js';
import { counted, formatCount } from '../output/units.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
} from '../shared-options.js';

type PushFlags = PushOptions & ReadFlags & ReportFlags;

function printSummary(result: Pushed, { onConflict }: PushFlags): void {
  const { url, target, dryRun, keys, restored, built, functions, conflicts } = result;
  const items = result.isPatch
    ? counted(result.moduleItems, 'command on search indexes', 'commands on search indexes')
    : counted(result.moduleItems, 'search index or dictionary', 'search indexes and dictionaries');
  const extras =
    (functions > 0 ? ` and ${counted(functions, 'function library', 'function libraries')}` : '') +
    (result.moduleItems > 0 ? ` and ${items}` : '');
  if (result.isPatch) {
    const verb = dryRun ? 'Would patch' : 'Patched';
    print(`${verb} ${counted(keys, 'key')}${extras} on ${printableText(url)} (${target}).`);
    return;
  }
  const ways = `${formatCount(restored)} by RESTORE, ${formatCount(built)} by commands`;
  const verb = dryRun ? 'Would push' : 'Pushed';
  print(`${verb} ${counted(keys, 'key')}${extras} to ${printableText(url)} (${target}): ${ways}.`);
  if (conflicts.count === 0) return;
  const fate = winnerUnder(onConflict) === 'first' ? ['Kept', 'Would keep'] : ['Replaced', 'Would replace'];
  print(`${fate[Number(dryRun)]} ${counted(conflicts.count, 'key')} that the server had.`);
}

async function run(source: string, url: string, flags: PushFlags): Promise<void> {
  if (isServerUrl(source) && !isServerUrl(url) && !looksLikeAddress(url)) {
    throw new UsageError('the server to write to comes last', {
      hint: 'Write `push SOURCE URL`. To save a server in a file, use `pull URL -o FILE`.',
    });
  }
  try {
    printReport(flags.format, await push(source, url, jobOptions(flags)), (result) => printSummary(result, flags));
  } catch (error) {
    // JSON and CSV report how far the push came. In text, the error's message says that.
    if (error instanceof PushError) printReport(flags.format, error.result, () => {});
    stdout.flush();
    throw error;
  }
}

export function define(command: Command): void {
  command
    .description(
      'Load a source into a live server, or apply a patch to one. Damage, conflicts and losses are found before ' +
        'anything is written, and any error reply or eviction fails the run.',
    )
    .argument('<source>', 'a snapshot, a log, an export, a patch or another server')
    .argument('<url>', 'the server to write to, such as redis://localhost:6379')
    .addOption(
      new Option(
        '--on-conflict <which>',
        "for a key that the server has: stop (the default), keep the server's, or replace the whole key",
      ).choices(CONFLICT_POLICIES),
    )
    .option('--dry-run', 'say what would happen, and write nothing')
    .option('--no-restore', 'write each key with plain commands')
    .option('--target <server>', "the server's version, such as redis-7.2 (default: what it reports)")
    .option('--allow-loss', 'write the rest if the server cannot take all of the data')
    .option('--allow-eviction', 'go on, with a warning, if the server evicts keys')
    .action(run);
  addReadOptions(addReportOptions(addEditOptions(command)));
  addExamples(
    command,
    'push dump.rdb redis://localhost --dry-run',
    "push backup redis://localhost --until 2026-12-20T14:02Z --match 'user:*' --on-conflict replace",
    'push dump.rdb redis://localhost/2 --db 0 --rename-prefix user:=restored:user:',
    'push dump.rdb redis+cluster://localhost:7000',
    'push undo.resp redis://localhost',
  );
}
