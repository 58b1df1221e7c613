// The library's functions that write or serve data.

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

/** Writes the smallest log with the same data. A single file stays one file, and a multi-part log stays multi-part. */
export async function rewrite(source: string, options: RewriteOptions): Promise<Rewritten> {
  return rewriteJob(source, checked(options, [...EDITS, 'dryRun']));
}

/** Writes the data of one source or several in another format, or for another server. */
export async function convert(source: string | readonly string[], options: ConvertOptions): Promise<Converted> {
  return convertJob(source, checked(options, ['dryRun']));
}

/** Writes a snapshot for each database, shard or node. */
export async function split(source: string | readonly string[], options: SplitOptions): Promise<Split> {
  return splitJob(source, checked(options, ['dryRun']));
}

/** Writes a row for each key as a Parquet table, for a query engine. */
export async function keysToParquet(source: string, options: ParquetOptions): Promise<ParquetWritten> {
  return keysToParquetJob(source, checked(options, [...EDITS, 'dryRun']));
}

/** Writes what can be saved of a damaged source. */
export async function repair(source: string, options: RepairOptions): Promise<Repaired> {
  return repairJob(source, checked(options, [...FILTERS, ...EDITS, 'dryRun']));
}

/** Takes a snapshot of a live server, Sentinel group or cluster, verifies it, and puts it in place. */
export async function pull(url: string, options: PullOptions): Promise<Pulled> {
  return pullJob(url, checked(options, [...FILTERS, ...EDITS, 'dryRun']));
}

/** Appends a server's writes to a multi-part log, with timestamps, until the signal comes or the link is lost for good. */
export async function follow(url: string, options: FollowOptions): Promise<Followed> {
  return followJob(url, checked(options, [...FILTERS, ...EDITS, 'dryRun']));
}

/** Loads a source into a live server, or applies a patch to it. */
export async function push(source: string, url: string, options: PushOptions = {}): Promise<Pushed> {
  return pushJob(source, url, checked(options));
}

/**
 * Undoes on a live server what changed from `good` to `bad`, and keeps what has changed since. Without `apply` it only
 * plans. With `from` or `to`, `good` is a log and `bad` is undefined.
 */
export async function revert(
  good: string,
  bad: string | undefined,
  url: string,
  options: RevertOptions = {},
): Promise<Reverted> {
  return revertJob([good, bad], url, checked(options, [...EDITS, 'dryRun']));
}

/** Serves the data of some sources, or of none, to any Redis client. */
export async function startServer(
  source: string | readonly string[] = [],
  options: ServeOptions = {},
): Promise<RunningServer> {
  return startServerJob(source, checked(options, EDITS));
}
