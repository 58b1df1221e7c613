// `cluster.json`, which lists the logs of a followed cluster. Each is in the subdirectory of its name.

import { DamageError, UnsupportedError } from '../../base/errors.js';
import { SLOT_COUNT } from '../../hashing/crc16.js';
import { orNothing } from '../../io/file-error.js';
import type { ShardLife, SlotMove } from '../../model/shards.js';

const FORMAT = 'redis-tool followed cluster';
const VERSION = 1;

export interface IndexedShard extends ShardLife {
  /** The ID of its latest primary. */
  node: string;
}

export interface ClusterIndex {
  shards: IndexedShard[];
  /** In the order of their times. The first ones give every slot its first owner. */
  moves: SlotMove[];
}

export const shardDirectoryName = (number: number): string => `shard-${number}`;
const isShardDirectoryName = (name: string): boolean => /^shard-\d+$/.test(name);

const isSlot = (slot: number): boolean => Number.isInteger(slot) && slot >= 0 && slot < SLOT_COUNT;

function isWellFormed({ shards, moves }: ClusterIndex): boolean {
  const names = new Set(shards.map(({ name }) => name));
  const isShard = ({ name, from, to = 0, node }: IndexedShard): boolean =>
    isShardDirectoryName(name) && [from, to].every(Number.isFinite) && typeof node === 'string';
  const isMove = ({ time, shard, slots }: SlotMove): boolean =>
    Number.isFinite(time) &&
    isShardDirectoryName(shard) &&
    slots.every(([first, last]) => isSlot(first) && isSlot(last));
  return names.size === shards.length && moves.length > 0 && shards.every(isShard) && moves.every(isMove);
}

export function parseClusterIndex(content: Buffer, file: string): ClusterIndex {
  const { format, version, shards, moves } = orNothing(() => JSON.parse(content.toString())) ?? {};
  if (format === FORMAT && version > VERSION)
    throw new UnsupportedError('a newer redis-tool wrote this backup', {
      file,
      hint: 'Upgrade redis-tool to the version that wrote it.',
    });
  if (format === FORMAT && orNothing(() => isWellFormed({ shards, moves }))) return { shards, moves };
  throw new DamageError("this is not the list of a followed cluster's shards, or it is damaged", {
    file,
    hint: "Each shard's directory can still be read by itself.",
  });
}

/** A line for each shard and each move. */
export function formatClusterIndex({ shards, moves }: ClusterIndex): Buffer {
  const list = (items: readonly object[]): string => `[\n${items.map((item) => JSON.stringify(item)).join(',\n')}\n]`;
  return Buffer.from(
    `{"format":"${FORMAT}","version":${VERSION},\n"shards":${list(shards)},\n"moves":${list(moves)}}\n`,
  );
}
