import type { Gap } from '../../formats/aof/annotations.js';
import type { ShardSet } from '../../io/input/source.js';
import { type Period, rewindablePeriods } from '../../pipeline/backup/periods.js';
import type { ShardFacts } from '../../pipeline/backup/read-shards.js';
import type { Deletion } from '../../pipeline/logs/deletion-watch.js';
import type { Resync } from '../../pipeline/logs/log-reader.js';
import type { LogFacts } from '../../pipeline/logs/replay.js';

export interface LogSummary {
  commands: number;
  failedCommands: number;
  firstTime: number | undefined;
  lastTime: number | undefined;
  /** Flushes and mass deletions, in the log's order. Of very many, the largest. */
  deletions: Deletion[];
  /** Where a follower was not recording, and where it took a new snapshot. */
  gaps: Gap[];
  resyncs: Resync[];
  /** The times that `until` can choose. */
  rewindable: Period[];
}

export interface ShardSummary {
  /** Its path, by which it is a source of its own. */
  source: string;
  /** How many slots it has, if the directory says. */
  slots: number | undefined;
  time: number | undefined;
  log: LogSummary | undefined;
}

export function summariseLog(log: LogFacts): LogSummary {
  const { commands, failedCommands, firstTime, lastTime, deletions, gaps, resyncs } = log;
  return {
    commands,
    failedCommands,
    firstTime,
    lastTime,
    deletions,
    gaps,
    resyncs,
    rewindable: rewindablePeriods(log),
  };
}

export function summariseShards({ moves }: ShardSet, { members }: ShardFacts): ShardSummary[] {
  return members.map(({ source, slots, statedTime, log }) => ({
    source: source.name,
    slots: moves.length > 0 ? slots : undefined,
    time: statedTime,
    log: log && summariseLog(log),
  }));
}

/** A followed cluster's logs as one. Deletions and resyncs go by commands' numbers, so only each shard has those. */
export function summariseCluster({ members, rewindable }: ShardFacts): LogSummary | undefined {
  const logs = members.flatMap(({ log }) => log ?? []);
  if (logs.length === 0) return undefined;
  const periods = rewindable();
  return {
    commands: logs.reduce((total, { commands }) => total + commands, 0),
    failedCommands: logs.reduce((total, { failedCommands }) => total + failedCommands, 0),
    firstTime: periods[0]?.from,
    lastTime: periods.at(-1)?.to,
    deletions: [],
    gaps: periods.slice(1).map(({ from }, index) => ({ from: periods[index].to, to: from })),
    resyncs: [],
    rewindable: periods,
  };
}
