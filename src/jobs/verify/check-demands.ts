// The optional checks of `verify`, which catch a backup that is valid, but is not the one that was wanted.

import { UsageError, type Warn } from '../../base/errors.js';
import { isoTime, parseDuration } from '../../base/time.js';
import { LAST_COMMON_VERSION } from '../../encoding/rdb/constants.js';
import { dialectOf } from '../../encoding/rdb/header.js';
import { readThrough } from '../../formats/dataset-writer.js';
import { type SnapshotFacts, writerOf } from '../../formats/rdb/snapshot-facts.js';
import type { Source } from '../../io/input/source.js';
import type { Dataset } from '../../model/dataset.js';
import { LossLedger } from '../../model/losses.js';
import { firstRelease, type Since } from '../../model/server-version.js';
import { FEATURE, parseTarget, type Target, targetHas, targetName } from '../../model/target.js';
import { describeOverlap, type Overlap } from '../../pipeline/backup/overlap.js';
import { SnapshotDataset } from '../../pipeline/snapshot-dataset.js';
import type { BaselineOptions, Shrinkage } from './shrinkage.js';

export interface Demands extends BaselineOptions {
  /** The fewest keys that it may hold. A log is replayed to count them. */
  minKeys?: number;
  /** How long ago it may have been written: milliseconds, or text such as `26h`. */
  maxAge?: number | string;
  /** It must be, or begin with, a snapshot whose checksum is valid. */
  requireChecksum?: boolean;
  /** A server that must be able to load it, such as `redis-7.4`. A log is replayed to see what it uses. */
  target?: string;
}

/** What checking a source has shown. */
export interface SourceFacts {
  snapshot?: SnapshotFacts;
  keys?: number;
  /** When its data was current, if it says, in Unix milliseconds. */
  statedTime?: number;
  /** The server features that a log's files and commands need. */
  features?: readonly Since[];
  /** The data of a log that was replayed. */
  dataset?: Dataset;
  /** The keys that two of its shards have. */
  overlap?: Overlap;
}

interface UnmetDemand {
  code: 'too-few-keys' | 'too-old' | 'no-checksum' | 'wrong-target' | 'shrunk' | 'overlapping-shards';
  message: string;
  hint: string | undefined;
  shrunk?: Shrinkage[];
}

export async function validateDemands(demands: Demands): Promise<void> {
  const { minKeys = 0, maxAge, target, baseline, maxShrink } = demands;
  if ((baseline ?? maxShrink) !== undefined) (await import('./shrinkage.js')).validateBaseline(demands);
  if (!Number.isInteger(minKeys) || minKeys < 0) throw new UsageError(`${minKeys} is not a number of keys`);
  if (maxAge !== undefined) parseDuration(maxAge);
  if (target !== undefined) parseTarget(target);
}

/** When the source's files were last modified. Undefined for a pipe, unless they are members of a tar archive. */
function modificationTime({ parts }: Source): number | undefined {
  const isKnown = parts.every(({ origin }) => origin.file || origin.isObject || origin.codecs?.includes('tar'));
  return isKnown ? Math.max(...parts.map(({ origin }) => origin.modifiedAt)) : undefined;
}

function ageProblem(source: Source, { statedTime }: SourceFacts, maxAge: number, warn: Warn): string | undefined {
  const time = statedTime ?? modificationTime(source);
  if (time === undefined) return 'its age is unknown, since it states no time and is not a file';
  if (statedTime === undefined) warn('it states no time, so its age is that of the file, which copying can reset');
  const earliest = Date.now() - maxAge;
  if (time >= earliest) return undefined;
  return `it dates from ${isoTime(time)}, but --max-age allows nothing before ${isoTime(earliest - (earliest % 1000))}`;
}

function snapshotObstacle(snapshot: SnapshotFacts, target: Target): string | undefined {
  if (snapshot.vendor) return `it has records that only ${snapshot.vendor} knows`;
  if (snapshot.hasPreGaFunctions && targetHas(target, FEATURE.refusedPreGaFunctions)) {
    return "it has a function in the form of Redis 7.0's release candidates";
  }
  const needed = Math.max(snapshot.rdbVersion, writerOf(snapshot).rdbVersion);
  const isKnown = needed <= LAST_COMMON_VERSION || dialectOf(needed) === target.family;
  return isKnown && needed <= target.rdbVersion ? undefined : `it needs RDB version ${needed}`;
}

