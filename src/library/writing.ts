// The library's functions that write or serve data.

import { STANDARD_STREAM } from '../io/input/finder.js';
import type { Converted, ConvertOptions } from '../jobs/convert/convert.js';
import type { ParquetOptions, ParquetWritten } from '../jobs/keys/to-parquet.js';
import type { Followed, FollowOptions } from '../jobs/pull/follow.js';
import type { Pulled, PullOptions } from '../jobs/pull/pull.js';
import type { Pushed } from '../jobs/push/outcome.js';
import type { PushOptions } from '../jobs/push/push.js';
import type { Repaired, RepairOptions } from '../jobs/repair/repair.js';
import type { Reverted } from '../jobs/revert/outcome.js';
import type { RevertOptions } from '../jobs/revert/revert.js';
import type { RewriteOptions, Rewritten } from '../jobs/rewrite/rewrite.js';
import type { Split, SplitOptions } from '../jobs/split/split.js';
import { settleHeapBeforeExit } from '../runtime/before-exit.js';
import type { RunningServer, ServeOptions } from '../server/start-server.js';
import { type Abortable, checked, EDITS, FILTERS } from './option-names.js';
import { toOutput, type WithOutput, withNamedOutput } from './outputs.js';
import { run } from './run.js';
import { type DataSource, listOf, nameOf, pairOf } from './sources.js';

/** Writes the smallest log with the same data. A single file stays one file, and a multi-part log stays multi-part. */
export async function rewrite(source: DataSource, options: WithOutput<RewriteOptions> & Abortable): Promise<Rewritten> {
  return toOutput('rewrite', [source], checked(options, [...EDITS, 'dryRun']));
}

/** Writes the data of one source or several in another format, or for another server. */
export async function convert(
  source: DataSource | readonly DataSource[],
  options: WithOutput<ConvertOptions> & Abortable,
): Promise<Converted> {
  return toOutput('convert', listOf(source), checked(options, ['dryRun']));
}

/** Writes a snapshot for each database, shard or node. */
export async function split(
  source: DataSource | readonly DataSource[],
  options: WithOutput<SplitOptions, string | URL> & Abortable,
): Promise<Split> {
  return run('split', listOf(source), withNamedOutput<SplitOptions>(checked(options, ['dryRun'])));
}

/** Writes a row for each key as a Parquet table, for a query engine. */
export async function keysToParquet(
  source: DataSource,
  options: WithOutput<ParquetOptions> & Abortable,
): Promise<ParquetWritten> {
  return toOutput('keysToParquet', [source], checked(options, [...EDITS, 'dryRun']));
}

/** Writes what can be saved of a damaged source. */
export async function repair(source: DataSource, options: WithOutput<RepairOptions> & Abortable): Promise<Repaired> {
  return toOutput('repair', [source], checked(options, [...FILTERS, ...EDITS, 'dryRun']));
}

/** Takes a snapshot of a live server, Sentinel group or cluster, verifies it, and puts it in place. */
export async function pull(url: string | URL, options: WithOutput<PullOptions> & Abortable): Promise<Pulled> {
  const given = checked(options, [...FILTERS, ...EDITS, 'dryRun']);
  if (given.perShard) return run('pull', [url], withNamedOutput<PullOptions>(given));
  const pulled = await toOutput('pull', [url], given);
  // The job knows a stream only as standard output.
  for (const file of pulled.files) if (file.path === STANDARD_STREAM) file.path = pulled.output;
  return pulled;
}

/** Appends a server's writes to a multi-part log, with timestamps, until the signal comes or the link is lost for good. */
export async function follow(url: string | URL, options: WithOutput<FollowOptions, string | URL>): Promise<Followed> {
  return run('follow', [url], withNamedOutput<FollowOptions>(checked(options, [...FILTERS, ...EDITS, 'dryRun'])));
}

/** Loads a source into a live server, or applies a patch to it. */
export async function push(
  source: DataSource,
  url: string | URL,
  options: PushOptions & Abortable = {},
): Promise<Pushed> {
  return run('push', [source], checked(options), nameOf(url));
}

/**
 * Undoes on a live server what changed from `good` to `bad`, and keeps what has changed since. Without `apply` it only
 * plans. With `from` or `to`, `good` is a log and `bad` is undefined.
 */
export async function revert(
  good: DataSource,
  bad: DataSource | undefined,
  url: string | URL,
  options: RevertOptions & Abortable = {},
): Promise<Reverted> {
  return run('revert', pairOf(good, bad), checked(options, [...EDITS, 'dryRun']), nameOf(url));
}

/** Serves the data of some sources, or of none, to any Redis client. The signal stops only its start. */
export async function startServer(
  source: DataSource | readonly DataSource[] = [],
  options: ServeOptions & Abortable = {},
): Promise<RunningServer> {
  const server = await run('startServer', listOf(source), checked(options, EDITS));
  return { ...server, closed: server.closed.finally(settleHeapBeforeExit) };
}
