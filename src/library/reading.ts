// The library's functions that only read a source.

import type { KeyInfo } from '../jobs/common/key-describer.js';
import type { KeyLayout } from '../jobs/common/layout/key-layout.js';
import type { Comparison, DiffOptions } from '../jobs/diff/diff.js';
import type { KeyDifference } from '../jobs/diff/key-difference.js';
import type { CommandWord, Loaded, ReplyValue } from '../jobs/exec/exec.js';
import type { DecodedDetail } from '../jobs/get/decode-value.js';
import type { GetOptions, KeyDetail } from '../jobs/get/get.js';
import type { GrepOptions, Match } from '../jobs/grep/grep.js';
import type { Inspection, InspectOptions } from '../jobs/inspect/inspect.js';
import type { KeysOptions } from '../jobs/keys/keys.js';
import type { ChangeRecord, LogChangesOptions } from '../jobs/log/key-changes.js';
import type { LogRecord } from '../jobs/log/list-log.js';
import type { LogStats, LogStatsOptions } from '../jobs/log/log-stats.js';
import type { MemoryOptions, MemoryReport } from '../jobs/memory/memory.js';
import type { Verdict, VerifyOptions } from '../jobs/verify/verify.js';
import type { ReadOptions } from '../pipeline/open-data.js';
import { settleHeapBeforeExit } from '../runtime/before-exit.js';
import type { KeyEntry } from './jobs.js';
import { type Abortable, checked } from './option-names.js';
import { iterate, run } from './run.js';
import { type DataSource, listOf, pairOf } from './sources.js';

/** Every key with its value. A snapshot streams, so damage can end the iteration with an error at any point. */
export function entries(source: DataSource, options: ReadOptions & Abortable = {}): AsyncIterable<KeyEntry> {
  return iterate('entries', [source], options);
}

export function keys(source: DataSource, options: KeysOptions & Abortable = {}): AsyncIterable<KeyInfo> {
  return iterate('keys', [source], options);
}

export async function inspect(source: DataSource, options: InspectOptions & Abortable = {}): Promise<Inspection> {
  return run('inspect', [source], checked(options));
}

/** Estimates what the keys cost on a server. */
export async function memory(source: DataSource, options: MemoryOptions & Abortable = {}): Promise<MemoryReport> {
  return run('memory', [source], checked(options));
}

/** Finds one key and its value. A `key` given as a string is taken as UTF-8. */
export async function get(
  source: DataSource,
  key: string | Buffer,
  options: GetOptions & Abortable & { decode: true },
): Promise<DecodedDetail | undefined>;
export async function get(
  source: DataSource,
  key: string | Buffer,
  options?: GetOptions & Abortable,
): Promise<KeyDetail | undefined>;
export async function get(
  source: DataSource,
  key: string | Buffer,
  options: GetOptions & Abortable = {},
): Promise<KeyDetail | undefined> {
  return run('get', [source], checked(options), Buffer.from(key));
}

/** Searches key names, fields and values, both as stored and decoded. A string or a Buffer is taken literally. */
export function grep(
  text: string | Buffer | RegExp,
  sources: DataSource | readonly DataSource[],
  options: GrepOptions & Abortable = {},
): AsyncIterable<Match> {
  return iterate('grep', listOf(sources), options, text);
}

/** Explains the bytes of a key. */
export async function layout(
  source: DataSource,
  key: string | Buffer,
  options: GetOptions & Abortable = {},
): Promise<KeyLayout | undefined> {
  return run('layout', [source], checked(options), Buffer.from(key));
}

/** A log's commands, without running them. Damage ends the iteration with an error, after all that precede it. */
export function log(
  source: DataSource,
  options: LogChangesOptions & Abortable & { changes: true },
): AsyncIterable<ChangeRecord>;
export function log(source: DataSource, options?: LogChangesOptions & Abortable): AsyncIterable<LogRecord>;
export function log(source: DataSource, options: LogChangesOptions & Abortable = {}): AsyncIterable<LogRecord> {
  return iterate('log', [source], options);
}

export async function logStats(source: DataSource, options: LogStatsOptions & Abortable = {}): Promise<LogStats> {
  return run('logStats', [source], checked(options));
}

export async function diff(
  a: DataSource,
  b: DataSource,
  options: DiffOptions & Abortable = {},
): Promise<Comparison<KeyDifference[]>> {
  return run('diff', pairOf(a, b), checked(options));
}

/** Says whether a source is whole and a server will load it. Damage is a verdict here, not an exception. */
export async function verify(source: DataSource, options: VerifyOptions & Abortable = {}): Promise<Verdict> {
  return run('verify', [source], checked(options));
}

/** The 40 hex digits that Redis 7.4's DEBUG DIGEST gives. */
export async function digest(source: DataSource, options: ReadOptions & Abortable = {}): Promise<string> {
  return run('digest', [source], checked(options));
}

/** Loads a source into memory, to answer read-only commands. */
export async function load(source: DataSource, options: ReadOptions & Abortable = {}): Promise<Loaded> {
  const loaded = await run('load', [source], checked(options));
  return {
    call(...command): ReplyValue {
      settleHeapBeforeExit();
      return loaded.call(...command);
    },
  };
}

/** Runs one command on a source, with no server, and returns its RESP3 reply. */
export async function exec(
  source: DataSource,
  command: readonly CommandWord[],
  options: ReadOptions & Abortable = {},
): Promise<ReplyValue> {
  return run('exec', [source], checked(options), command);
}