function obstacleFor(target: Target, source: Source, { snapshot, features = [] }: SourceFacts): string | undefined {
  if (source.format === 'jsonl') return 'no server loads JSONL';
  const preamble = source.format === 'aof' && snapshot ? [FEATURE.preambles] : [];
  const missing = [...features, ...preamble].find((feature) => !targetHas(target, feature));
  const obstacle = snapshot && snapshotObstacle(snapshot, target);
  if (obstacle || !missing) return obstacle;
  const first = firstRelease(missing, target.family);
  return `its layout or commands need ${first ? `${target.family}-${first} or later` : `what ${target.family} lacks`}`;
}

/**
 * What in the data the target cannot load. All keys of a base count, since a server loads even those that the log later
 * deletes.
 */
async function contentObstacle(target: Target, source: Source, facts: SourceFacts): Promise<string | undefined> {
  const { loadableBy } = await import('../common/loadable.js');
  const ignore = (): void => {};
  const base = facts.snapshot && new SnapshotDataset(source.parts[0], ignore, ignore);
  for (const dataset of [base, facts.dataset]) {
    const losses = new LossLedger();
    if (dataset) readThrough(loadableBy(dataset, target, losses));
    if (losses.all.length > 0) return `it has ${losses.all.map(({ what }) => what).join(', and ')}`;
  }
  return undefined;
}

async function unmetTarget(target: Target, source: Source, facts: SourceFacts): Promise<UnmetDemand | undefined> {
  const inForm = obstacleFor(target, source, facts);
  const obstacle = inForm ?? (await contentObstacle(target, source, facts));
  if (!obstacle) return undefined;
  const name = targetName(target);
  const hint = inForm
    ? `\`convert --target ${name}\` writes a copy that it can load.`
    : `\`convert --target ${name} --allow-loss\` writes a copy without that.`;
  return { code: 'wrong-target', message: `${name} cannot load it: ${obstacle}`, hint };
}

async function unmetBaseline(
  source: Source,
  facts: SourceFacts,
  demands: Demands,
  warn: Warn,
): Promise<UnmetDemand | undefined> {
  const { baseline } = demands;
  if (baseline === undefined) return undefined;
  const { describeShrinkage, findShrinkage } = await import('./shrinkage.js');
  const dataset = facts.dataset ?? new SnapshotDataset(source.parts[0], warn);
  const shrunk = await findShrinkage(dataset, baseline, demands, warn);
  if (shrunk.length === 0) return undefined;
  const hint =
    '`redis-tool diff BASELINE SOURCE --summary` shows what is gone. --exclude leaves out keys that come and go.';
  return { code: 'shrunk', message: describeShrinkage(shrunk, baseline), hint, shrunk };
}

/** The first demand that a valid source does not meet. */
export async function unmetDemand(
  source: Source,
  facts: SourceFacts,
  demands: Demands,
  warn: Warn,
): Promise<UnmetDemand | undefined> {
  const { minKeys = 0, maxAge, requireChecksum } = demands;
  const { keys = 0, snapshot } = facts;
  if (facts.overlap) {
    const hint = 'That is usual only while their slot is being moved.';
    return { code: 'overlapping-shards', message: describeOverlap(facts.overlap), hint };
  }
  if (keys < minKeys) {
    return { code: 'too-few-keys', message: `it has fewer keys than ${minKeys}: only ${keys}`, hint: undefined };
  }
  const tooOld = maxAge !== undefined && ageProblem(source, facts, parseDuration(maxAge), warn);
  if (tooOld) return { code: 'too-old', message: tooOld, hint: undefined };
  if (requireChecksum && snapshot?.checksum !== 'valid') {
    return { code: 'no-checksum', message: 'it has no checksum', hint: 'A snapshot has one under `rdbchecksum yes`.' };
  }
  if (requireChecksum && source.format !== 'rdb') {
    warn('its checksum covers only the snapshot, not the commands after it');
  }
  const unloadable =
    demands.target === undefined ? undefined : await unmetTarget(parseTarget(demands.target), source, facts);
  return unloadable ?? unmetBaseline(source, facts, demands, warn);
}
