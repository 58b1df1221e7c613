// What each of the library's functions does, on whichever thread `run.ts` chooses. A job takes its sources' names, its
// options and any further arguments. All of those are plain data, and so is what it returns or yields.

import type { Int64 } from '../base/numbers/integers.js';
import { STANDARD_STREAM } from '../io/input/finder.js';
import type { Input } from '../io/input/input.js';
import { closeSource } from '../io/input/source.js';
import { withReceiver } from '../io/output/given-output.js';
import { findLayout } from '../jobs/common/layout/key-layout.js';
import { type ConvertOptions, convert } from '../jobs/convert/convert.js';
import { type Comparison, compareData, type DiffOptions } from '../jobs/diff/diff.js';
import type { KeyDifference } from '../jobs/diff/key-difference.js';
import { withSides } from '../jobs/diff/sides.js';
import { digest } from '../jobs/digest/digest.js';
import { type CommandWord, exec, load } from '../jobs/exec/exec.js';
import { findKey, type GetOptions, type KeyDetail } from '../jobs/get/get.js';
import type { GrepOptions, Match } from '../jobs/grep/grep.js';
import { type InspectOptions, inspectData } from '../jobs/inspect/inspect.js';
import { forListing, type KeysOptions, listKeys } from '../jobs/keys/keys.js';
import { keysToParquet, type ParquetOptions } from '../jobs/keys/to-parquet.js';
import type { ChangeRecord, LogChangesOptions } from '../jobs/log/key-changes.js';
import { type LogRecord, listLog } from '../jobs/log/list-log.js';
import { withMatchAsKey } from '../jobs/log/log-scan.js';
import { type LogStats, type LogStatsOptions, tallyLog } from '../jobs/log/log-stats.js';
import { analyseMemory, type MemoryOptions } from '../jobs/memory/memory.js';
import { type FollowOptions, follow } from '../jobs/pull/follow.js';
import { type PullOptions, pull } from '../jobs/pull/pull.js';
import { type PushOptions, push } from '../jobs/push/push.js';
import { type RepairOptions, repair } from '../jobs/repair/repair.js';
import { type RevertOptions, revert } from '../jobs/revert/revert.js';
import { type RewriteOptions, rewrite } from '../jobs/rewrite/rewrite.js';
import { type SplitOptions, split } from '../jobs/split/split.js';
import { type VerifyOptions, verify } from '../jobs/verify/verify.js';
import { describeEntries } from '../model/dataset.js';
import type { Content } from '../model/value.js';
import { type Data, type Purpose, type ReadOptions, readSource, withData } from '../pipeline/open-data.js';
import { openSource, withSource } from '../pipeline/open-source.js';
import { streaming } from '../pipeline/streaming.js';
import { type ServeOptions, startServer } from '../server/start-server.js';
import { readContent } from '../types/registry.js';

/** A key with its whole value. `expireAt` is in Unix milliseconds. */
export type KeyEntry = Content & { db: number; key: Buffer; expireAt: Int64 | undefined };

type Names = readonly string[];

async function* list<T>(
  name: string,
  options: ReadOptions,
  items: (data: Data) => Iterable<T>,
  purpose?: Purpose,
): AsyncIterable<T> {
  const source = await openSource(name, options);
  try {
    yield* items(await readSource(source, options, purpose));
  } finally {
    closeSource(source);
  }
}

function entriesOf({ dataset }: Data): Iterable<KeyEntry> {
  return describeEntries(dataset, ({ db, key, expireAt, value }) => ({
    db,
    key: key.toBuffer(),
    expireAt,
    ...readContent(value),
  }));
}

async function get([name]: Names, options: GetOptions, key: Buffer): Promise<KeyDetail | undefined> {
  const reading = { ...options, needs: [key] };
  if (!options.decode) return withData(name, reading, (data) => findKey(data, key, options));
  const { decodedStrings, findDecoded } = await import('../jobs/get/decode-value.js');
  const found = await withData(name, reading, (data) => findDecoded(data, key, options));
  return found && Object.assign(found.detail, { decoded: decodedStrings(found.strings) });
}

async function* grep(names: Names, options: GrepOptions, text: string | Buffer | RegExp): AsyncIterable<Match> {
  const { listMatches } = await import('../jobs/grep/grep.js');
  const matcher = (await import('../jobs/grep/matcher.js')).matcherFor(text, options.ignoreCase);
  const reading = streaming(options, 'listing');
  for (const name of names) yield* list(name, reading, (data) => listMatches(data, matcher, options));
}

