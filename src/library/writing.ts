// The library's functions that write or serve data.

import { STANDARD_STREAM } from '../io/input/finder.js';
import { type Converted, type ConvertOptions, convert as convertJob } from '../jobs/convert/convert.js';
import {
  keysToParquet as keysToParquetJob,
  type ParquetOptions,
  type ParquetWritten,
} from '../jobs/keys/to-parquet.js';
import { type Followed, type FollowOptions, follow as followJob } from '../jobs/pull/follow.js';
import { type Pulled, type PullOptions, pull as pullJob } from '../jobs/pull/pull.js';
import type { Pushed } from '../jobs/push/outcome.js';
import { type PushOptions, push as pushJob } from '../jobs/push/push.js';
import { type Repaired, type RepairOptions, repair as repairJob } from '../jobs/repair/repair.js';
import type { Reverted } from '../jobs/revert/outcome.js';
import { type RevertOptions, revert as revertJob } from '../jobs/revert/revert.js';
import { type RewriteOptions, type Rewritten, rewrite as rewriteJob } from '../jobs/rewrite/rewrite.js';
import { type Split, type SplitOptions, split as splitJob } from '../jobs/split/split.js';
import { type RunningServer, type ServeOptions, startServer as startServerJob } from '../server/start-server.js';
import { checked, EDITS, FILTERS } from './option-names.js';
import { toOutput, type WithOutput, withNamedOutput } from './outputs.js';
import { type DataSource, listOf, nameOf, onPair, onSource, onSources } from './sources.js';

/** Writes the smallest log with the same data. A single file stays one file, and a multi-part log stays multi-part. */
export async function rewrite(source: DataSource, options: WithOutput<RewriteOptions>): Promise<Rewritten> {
  return toOutput(checked(options, [...EDITS, 'dryRun']), (named: RewriteOptions) =>
    onSource(source, named, rewriteJob),
  );
}

/** Writes the data of one source or several in another format, or for another server. */
export async function convert(
  source: DataSource | readonly DataSource[],
  options: WithOutput<ConvertOptions>,
): Promise<Converted> {
  return toOutput(checked(options, ['dryRun']), (named: ConvertOptions) =>
    onSources(listOf(source), named, convertJob),
  );
}

/** Writes a snapshot for each database, shard or node. */
export async function split(
  source: DataSource | readonly DataSource[],
  options: WithOutput<SplitOptions, string | URL>,
): Promise<Split> {
  return onSources(listOf(source), withNamedOutput<SplitOptions>(checked(options, ['dryRun'])), splitJob);
}

/** Writes a row for each key as a Parquet table, for a query engine. */
export async function keysToParquet(source: DataSource, options: WithOutput<ParquetOptions>): Promise<ParquetWritten> {
  return toOutput(checked(options, [...EDITS, 'dryRun']), (named: ParquetOptions) =>
    onSource(source, named, keysToParquetJob),
  );
}

/** Writes what can be saved of a damaged source. */
export async function repair(source: DataSource, options: WithOutput<RepairOptions>): Promise<Repaired> {
  return toOutput(checked(options, [...FILTERS, ...EDITS, 'dryRun']), (named: RepairOptions) =>
    onSource(source, named, repairJob),
  );
}

/** Takes a snapshot of a live server, Sentinel group or cluster, verifies it, and puts it in place. */
export async function pull(url: string | URL, options: WithOutput<PullOptions>): Promise<Pulled> {
  const given = checked(options, [...FILTERS, ...EDITS, 'dryRun']);
  if (given.perShard) return pullJob(nameOf(url), withNamedOutput<PullOptions>(given));
  const pulled = await toOutput(given, (named: PullOptions) => pullJob(nameOf(url), named));
  // The job knows a stream only as standard output.
  for (const file of pulled.files) if (file.path === STANDARD_STREAM) file.path = pulled.output;
  return pulled;
}

/** Appends a server's writes to a multi-part log, with timestamps, until the signal comes or the link is lost for good. */
export async function follow(url: string | URL, options: WithOutput<FollowOptions, string | URL>): Promise<Followed> {
  return followJob(nameOf(url), withNamedOutput<FollowOptions>(checked(options, [...FILTERS, ...EDITS, 'dryRun'])));
}

/** Loads a source into a live server, or applies a patch to it. */
export async function push(source: DataSource, url: string | URL, options: PushOptions = {}): Promise<Pushed> {
  return onSource(source, checked(options), (name, named) => pushJob(name, nameOf(url), named));
}

/**
 * Undoes on a live server what changed from `good` to `bad`, and keeps what has changed since. Without `apply` it only
 * plans. With `from` or `to`, `good` is a log and `bad` is undefined.
 */
export async function revert(
  good: DataSource,
  bad: DataSource | undefined,
  url: string | URL,
  options: RevertOptions = {},
): Promise<Reverted> {
  return onPair(good, bad, checked(options, [...EDITS, 'dryRun']), (names, named) =>
    revertJob(names, nameOf(url), named),
  );
}

/** Serves the data of some sources, or of none, to any Redis client. */
export async function startServer(
  source: DataSource | readonly DataSource[] = [],
  options: ServeOptions = {},
): Promise<RunningServer> {
  return onSources(listOf(source), checked(options, EDITS), startServerJob);
}
