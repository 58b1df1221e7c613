/** Of a cluster's slots, inclusive. */
export type SlotRange = [first: number, last: number];

/** The snapshot of one of `count` shards, from 0. The names sort in the shards' order. */
export function shardFileName(index: number, count: number): string {
  return `shard-${String(index + 1).padStart(String(count).length, '0')}-of-${count}.rdb`;
}