async function* log([name]: Names, given: LogChangesOptions): AsyncIterable<LogRecord> {
  const options = withMatchAsKey(given);
  const source = await openSource(name, options);
  const replayed: ChangeRecord[] = [];
  try {
    if (!options.changes) yield* listLog(source, options);
    else (await import('../jobs/log/key-changes.js')).listChanges(source, options, (record) => replayed.push(record));
  } finally {
    closeSource(source);
    // A replay cannot pause, so its records come once it has ended, and before any error that ended it.
    yield* replayed;
  }
}

function logStats([name]: Names, given: LogStatsOptions): Promise<LogStats> {
  const options = withMatchAsKey(given);
  return withSource(name, options, (source) => tallyLog(source, options));
}

function diff([a, b]: Names, options: DiffOptions): Promise<Comparison<KeyDifference[]>> {
  return withSides(a, b, options, async (sides) => {
    const comparison = await compareData(...sides, options);
    return { ...comparison, keys: [...comparison.keys] };
  });
}

/** The jobs whose output can be one file. */
const FILE_WRITERS = {
  convert: (names: Names, options: ConvertOptions) => convert(names, options),
  keysToParquet: ([name]: Names, options: ParquetOptions) => keysToParquet(name, options),
  pull: ([url]: Names, options: PullOptions) => pull(url, options),
  repair: ([name]: Names, options: RepairOptions) => repair(name, options),
  rewrite: ([name]: Names, options: RewriteOptions) => rewrite(name, options),
};

export type FileWriter = keyof typeof FILE_WRITERS;

/** Runs a writer for a caller's stream. Yields its report, and then the bytes of its output. */
async function* heldOutput(names: Names, options: object, writer: FileWriter): AsyncGenerator<object> {
  let content: Input | undefined;
  const receiving = withReceiver({ ...options, output: STANDARD_STREAM }, (received) => (content = received));
  try {
    const report = await FILE_WRITERS[writer](names, receiving);
    if (!content) throw new Error('the job ended without committing its output');
    yield report;
    yield* content.chunks();
  } finally {
    content?.close();
  }
}

export const JOBS = {
  ...FILE_WRITERS,
  diff,
  digest: ([name]: Names, options: ReadOptions) => digest(name, options),
  entries: ([name]: Names, options: ReadOptions) => list(name, options, entriesOf),
  exec: ([name]: Names, options: ReadOptions, command: readonly CommandWord[]) => exec(name, command, options),
  follow: ([url]: Names, options: FollowOptions) => follow(url, options),
  get,
  grep,
  heldOutput,
  inspect: ([name]: Names, options: InspectOptions) =>
    withData(name, streaming(options), (data) => inspectData(data, options), 'describe'),
  keys: ([name]: Names, options: KeysOptions) =>
    list(name, forListing(options), (data) => listKeys(data, options), 'describe'),
  layout: ([name]: Names, options: GetOptions, key: Buffer) =>
    withData(name, { ...options, needs: [key] }, (data) => findLayout(data, key, options)),
  log,
  logStats,
  memory: ([name]: Names, options: MemoryOptions) =>
    withData(name, streaming(options), (data) => analyseMemory(data, options), 'describe'),
  push: ([name]: Names, options: PushOptions, url: string) => push(name, url, options),
  revert: ([good, bad]: Names, options: RevertOptions, url: string) => revert([good, bad], url, options),
  split: (names: Names, options: SplitOptions) => split(names, options),
  verify: ([name]: Names, options: VerifyOptions) => verify(name, options),
  // The results of these two have methods, so `thread/proxies.ts` stands in for them.
  load: ([name]: Names, options: ReadOptions) => load(name, options),
  startServer: (names: Names, options: ServeOptions) => startServer(names, options),
};

export type Jobs = typeof JOBS;

/** A job, and what it is to be called with. */
export interface JobCall {
  job: keyof Jobs;
  names: string[];
  options: Record<string, unknown> & { signal?: AbortSignal };
  args: unknown[];
}

/** Starts a job on this thread. */
export function callJob({ job, names, options, args }: JobCall): Promise<unknown> | AsyncIterable<unknown> {
  const start = JOBS[job] as (...args: unknown[]) => Promise<unknown> | AsyncIterable<unknown>;
  return start(names, options, ...args);
}
