import { DamageError, type Place, ToolError, type Warn } from '../../base/errors.js';
import { type ChecksumState, type SnapshotFacts, savedAt } from '../../formats/rdb/snapshot-facts.js';
import type { Input } from '../../io/input/input.js';
import { isLog, knownSize, type Source, shardSources, sourceCodecs, sourceSize } from '../../io/input/source.js';
import { forEachEntry } from '../../model/dataset.js';
import { checkLibraries } from '../../pipeline/check-libraries.js';
import { type ReplayRange, refuseReplayRange } from '../../pipeline/logs/replay-range.js';
import { type ReadOptions, tryReplay } from '../../pipeline/open-data.js';
import { sourceName, withInput, withSource } from '../../pipeline/open-source.js';
import { patchFormat, refusePatch } from '../../pipeline/patch-source.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import { streaming } from '../../pipeline/streaming.js';
import type { RemoteOptions } from '../../remote/options.js';
import { refuseDatabase } from '../../remote/url.js';
import type { Span } from '../common/layout/span.js';
import { type Demands, type SourceFacts, unmetDemand, validateDemands } from './check-demands.js';
import { checkInParallel } from './check-in-parallel.js';
import type { Shrinkage } from './shrinkage.js';

export interface VerifyOptions
  extends Demands,
    ReplayRange,
    RemoteOptions,
    Pick<ReadOptions, 'allowTruncated' | 'config' | 'identity' | 'maxMemory' | 'onProgress'> {
  /** Also replay a log, which takes memory for all of its data. */
  replay?: boolean;
}

export interface Problem extends Place {
  code: string;
  message: string;
  /** What to try next. */
  hint: string | undefined;
  /** With the code `shrunk`: all that has lost too many keys since the baseline. */
  shrunk?: Shrinkage[];
}

export interface Verdict {
  source: string;
  ok: boolean;
  /**
   * `sound` means valid. `unfit` is valid, but fails a demand such as `minKeys`. `unsupported` is a log with a command
   * that no plain server knows. `unchecked` means that the job could not be done, as for a missing file or a record
   * type that is newer than redis-tool.
   */
  status: 'sound' | 'unfit' | 'unsupported' | 'damaged' | 'unchecked';
  format: Source['format'] | undefined;
  size: number | undefined;
  /** Of the snapshot that the source is or begins with. */
  rdbVersion: number | undefined;
  checksum: ChecksumState | undefined;
  /** For a log, known only after a replay. */
  keys: number | undefined;
  commands: number | undefined;
  /** The first fault. */
  problem: Problem | undefined;
  /** The bytes around the fault, explained. */
  layout: Span[] | undefined;
  /** What a server needs in order to load it, and whatever else is worth knowing. */
  warnings: string[];
}

/** The demands that each shard has been held to by itself. */
const OF_EACH_SHARD = { requireChecksum: undefined, target: undefined } as const;

function noteSnapshot(verdict: Verdict, facts: SnapshotFacts | undefined): void {
  verdict.rdbVersion = facts?.rdbVersion;
  verdict.checksum = facts?.checksum;
}

async function verifySnapshot({ parts: [input] }: Source, verdict: Verdict, warn: Warn): Promise<SourceFacts> {
  noteSnapshot(verdict, new SnapshotDataset(input, warn).facts);
  const { dataset, keys } = await checkInParallel(input, warn);
  noteSnapshot(verdict, dataset.facts);
  await checkLibraries(dataset.extras, input.name);
  return { keys, snapshot: dataset.facts, statedTime: savedAt(dataset.facts) };
}

async function verifyExport({ parts: [input] }: Source, warn: Warn): Promise<SourceFacts> {
  const { JsonlDataset } = await import('../../pipeline/text/jsonl-dataset.js');
  const dataset = new JsonlDataset(input, warn);
  await checkLibraries(dataset.extras, input.name);
  return { keys: dataset.keys, dataset };
}

async function verifyLog(source: Source, verdict: Verdict, options: VerifyOptions, warn: Warn): Promise<SourceFacts> {
  const countsKeys = Boolean(options.minKeys) || options.baseline !== undefined;
  if (countsKeys) refusePatch(source);
  if (patchFormat(source) !== undefined) warn('this is a patch, which holds only changes and not the data itself');
  const { checkLog } = await import('./check-log.js');
  const { commands, base, statedTime, unknown } = await checkLog(source, options, warn);
  noteSnapshot(verdict, base);
  verdict.commands = commands;
  if (unknown) {
    verdict.status = 'unsupported';
    throw unknown;
  }
  if (!options.replay && !countsKeys && options.target === undefined) return { snapshot: base, statedTime };
  return { ...(await countKeys(source, options, warn)), snapshot: base, statedTime };
}

