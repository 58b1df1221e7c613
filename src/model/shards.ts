/** Of a cluster's slots, inclusive. */
export type SlotRange = [first: number, last: number];

/** The file that lists the logs of a followed cluster. */
export const CLUSTER_INDEX_NAME = 'cluster.json';

/** The snapshot of one of `count` shards, from 0. The names sort in the shards' order. */
export function shardFileName(index: number, count: number): string {
  return `shard-${String(index + 1).padStart(String(count).length, '0')}-of-${count}.rdb`;
}

/** When a shard was part of its cluster, in Unix milliseconds. */
export interface ShardLife {
  name: string;
  from: number;
  /** Undefined while it still is. */
  to?: number;
}

/** From `time` on, these slots belong to the shard of this name. */
export interface SlotMove {
  time: number;
  shard: string;
  slots: SlotRange[];
}

/** The name of each slot's shard at `time`. */
export function slotOwners(moves: readonly SlotMove[], time = Infinity): (string | undefined)[] {
  const owners: (string | undefined)[] = [];
  for (const move of moves) {
    if (move.time > time) break;
    for (const [first, last] of move.slots) for (let slot = first; slot <= last; slot++) owners[slot] = move.shard;
  }
  return owners;
}

/** The moves at `time` that lead from one table of `slotOwners` to another. */
export function movesBetween(
  before: readonly (string | undefined)[],
  after: readonly (string | undefined)[],
  time: number,
): SlotMove[] {
  const moves = new Map<string, SlotMove>();
  for (const [slot, shard] of after.entries()) {
    if (shard === undefined || shard === before[slot]) continue;
    const move = moves.get(shard) ?? { time, shard, slots: [] };
    moves.set(shard, move);
    const latest = move.slots.at(-1);
    if (latest?.[1] === slot - 1) latest[1] = slot;
    else move.slots.push([slot, slot]);
  }
  return [...moves.values()];
}
