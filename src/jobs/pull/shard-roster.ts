// Which log belongs to which shard of a followed cluster. A shard has no lasting name: a failover changes its primary,
// and a resharding its slots. A wrong match costs a full resync, and never data.

import { movesBetween, slotOwners } from '../../model/shards.js';
import { type ClusterIndex, type IndexedShard, shardDirectoryName } from '../../pipeline/backup/cluster-index.js';
import type { Shard } from '../../remote/cluster.js';

export class ShardRoster {
  /** The shards that are part of the cluster now, by the names of their logs. */
  present = new Map<string, Shard>();
  private owners: (string | undefined)[];
  /** The primaries that had no slots in the previous view. */
  private slotless: Set<string> | undefined;

  constructor(readonly index: ClusterIndex) {
    this.owners = slotOwners(index.moves);
  }

  /** Takes in a view of the cluster, and brings the index up to date. */
  update(shards: readonly Shard[], time: number): void {
    const { index } = this;
    const active = index.shards.filter(({ to }) => to === undefined);
    const matches = this.match(active, shards);
    const matched = new Set(matches.values());
    for (const log of active) if (!matches.has(log)) log.to = time;
    // A primary that has just been failed over, or a replica that has just joined, looks slotless for a moment.
    const isSettled = ({ id, slots }: Shard): boolean => slots.length > 0 || (this.slotless?.has(id) ?? true);
    for (const shard of shards) if (!matched.has(shard) && isSettled(shard)) matches.set(this.addLog(time), shard);
    for (const [log, { id }] of matches) log.node = id;
    this.slotless = new Set(shards.flatMap(({ id, slots }) => (slots.length === 0 ? id : [])));
    this.present = new Map(Array.from(matches, ([{ name }, shard]) => [name, shard]));
    const owners = slotOwners(Array.from(this.present, ([shard, { slots }]) => ({ time, shard, slots })));
    index.moves.push(...movesBetween(this.owners, owners, time));
    this.owners = owners;
  }

  /** Joins all moves up to `time` into one for each shard. */
  forgetMovesBefore(time: number): void {
    const { moves } = this.index;
    const old = moves.filter((move) => move.time <= time);
    const latest = old.at(-1)?.time;
    if (latest === undefined || latest === moves[0].time) return;
    moves.splice(0, old.length, ...movesBetween([], slotOwners(old), latest));
  }

  private addLog(from: number): IndexedShard {
    const { shards } = this.index;
    const highest = Math.max(0, ...shards.map(({ name }) => Number(/\d+/.exec(name))));
    const log = { name: shardDirectoryName(highest + 1), from, node: '' };
    shards.push(log);
    return log;
  }

  private match(logs: readonly IndexedShard[], shards: readonly Shard[]): Map<IndexedShard, Shard> {
    const isSameNode = ({ node }: IndexedShard, { id }: Shard): boolean => node === id;
    const hasItsSlots = ({ name }: IndexedShard, { slots }: Shard): boolean =>
      slots.some(([first, last]) => this.owners.slice(first, last + 1).includes(name));
    const rules = [
      (log: IndexedShard, shard: Shard) =>
        isSameNode(log, shard) && (shard.slots.length > 0 || !this.owners.includes(log.name)),
      // After a failover, and before the rule below, since the old primary may still seem to be one.
      hasItsSlots,
      isSameNode,
    ];
    const matches = new Map<IndexedShard, Shard>();
    const free = new Set(shards);
    for (const rule of rules) {
      for (const log of logs) {
        const shard = matches.has(log) ? undefined : [...free].find((candidate) => rule(log, candidate));
        if (shard && free.delete(shard)) matches.set(log, shard);
      }
    }
    return matches;
  }
}
