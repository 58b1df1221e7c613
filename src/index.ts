// The library. Each function takes a source as the command line does, and returns plain data.

import type { Int64 } from './bytes/integers.js';
import { type Content, readContent } from './formats/content.js';
import { type Comparison, compareData, type DiffOptions } from './jobs/diff/diff.js';
import type { KeyDifference } from './jobs/diff/key-difference.js';
import { withSides } from './jobs/diff/sides.js';
import { findKey, type GetOptions, type KeyDetail } from './jobs/get.js';
import { type Inspection, type InspectOptions, inspectData } from './jobs/inspect.js';
import type { KeyInfo } from './jobs/key-gauge.js';
import { type KeysOptions, listKeys } from './jobs/keys.js';
import { findLayout, type KeyLayout } from './jobs/layout/key-layout.js';
import { type LogRecord, listLog } from './jobs/log/list-log.js';
import type { LogFilters } from './jobs/log/log-scan.js';
import { type LogStats, type LogStatsOptions, tallyLog } from './jobs/log/log-stats.js';
import { type MemoryOptions, type MemoryReport, surveyMemory } from './jobs/memory/memory.js';
import { describeEntries } from './model/dataset.js';
import { type Data, type Purpose, type ReadOptions, readSource, withData } from './sources/open-data.js';
import { openSource, withSource } from './sources/open-source.js';
import { closeSource } from './sources/source.js';

export { DamageError, type Place, ToolError, TruncatedError, UnsupportedError, UsageError } from './errors.js';
export { type Converted, type ConvertOptions, convert } from './jobs/convert/convert.js';
export { ConflictError } from './jobs/convert/merge.js';
export type { Change } from './jobs/diff/changes.js';
export { digest } from './jobs/digest.js';
export { type CommandWord, exec, type Loaded, load, type ReplyValue } from './jobs/exec.js';
export type { Span } from './jobs/layout/span.js';
export { type Followed, type FollowOptions, follow, type Sync } from './jobs/pull/follow.js';
export { type Pulled, type PulledFile, type PullOptions, pull } from './jobs/pull/pull.js';
export { PushError, type Pushed } from './jobs/push/outcome.js';
export { type PushOptions, push } from './jobs/push/push.js';
export type { Doubt, LostRange } from './jobs/repair/findings.js';
export { type Repaired, type RepairOptions, repair } from './jobs/repair/repair.js';
export { LossError } from './jobs/report-losses.js';
export { type RewriteOptions, type Rewritten, rewrite } from './jobs/rewrite.js';
export { type Split, type SplitFile, type SplitOptions, split } from './jobs/split/split.js';
export { type Problem, type Verdict, type VerifyOptions, verify } from './jobs/verify.js';
export { type RunningServer, type ServeOptions, startServer } from './server/start-server.js';
export type {
  Comparison,
  Content,
  DiffOptions,
  GetOptions,
  Inspection,
  InspectOptions,
  Int64,
  KeyDetail,
  KeyDifference,
  KeyInfo,
  KeyLayout,
  KeysOptions,
  LogFilters,
  LogRecord,
  LogStats,
  LogStatsOptions,
  MemoryOptions,
  MemoryReport,
  ReadOptions,
};

/** A key with its whole value. `expireAt` is in Unix milliseconds. */
export type KeyEntry = Content & { db: number; key: Buffer; expireAt: Int64 | undefined };

async function* iterate<T>(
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

/** Every key with its value. A snapshot streams, so damage can end the iteration with an error at any point. */
export function entries(source: string, options: ReadOptions = {}): AsyncIterable<KeyEntry> {
  return iterate(source, options, ({ dataset }) =>
    describeEntries(dataset, ({ db, key, expireAt, value }) => ({
      db,
      key: key.toBuffer(),
      expireAt,
      ...readContent(value),
    })),
  );
}

export function keys(source: string, options: KeysOptions = {}): AsyncIterable<KeyInfo> {
  return iterate(source, options, (data) => listKeys(data, options), 'describe');
}

export function inspect(source: string, options: InspectOptions = {}): Promise<Inspection> {
  return withData(source, options, (data) => inspectData(data, options), 'describe');
}

/** Estimates what the keys cost on a server. */
export function memory(source: string, options: MemoryOptions = {}): Promise<MemoryReport> {
  return withData(source, options, (data) => surveyMemory(data, options), 'describe');
}

/** A key that is a string is taken as UTF-8. */
export function get(source: string, key: string | Buffer, options: GetOptions = {}): Promise<KeyDetail | undefined> {
  return withData(source, options, (data) => findKey(data, Buffer.from(key), options));
}

/** Explains the bytes of a key. */
export function layout(source: string, key: string | Buffer, options: GetOptions = {}): Promise<KeyLayout | undefined> {
  return withData(source, options, (data) => findLayout(data, Buffer.from(key), options));
}

/** A log's commands, without running them. Damage ends the iteration with an error, after all that precede it. */
export async function* log(name: string, filters: LogFilters = {}): AsyncIterable<LogRecord> {
  const source = await openSource(name, filters);
  try {
    yield* listLog(source, filters);
  } finally {
    closeSource(source);
  }
}

export function logStats(name: string, options: LogStatsOptions = {}): Promise<LogStats> {
  return withSource(name, options, (source) => tallyLog(source, options));
}

export function diff(a: string, b: string, options: DiffOptions = {}): Promise<Comparison<KeyDifference[]>> {
  return withSides(a, b, options, async (sides) => {
    const comparison = await compareData(...sides, options);
    return { ...comparison, keys: [...comparison.keys] };
  });
}
