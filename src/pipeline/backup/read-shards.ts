// Reads a directory of shards as one source.

import { DamageError, locate, UsageError, type Warn } from '../../base/errors.js';
import { isoTime, parseTime } from '../../base/time.js';
import { wholeSecond } from '../../formats/aof/annotations.js';
import type { SnapshotFacts } from '../../formats/rdb/snapshot-facts.js';
import { isLog, type Shard, type ShardSet, type Source, shardSources } from '../../io/input/source.js';
import type { Dataset } from '../../model/dataset.js';
import { slotOwners } from '../../model/shards.js';
import type { Target } from '../../model/target.js';
import { commonTarget, sharedExtras } from '../../remote/merge-shards.js';
import { dataBudget, type MemoryLimit } from '../../runtime/memory-budget.js';
import type { LogFacts } from '../logs/replay.js';
import { type ReplayRange, refuseNumbers, refuseReplayRange } from '../logs/replay-range.js';
import { joinDatasets } from './joined-shards.js';
import { describeOverlap, type Overlap, withoutOverlap } from './overlap.js';
import type { Period } from './periods.js';
import { clusterPeriods } from './shard-periods.js';

/** What reading one shard gives. */
interface ShardContent {
  dataset: Dataset;
  writer: Target;
  allWriters?: readonly Target[];
  statedTime: number | undefined;
  readonly snapshot: SnapshotFacts | undefined;
  log: LogFacts | undefined;
}

export interface ShardFacts {
  /** The shards that were part of the cluster at the chosen time, and were read. */
  members: (Pick<ShardContent, 'statedTime' | 'log'> & { name: string; source: Source; slots: number })[];
  overlap: Overlap | undefined;
  /** For a followed cluster, the times that `until` can choose. It may read the logs of shards that have left. */
  rewindable(): Period[];
}

interface JoinedContent extends ShardContent {
  shards: ShardFacts;
  engine: undefined;
}

type ReadShard = (shard: Source, warn: Warn) => Promise<ShardContent>;
type ReadMember = { name: string; source: Source; content: ShardContent };

const LAST_MILLISECOND = 999;
/** Shards that were read or followed together end closer to each other than this. */
const MAX_SPREAD_MILLISECONDS = 60_000;

/** Says once what all shards have to say, and names the shard in anything else. */
class ShardWarnings {
  private waiting: Map<string, string[]> | undefined = new Map();

  constructor(private readonly warn: Warn) {}

  of(shard: string): Warn {
    return (message) => {
      const shards = this.waiting?.get(message) ?? [];
      if (!this.waiting) this.warn(`${shard}: ${message}`);
      else if (!shards.includes(shard)) this.waiting.set(message, [...shards, shard]);
    };
  }

  flush(count: number): void {
    for (const [message, shards] of this.waiting ?? []) {
      this.warn(shards.length === count ? message : `${shards.join(', ')}: ${message}`);
    }
    this.waiting = undefined;
  }
}

/** A shard that owns a slot at `time` must be read. One that owns none has keys only while it imports its first. */
async function readMembers(
  { members }: ShardSet,
  time: number,
  owners: ReadonlySet<string | undefined>,
  read: ReadShard,
  warnings: ShardWarnings,
): Promise<ReadMember[]> {
  const isPresent = ({ name, from, to }: Shard): boolean =>
    owners.has(name) || (from <= time && (to === undefined || time < to));
  const missing = [...owners].find((owner) => owner && !members.find(({ name }) => name === owner)?.source);
  if (missing)
    throw new DamageError(`the log of ${missing} is missing, or has yet to get its first snapshot`, {
      hint: 'If `pull --follow` has only just started, wait. The other shards can be read one by one.',
    });
  const all: ReadMember[] = [];
  for (const { name, source } of members.filter(isPresent)) {
    const warn = warnings.of(name);
    try {
      if (source) all.push({ name, source, content: await read(source, warn) });
      else warn('it has no slots and no log, and is left out');
    } catch (error) {
      if (!(error instanceof UsageError) || owners.size === 0 || owners.has(name)) throw error;
      warn(`it had no slots then, and is left out: ${error.message}`);
    }
  }
  return all;
}

/** What the shards' snapshots have in common: nothing that is one server's own, such as its replication ID. */
function commonSnapshot(contents: readonly ShardContent[], writer: Target): SnapshotFacts | undefined {
  const all = contents.flatMap(({ snapshot }) => snapshot ?? []);
  const newest = contents.find((content) => content.writer === writer)?.snapshot;
  if (!newest) return undefined;
  const aux = new Map([...newest.aux].filter(([name]) => name.endsWith('-ver')));
  return { ...newest, aux, checksum: (all.find(({ checksum }) => checksum !== 'valid') ?? newest).checksum };
}

/** The time of the whole is that of its oldest shard. */
function oldestTime(members: readonly ReadMember[], range: ReplayRange, warn: Warn): number | undefined {
  const times = members.flatMap(({ content }) => content.statedTime ?? []);
  if (times.length === 0) return undefined;
  const [oldest, newest] = [Math.min(...times), Math.max(...times)];
  // With `until`, a shard's time is that of its last write before then.
  if (range.until !== undefined) return newest;
  if (newest - oldest > MAX_SPREAD_MILLISECONDS) {
    warn(`the shards are not of one time: they date from ${isoTime(oldest)} to ${isoTime(newest)}`);
  }
  return oldest;
}

export async function readShards(
  source: Source,
  range: ReplayRange & MemoryLimit,
  warn: Warn,
  read: ReadShard,
): Promise<JoinedContent> {
  const shards = source.shards as ShardSet;
  if (isLog(source)) refuseNumbers(source, range);
  else refuseReplayRange(source, range);
  for (const shard of shardSources(source)) shard.config = source.config;
  // A time stands for all of its second, in the logs and so for the slots too.
  const time = range.until === undefined ? Infinity : wholeSecond(parseTime(range.until)) + LAST_MILLISECOND;
  const start = shards.moves[0]?.time ?? time;
  if (time < start) {
    throw new UsageError(`the backup begins at ${isoTime(wholeSecond(start))}`, {
      file: source.name,
      hint: 'Use an older backup, or a later time.',
    });
  }
  const owners = slotOwners(shards.moves, time);
  const warnings = new ShardWarnings(warn);
  try {
    const members = await readMembers(shards, time, new Set(owners), read, warnings);
    const contents = members.map(({ content }) => content);
    const named = members.map(({ name, content }) => ({ name, dataset: content.dataset }));
    const { datasets, overlap } = withoutOverlap(named, owners, dataBudget(range));
    warnings.flush(members.length);
    if (overlap) warn(`${describeOverlap(overlap)}; the copy of the slot's owner is used`);
    const writer = commonTarget(contents.map((content) => content.writer));
    const facts = members.map(({ name, source, content: { statedTime, log } }) => {
      return { name, source, statedTime, log, slots: owners.filter((owner) => owner === name).length };
    });
    return {
      dataset: joinDatasets(datasets, sharedExtras(datasets, warn)),
      writer,
      allWriters: contents.flatMap((content) => content.allWriters ?? content.writer),
      statedTime: oldestTime(members, range, warn),
      snapshot: commonSnapshot(contents, writer),
      log: undefined,
      engine: undefined,
      shards: { members: facts, overlap, rewindable: () => clusterPeriods(shards, facts) },
    };
  } catch (error) {
    throw locate(error, { file: source.name });
  }
}
