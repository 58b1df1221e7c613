// The library's functions that only read a source.

import type { Int64 } from '../base/numbers/integers.js';
import { closeSource, type Source } from '../io/input/source.js';
import type { KeyInfo } from '../jobs/common/key-describer.js';
import { findLayout, type KeyLayout } from '../jobs/common/layout/key-layout.js';
import { type Comparison, compareData, type DiffOptions } from '../jobs/diff/diff.js';
import type { KeyDifference } from '../jobs/diff/key-difference.js';
import { withSides } from '../jobs/diff/sides.js';
import { digest as digestJob } from '../jobs/digest/digest.js';
import { type CommandWord, exec as execJob, type Loaded, load as loadJob, type ReplyValue } from '../jobs/exec/exec.js';
import type { DecodedDetail } from '../jobs/get/decode-value.js';
import { findKey, type GetOptions, type KeyDetail } from '../jobs/get/get.js';
import type { GrepOptions, Match } from '../jobs/grep/grep.js';
import { type Inspection, type InspectOptions, inspectData } from '../jobs/inspect/inspect.js';
import { forListing, type KeysOptions, listKeys } from '../jobs/keys/keys.js';
import type { ChangeRecord, LogChangesOptions } from '../jobs/log/key-changes.js';
import { type LogRecord, listLog } from '../jobs/log/list-log.js';
import { withMatchAsKey } from '../jobs/log/log-scan.js';
import { type LogStats, type LogStatsOptions, tallyLog } from '../jobs/log/log-stats.js';
import { analyseMemory, type MemoryOptions, type MemoryReport } from '../jobs/memory/memory.js';
import { type Verdict, type VerifyOptions, verify as verifyJob } from '../jobs/verify/verify.js';
import { describeEntries } from '../model/dataset.js';
import type { Content } from '../model/value.js';
import {
  type Data,
  type JobReadOptions,
  type Purpose,
  type ReadOptions,
  readSource,
  withData,
} from '../pipeline/open-data.js';
import { openSource, withSource } from '../pipeline/open-source.js';
import { streaming } from '../pipeline/streaming.js';
import { readContent } from '../types/registry.js';
import { checked } from './option-names.js';
import { type DataSource, listOf, nameSources, onPair, onSource } from './sources.js';

/** A key with its whole value. `expireAt` is in Unix milliseconds. */
export type KeyEntry = Content & { db: number; key: Buffer; expireAt: Int64 | undefined };

/** The caller must close the result. */
async function open(source: DataSource, options: ReadOptions): Promise<Source> {
  const named = await nameSources([source], options);
  return openSource(named.names[0], named.options).finally(named.close);
}

function read<T>(
  source: DataSource,
  options: JobReadOptions,
  work: (data: Data) => T | Promise<T>,
  purpose?: Purpose,
): Promise<T> {
  return onSource(source, options, (name, named) => withData(name, named, work, purpose));
}

async function* iterate<T>(
  from: DataSource,
  given: ReadOptions,
  items: (data: Data) => Iterable<T>,
  purpose?: Purpose,
): AsyncIterable<T> {
  const options = checked(given);
  const source = await open(from, options);
  try {
    yield* items(await readSource(source, options, purpose));
  } finally {
    closeSource(source);
  }
}

/** Every key with its value. A snapshot streams, so damage can end the iteration with an error at any point. */
export function entries(source: DataSource, options: ReadOptions = {}): AsyncIterable<KeyEntry> {
  return iterate(source, options, ({ dataset }) =>
    describeEntries(dataset, ({ db, key, expireAt, value }) => ({
      db,
      key: key.toBuffer(),
      expireAt,
      ...readContent(value),
    })),
  );
}

export function keys(source: DataSource, options: KeysOptions = {}): AsyncIterable<KeyInfo> {
  return iterate(source, forListing(options), (data) => listKeys(data, options), 'describe');
}

export async function inspect(source: DataSource, options: InspectOptions = {}): Promise<Inspection> {
  return read(source, streaming(checked(options)), (data) => inspectData(data, options), 'describe');
}

/** Estimates what the keys cost on a server. */
export async function memory(source: DataSource, options: MemoryOptions = {}): Promise<MemoryReport> {
  return read(source, streaming(checked(options)), (data) => analyseMemory(data, options), 'describe');
}