async function countKeys(source: Source, options: VerifyOptions, warn: Warn): Promise<SourceFacts> {
  const { allowTruncated, until, before, skip, skipCommands, maxMemory } = options;
  const onWarning: Warn = (message) => warn(message.slice(`${source.name}: `.length));
  const reading = { allowTruncated, until, before, skip, skipCommands, maxMemory, onWarning };
  const { dataset, log, statedTime, shards } = await tryReplay(source, reading);
  let keys = 0;
  forEachEntry(dataset, () => keys++);
  return { keys, statedTime, features: log?.features, dataset, overlap: shards?.overlap };
}

/** Each shard is verified by itself, also one that has left its cluster. Then they are read as one. */
async function verifyShards(
  source: Source,
  verdict: Verdict,
  options: VerifyOptions,
  warn: Warn,
): Promise<SourceFacts | undefined> {
  const { allowTruncated, skipCommands, maxMemory, requireChecksum, target } = options;
  for (const shard of shardSources(source)) {
    const own = await verifyOpened(shard, { allowTruncated, skipCommands, maxMemory, requireChecksum, target });
    const { status, problem, layout, commands, checksum } = own;
    for (const warning of own.warnings) warn(warning);
    if (problem) {
      Object.assign(verdict, { ok: false, status, problem: { file: shard.name, ...problem }, layout });
      return undefined;
    }
    if (commands !== undefined) verdict.commands = (verdict.commands ?? 0) + commands;
    if ((verdict.checksum ?? 'valid') === 'valid') verdict.checksum = checksum;
  }
  return countKeys(source, options, warn);
}

async function checkWhole(source: Source, verdict: Verdict, options: VerifyOptions, warn: Warn): Promise<SourceFacts> {
  const { format } = source;
  try {
    if (isLog(source)) return await verifyLog(source, verdict, options, warn);
    refuseReplayRange(source, options);
    return await (format === 'jsonl' ? verifyExport(source, warn) : verifySnapshot(source, verdict, warn));
  } catch (error) {
    if (error instanceof DamageError) {
      verdict.layout = (await import('../common/layout/damage-layout.js')).damageLayout(source, error.place);
    }
    throw error;
  }
}

async function verifySource(source: Source, verdict: Verdict, options: VerifyOptions, warn: Warn): Promise<void> {
  verdict.format = source.format;
  verdict.size = knownSize(source);
  for (const warning of source.warnings ?? []) warn(warning);
  const facts = await (source.shards ? verifyShards : checkWhole)(source, verdict, options, warn);
  if (!facts) return;
  verdict.size = sourceSize(source);
  verdict.keys = facts.keys;
  const codecs = sourceCodecs(source).join(', ');
  if (codecs) warn(`a server does not load it in this form (${codecs}); \`convert\` writes a plain copy`);
  const problem = await unmetDemand(source, facts, source.shards ? { ...options, ...OF_EACH_SHARD } : options, warn);
  if (problem) Object.assign(verdict, { ok: false, status: 'unfit', problem });
}

/** `open` calls its argument with the source, and may throw. */
async function judge(
  name: string,
  options: VerifyOptions,
  open: (work: (source: Source) => Promise<void>) => Promise<void>,
): Promise<Verdict> {
  await validateDemands(options);
  const unknown = { format: undefined, size: undefined, rdbVersion: undefined, checksum: undefined };
  const uncounted = { keys: undefined, commands: undefined, problem: undefined, layout: undefined };
  const verdict: Verdict = {
    source: name,
    ok: true,
    status: 'sound',
    ...unknown,
    ...uncounted,
    warnings: [],
  };
  const warn: Warn = (message) => {
    if (!verdict.warnings.includes(message)) verdict.warnings.push(message);
  };
  try {
    await open((source) => verifySource(source, verdict, options, warn));
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    verdict.ok = false;
    verdict.status =
      error instanceof DamageError ? 'damaged' : verdict.status === 'sound' ? 'unchecked' : verdict.status;
    verdict.problem = { code: error.code, message: error.message, ...error.place, hint: error.hint };
  }
  return verdict;
}

/** Says whether a source is whole and a server will load it. Damage is a verdict here, not an exception. */
export function verify(name: string, options: VerifyOptions = {}): Promise<Verdict> {
  const how = (options.target ?? options.baseline) === undefined ? 'once' : 'passes';
  return judge(sourceName(name), options, (work) => {
    refuseDatabase(name, 'verify');
    return withSource(name, streaming(options, how), work);
  });
}

/** Like `verify`, for one open file, which it closes. */
export function verifyInput(input: Input, options: VerifyOptions): Promise<Verdict> {
  return judge(input.name, options, (work) => withInput(input, options, work));
}

/** Like `verify`, for a source that the caller has opened and will close. */
export function verifyOpened(source: Source, options: VerifyOptions = {}): Promise<Verdict> {
  return judge(source.name, options, (work) => work(source));
}
