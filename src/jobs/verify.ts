import { DamageError, type Place, ToolError, UnsupportedError, type Warn } from '../errors.js';
import type { ChecksumState, SnapshotFacts } from '../formats/rdb/snapshot-facts.js';
import { forEachEntry } from '../model/dataset.js';
import { type ReadOptions, readSource } from '../sources/open-data.js';
import { withSource } from '../sources/open-source.js';
import { type ReplayRange, refuseReplayRange } from '../sources/replay-range.js';
import { SnapshotDataset } from '../sources/snapshot-dataset.js';
import { isLog, type Source, sourceSize } from '../sources/source.js';
import { checkFunctions, checkSnapshot } from './check-snapshot.js';
import type { Span } from './layout/span.js';

export interface VerifyOptions extends ReplayRange, Pick<ReadOptions, 'allowTruncated' | 'onProgress'> {
  /** Run a log too, which takes memory for all of its data. */
  replay?: boolean;
}

export interface Problem extends Place {
  code: string;
  message: string;
  /** What to try next. */
  hint: string | undefined;
}

export interface Verdict {
  source: string;
  ok: boolean;
  /** `unchecked` means that the job could not be done, as for a missing file or a record that is newer than us. */
  status: 'sound' | 'damaged' | 'unchecked';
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
  /** The bytes around it, explained. */
  layout: Span[] | undefined;
  /** What a server needs in order to load it, and whatever else is worth knowing. */
  warnings: string[];
}

function noteSnapshot(verdict: Verdict, facts: SnapshotFacts | undefined): void {
  verdict.rdbVersion = facts?.rdbVersion;
  verdict.checksum = facts?.checksum;
}

async function verifySnapshot({ parts: [input] }: Source, verdict: Verdict, warn: Warn): Promise<void> {
  const dataset = new SnapshotDataset(input, warn);
  noteSnapshot(verdict, dataset.facts);
  verdict.keys = checkSnapshot(dataset, input.name, warn);
  noteSnapshot(verdict, dataset.facts);
  await checkFunctions(dataset.extras.functions, input.name);
}

async function verifyExport({ parts: [input] }: Source, verdict: Verdict, warn: Warn): Promise<void> {
  const { JsonlDataset } = await import('../sources/jsonl-dataset.js');
  const { keys, extras } = new JsonlDataset(input, warn);
  verdict.keys = keys;
  await checkFunctions(extras.functions, input.name);
}

async function verifyLog(source: Source, verdict: Verdict, options: VerifyOptions, warn: Warn): Promise<void> {
  const { checkLog } = await import('./check-log.js');
  const { commands, base } = await checkLog(source, options, warn);
  noteSnapshot(verdict, base);
  verdict.commands = commands;
  if (!options.replay) return;
  const { allowTruncated, until, before, skip, skipCommands } = options;
  const onWarning: Warn = (message) => warn(message.slice(`${source.name}: `.length));
  const { dataset } = await readSource(source, { allowTruncated, until, before, skip, skipCommands, onWarning });
  let keys = 0;
  forEachEntry(dataset, () => keys++);
  verdict.keys = keys;
}

/** A command that we do not know stops a plain server too, so that is an answer. An unknown record is not. */
function isAnswer(error: ToolError): boolean {
  return error instanceof DamageError || (error instanceof UnsupportedError && error.place.command !== undefined);
}

async function verifySource(source: Source, verdict: Verdict, options: VerifyOptions, warn: Warn): Promise<void> {
  const { format } = source;
  verdict.format = format;
  verdict.size = sourceSize(source);
  for (const warning of source.warnings ?? []) warn(warning);
  try {
    if (isLog(source)) return await verifyLog(source, verdict, options, warn);
    refuseReplayRange(source, options);
    await (format === 'jsonl' ? verifyExport : verifySnapshot)(source, verdict, warn);
  } catch (error) {
    if (error instanceof ToolError && isAnswer(error)) {
      verdict.layout = (await import('./layout/damage-layout.js')).damageLayout(source, error.place);
    }
    throw error;
  }
}

/** Says whether a source is whole and a server will load it. Damage is a verdict here, not an exception. */
export async function verify(name: string, options: VerifyOptions = {}): Promise<Verdict> {
  const unknown = { format: undefined, size: undefined, rdbVersion: undefined, checksum: undefined };
  const uncounted = { keys: undefined, commands: undefined, problem: undefined, layout: undefined };
  const verdict: Verdict = { source: name, ok: true, status: 'sound', ...unknown, ...uncounted, warnings: [] };
  const warn: Warn = (message) => {
    if (!verdict.warnings.includes(message)) verdict.warnings.push(message);
  };
  try {
    await withSource(name, options.onProgress, (source) => verifySource(source, verdict, options, warn));
  } catch (error) {
    if (!(error instanceof ToolError)) throw error;
    verdict.ok = false;
    verdict.status = isAnswer(error) ? 'damaged' : 'unchecked';
    verdict.problem = { code: error.code, message: error.message, ...error.place, hint: error.hint };
  }
  return verdict;
}
