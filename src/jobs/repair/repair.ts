import { dirname } from 'node:path';
import { ToolError, UsageError } from '../../base/errors.js';
import type { ManifestFile } from '../../formats/aof/manifest.js';
import { isObjectUrl } from '../../io/bucket/names.js';
import type { DecryptOptions } from '../../io/codecs/stack.js';
import { isSameFile, statsIfAny } from '../../io/file-error.js';
import { readConfig } from '../../io/input/config-file.js';
import type { Progress } from '../../io/input/input.js';
import { beginsWithSnapshot } from '../../io/input/recognise.js';
import { closeSource, sourceSize } from '../../io/input/source.js';
import { type Destination, fileDestination, statsOf } from '../../io/output/destination.js';
import type { LogDestination } from '../../io/output/directory-destination.js';
import { directoryDestination } from '../../io/output/directory-destination.js';
import type { OutputOptions } from '../../io/output/replacing.js';
import { isServerUrl, shownName } from '../../remote/url.js';
import { beginVerifying } from '../common/verify-written.js';
import type { Verdict } from '../verify/verify.js';
import { type Doubt, type Finding, Findings, type LostRange } from './findings.js';
import { type DamagedSource, openDamaged } from './open-damaged.js';
import type { RepairedSnapshot } from './snapshot/repair-snapshot.js';

export interface RepairOptions extends OutputOptions, DecryptOptions {
  /** A file, a directory for a multi-part log, or `-` for standard output. */
  output: string;
  /** Go on past damage. Without it, only what comes before the first damage is kept. */
  salvage?: boolean;
  /** The server's redis.conf, for the commands that it renames. */
  config?: string;
  onProgress?: Progress;
}

export interface Repaired {
  source: string;
  output: string;
  format: 'rdb' | 'aof' | 'aof-dir';
  salvage: boolean;
  /** Whether nothing was lost and nothing is in doubt. */
  intact: boolean;
  /** Sizes are in bytes, not counting a manifest. */
  sourceSize: number;
  outputSize: number;
  /** What was kept of the snapshot that the source is or begins with. */
  snapshot: RepairedSnapshot | undefined;
  /** How many commands were kept. */
  commands: number;
  lost: LostRange[];
  doubts: Doubt[];
  notes: string[];
}

function openDestination(source: DamagedSource, given: RepairOptions): Destination | LogDestination {
  const { output } = given;
  const options = { ...given, sources: [source] };
  if (source.format !== 'aof-dir') return fileDestination(output, options);
  const manifestPath = source.manifest?.input.name;
  const [home, existing] = [manifestPath && statsIfAny(dirname(manifestPath)), statsOf(output)];
  if (home && isSameFile(home, existing)) {
    throw new UsageError("the output is the source's own directory", {
      file: output,
      hint: 'Write to a new directory, and move it into place once you have read the report.',
    });
  }
  const [first] = source.parts;
  return directoryDestination(output, {
    ...options,
    base: first && beginsWithSnapshot(first) ? 'snapshot' : 'commands',
  });
}

function nothingSaved({ name, refusal }: DamagedSource, { lost }: Findings, salvage: boolean): ToolError {
  if (refusal instanceof UsageError && !salvage) return refusal;
  const cause = refusal?.message ?? lost[0]?.message ?? 'it is empty';
  return new ToolError(`nothing ${salvage ? 'can be saved' : 'valid comes before the damage'} (${cause})`, {
    file: lost[0]?.file ?? name,
    hint: salvage
      ? (refusal?.hint ?? 'Use an earlier backup, or a replica.')
      : 'Pass --salvage to go on past the damage.',
  });
}

function requireValid({ problem }: Verdict): void {
  // Commands that the engine cannot run are kept as they are, and the report names them.
  if (!problem || problem.code === 'unsupported') return;
  throw new ToolError(`the repaired data does not verify (${problem.message}), so nothing was written`, {
    hint: 'Try again on another disk. If that fails too, it is a bug in redis-tool.',
  });
}

/**
 * The replication offsets for the new manifest. They are dropped after any loss or doubt, since a server takes them to
 * mean that it has all of its primary's stream up to there.
 */
function offsetsOf({ manifest }: DamagedSource, { lost, doubts }: Findings): Partial<ManifestFile> {
  const first = manifest?.files.find(({ role }) => role === 'incremental');
  const areTrue = lost.length === 0 && doubts.length === 0 && first?.startOffset !== undefined;
  return areTrue ? { startOffset: first.startOffset } : { startOffset: undefined, endOffset: undefined };
}

function inFileOrder<T extends Finding<string>>(findings: T[], { sequence }: DamagedSource): T[] {
  const files = sequence.map((part) => (typeof part === 'string' ? part : part.name));
  return findings.sort((a, b) => files.indexOf(a.file) - files.indexOf(b.file) || a.offset - b.offset);
}

async function repairInto(
  destination: Destination | LogDestination,
  source: DamagedSource,
  findings: Findings,
  { output, salvage = false }: RepairOptions,
): Promise<Repaired> {
  const { file } = destination;
  const incremental = 'incremental' in destination ? destination.incremental : undefined;
  const checks = (incremental ? [file, incremental] : [file]).map((written) => ({
    written,
    verdict: beginVerifying(written),
  }));
  const { repairParts } = await import('./repair-parts.js');
  const { snapshot, commands, moduleCommands } = repairParts(source, salvage, findings, [file.sink, incremental?.sink]);
  const outputSize = file.size + (incremental?.size ?? 0);
  const { lost, doubts, notes } = findings;
  if (outputSize === 0 || (lost.length > 0 && commands === 0 && !snapshot?.keys && snapshot?.checksum !== 'valid')) {
    throw nothingSaved(source, findings, salvage);
  }
  if (moduleCommands.length > 0) notes.push(`modules' commands were kept unchecked: ${moduleCommands.join(', ')}`);
  for (const { written, verdict } of checks) if (written.size > 0) requireValid(await verdict());
  if ('incrementalEntry' in destination) Object.assign(destination.incrementalEntry, offsetsOf(source, findings));
  destination.commit();
  const isSnapshot = snapshot && commands === 0 && (source.format === 'rdb' || source.refusal);
  return {
    source: source.name,
    output,
    format: source.format === 'aof-dir' ? 'aof-dir' : isSnapshot ? 'rdb' : 'aof',
    salvage,
    intact: lost.length === 0 && doubts.length === 0,
    sourceSize: sourceSize(source),
    outputSize,
    snapshot,
    commands,
    lost: inFileOrder(lost, source),
    doubts: inFileOrder(doubts, source),
    notes,
  };
}

/** Writes what can be saved of a damaged source, in the same format, and reports what is lost and what is in doubt. */
export async function repair(name: string, options: RepairOptions): Promise<Repaired> {
  if (!options?.output) throw new UsageError('give an output with -o');
  if (isServerUrl(name) && !isObjectUrl(name)) {
    const hint = 'Save its snapshot with `pull --no-check`, and repair that.';
    throw new UsageError('only files can be repaired', { file: shownName(name), hint });
  }
  const config = options.config === undefined ? undefined : readConfig(options.config);
  const findings = new Findings();
  const source = await openDamaged(name, findings, options);
  let destination: Destination | undefined;
  try {
    source.config = config;
    destination = openDestination(source, options);
    return await repairInto(destination, source, findings, options);
  } finally {
    destination?.discard();
    closeSource(source);
  }
}
