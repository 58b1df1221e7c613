import type { Command } from 'commander';
import { UsageError } from '../../base/errors.js';
import { RevertError, type Reverted, type RevertedKey } from '../../jobs/revert/outcome.js';
import { type RevertOptions, revert } from '../../jobs/revert/revert.js';
import { isServerUrl, looksLikeAddress } from '../../remote/url.js';
import { EXIT } from '../exit-status.js';
import { count, moment, repeatable } from '../option-values.js';
import { printCsv } from '../output/csv.js';
import { printJson } from '../output/report.js';
import { printRevertedKey, printRevertSummary } from '../output/revert-view.js';
import { ClosedOutputError, stdout } from '../output/stdout.js';
import { SHOWN_BYTES } from '../output/wording.js';
import {
  addExamples,
  addReadOptions,
  addReportOptions,
  jobOptions,
  type ReadFlags,
  type ReportFlags,
} from '../shared-options.js';

interface RevertFlags extends RevertOptions, ReadFlags, ReportFlags {
  full?: boolean;
}

const CSV_FIELDS = ['action', 'db', 'key', 'part', 'path', 'good', 'bad', 'live', 'reason'] as const;

function printCsvRows(keys: readonly RevertedKey[]): void {
  printCsv(
    CSV_FIELDS,
    keys.flatMap(({ db, key, changes }) => changes.map((change) => ({ db, key, ...change }))),
  );
}

/** A table and JSONL are printed as the keys are done. The other formats need them all. */
function keyPrinter({ format, full, apply }: RevertFlags): ((key: RevertedKey) => void) | undefined {
  if (format !== 'table' && format !== 'jsonl') return undefined;
  return (key) => {
    if (format === 'jsonl') printJson(key, 'line');
    else printRevertedKey(key, full ? Infinity : SHOWN_BYTES);
    // A signal must not take the record of what was written with it.
    if (apply) stdout.flush();
  };
}

function printResult(result: Reverted, { format }: RevertFlags): void {
  if (format === 'json') printJson(result);
  else if (format === 'csv') printCsvRows(result.keys);
}

function mistakeIn(good: string, bad: string | undefined, url: string, { from, to }: RevertFlags): string | undefined {
  if (!isServerUrl(url) && !looksLikeAddress(url)) {
    if (isServerUrl(good)) return "the server's URL comes last";
    if (bad === undefined) return "the server's URL is missing";
  }
  const hasMoments = from !== undefined || to !== undefined;
  if (bad === undefined && !hasMoments) return 'revert needs the data from before the change and from after it';
  return bad !== undefined && hasMoments ? '--from and --to take one log, in place of GOOD and BAD' : undefined;
}

async function run(first: string, second: string, third: string | undefined, flags: RevertFlags): Promise<void> {
  const [bad, url] = third === undefined ? [undefined, second] : [second, third];
  const mistake = mistakeIn(first, bad, url, flags);
  if (mistake) {
    throw new UsageError(mistake, { hint: 'Write `revert GOOD BAD URL`, or `revert LOG URL --from TIME --to TIME`.' });
  }
  const options = jobOptions({ ...flags, maxChanges: flags.full ? Infinity : flags.maxChanges });
  try {
    const result = await revert([first, bad], url, options, keyPrinter(flags));
    process.exitCode = result.conflicts > 0 ? EXIT.no : EXIT.yes;
    if (flags.format === 'table') printRevertSummary(result);
    printResult(result, flags);
  } catch (error) {
    if (error instanceof RevertError) printResult(error.result, flags);
    if (!(error instanceof ClosedOutputError)) stdout.flush();
    throw error;
  }
}

export function define(command: Command): void {
  command
    .description(
      'Undo on a live server what changed from GOOD to BAD, and keep what has changed since. Without --apply it only ' +
        'prints the plan. Exits 1 if there are conflicts.',
    )
    .usage('[options] <good> <bad> <url>\n       redis-tool revert [options] <log> <url> --from <moment> --to <moment>')
    .argument('<good>', 'the data from before the change, or the one log of --from and --to')
    .argument('<bad>', 'the data from just after it')
    .argument('[url]', 'the server, Sentinel group or cluster')
    .option('--apply', 'write to the server')
    .option(
      '--path <path>',
      'only changes at or below this path, such as billing.currency; may be repeated',
      repeatable,
    )
    .option('--save-undo <file>', 'keep what is replaced, as a patch for push')
    .option('--force', 'let --save-undo replace a file that revert did not write')
    .option(
      '--from <time|#n|end>',
      "GOOD is the log at this time, or before this command (default: the log's base)",
      moment,
    )
    .option('--to <time|#n|end>', 'BAD is the log at this one (default: its end)', moment)
    .option('--ignore-expiry', 'leave expiries as the server has them')
    .option('--expiry-tolerance <duration>', 'expiries this close count as the same, such as 500ms, 30s or 2h')
    .option('--max-changes <n>', 'how many reverted parts of each key to list, and how many conflicts', count, 20)
    .option('--full', 'list every change, and shorten no value')
    .option('--target <server>', "the server's version, such as redis-7.2 (default: what it reports)")
    .option('--allow-loss', "revert the rest if the server cannot hold all of GOOD's data")
    .action(run);
  addReadOptions(addReportOptions(command));
  addExamples(
    command,
    'revert before.rdb after.rdb redis://localhost --path billing.currency',
    'revert before.rdb after.rdb redis://localhost --apply --save-undo undo.resp',
    "revert backup redis+cluster://localhost:7000 --from 2026-12-20T14:00Z --to 2026-12-20T14:05Z --match 'user:*'",
  );
}