/** Finds one key and its value. A `key` given as a string is taken as UTF-8. */
export async function get(
  source: DataSource,
  key: string | Buffer,
  options: GetOptions & { decode: true },
): Promise<DecodedDetail | undefined>;
export async function get(
  source: DataSource,
  key: string | Buffer,
  options?: GetOptions,
): Promise<KeyDetail | undefined>;
export async function get(
  source: DataSource,
  key: string | Buffer,
  options: GetOptions = {},
): Promise<KeyDetail | undefined> {
  const reading = { ...checked(options), needs: [Buffer.from(key)] };
  if (!options.decode) return read(source, reading, (data) => findKey(data, Buffer.from(key), options));
  const { decodedStrings, findDecoded } = await import('../jobs/get/decode-value.js');
  const found = await read(source, reading, (data) => findDecoded(data, Buffer.from(key), options));
  return found && Object.assign(found.detail, { decoded: decodedStrings(found.strings) });
}

/** Searches key names, fields and values, both as stored and decoded. A string or a Buffer is taken literally. */
export async function* grep(
  text: string | Buffer | RegExp,
  sources: DataSource | readonly DataSource[],
  options: GrepOptions = {},
): AsyncIterable<Match> {
  const named = await nameSources(listOf(sources), streaming(checked(options), 'listing'));
  try {
    const { listMatches } = await import('../jobs/grep/grep.js');
    const matcher = (await import('../jobs/grep/matcher.js')).matcherFor(text, options.ignoreCase);
    for (const name of named.names) yield* iterate(name, named.options, (data) => listMatches(data, matcher, options));
  } finally {
    named.close();
  }
}

/** Explains the bytes of a key. */
export async function layout(
  source: DataSource,
  key: string | Buffer,
  options: GetOptions = {},
): Promise<KeyLayout | undefined> {
  return read(source, { ...checked(options), needs: [Buffer.from(key)] }, (data) =>
    findLayout(data, Buffer.from(key), options),
  );
}

/** A log's commands, without running them. Damage ends the iteration with an error, after all that precede it. */
export function log(source: DataSource, options: LogChangesOptions & { changes: true }): AsyncIterable<ChangeRecord>;
export function log(source: DataSource, options?: LogChangesOptions): AsyncIterable<LogRecord>;
export async function* log(from: DataSource, given: LogChangesOptions = {}): AsyncIterable<LogRecord> {
  const options = withMatchAsKey(checked(given));
  const source = await open(from, options);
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

export async function logStats(source: DataSource, given: LogStatsOptions = {}): Promise<LogStats> {
  const options = withMatchAsKey(checked(given));
  return onSource(source, options, (name, named) => withSource(name, named, (opened) => tallyLog(opened, options)));
}

export async function diff(
  a: DataSource,
  b: DataSource,
  options: DiffOptions = {},
): Promise<Comparison<KeyDifference[]>> {
  return onPair(a, b, checked(options), (names, named) =>
    withSides(...names, named, async (sides) => {
      const comparison = await compareData(...sides, named);
      return { ...comparison, keys: [...comparison.keys] };
    }),
  );
}

/** Says whether a source is whole and a server will load it. Damage is a verdict here, not an exception. */
export async function verify(source: DataSource, options: VerifyOptions = {}): Promise<Verdict> {
  return onSource(source, checked(options), verifyJob);
}

/** The 40 hex digits that Redis 7.4's DEBUG DIGEST gives. */
export async function digest(source: DataSource, options: ReadOptions = {}): Promise<string> {
  return onSource(source, checked(options), digestJob);
}

/** Loads a source into memory, to answer read-only commands. */
export async function load(source: DataSource, options: ReadOptions = {}): Promise<Loaded> {
  return onSource(source, checked(options), loadJob);
}

/** Runs one command on a source, with no server, and returns its RESP3 reply. */
export async function exec(
  source: DataSource,
  command: readonly CommandWord[],
  options: ReadOptions = {},
): Promise<ReplyValue> {
  return onSource(source, checked(options), (name, named) => execJob(name, command, named));
}
