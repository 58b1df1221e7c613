import { ToolError, UsageError } from '../../base/errors.js';
import { keySlot, SLOT_COUNT } from '../../hashing/crc16.js';
import type { Dataset } from '../../model/dataset.js';
import type { Entry } from '../../model/entry.js';
import type { SlotRange } from '../../model/shards.js';
import { shardFileName } from '../../model/shards.js';
import { databasesOf } from '../convert/databases.js';
import type { ClusterNode } from './cluster-nodes.js';

/** One output file of a split, and which keys it gets. */
export interface Share {
  name: string;
  db?: number;
  slots?: SlotRange[];
  node?: { id: string; address: string };
}

export interface Partition {
  shares: Share[];
  /** The index of the share that a key belongs to. */
  shareOf(entry: Entry): number;
}

const NO_OWNER = -1;

export function byDatabase(dataset: Dataset): Partition {
  const withKeys = databasesOf(dataset).databases;
  // A source without keys can still have functions, which need a file.
  const databases = withKeys.length > 0 ? withKeys : [0];
  const indexes = new Map(databases.map((db, index) => [db, index]));
  return {
    shares: databases.map((db) => ({ name: `db-${db}.rdb`, db })),
    shareOf: ({ db }) => indexes.get(db) as number,
  };
}

function bySlot(shares: Share[]): Partition {
  const owners = new Int16Array(SLOT_COUNT).fill(NO_OWNER);
  for (const [index, { slots = [] }] of shares.entries()) {
    for (const [first, last] of slots) owners.fill(index, first, last + 1);
  }
  function shareOf({ db, key }: Entry): number {
    const slot = keySlot(key);
    if (owners[slot] !== NO_OWNER) return owners[slot];
    throw new ToolError(`the key is in slot ${slot}, which no primary has`, {
      db,
      key: key.toBuffer(),
      hint: 'List a cluster that covers all slots, or leave such keys out with --slots.',
    });
  }
  return { shares, shareOf };
}

/** The same ranges as `redis-cli --cluster create` gives that many primaries. */
export function byEvenRanges(count: number): Partition {
  if (!Number.isInteger(count) || count < 1 || count > SLOT_COUNT) {
    throw new UsageError(`the number of shards must be from 1 to ${SLOT_COUNT}`);
  }
  const firstSlot = (index: number): number => Math.round((index * SLOT_COUNT) / count);
  return bySlot(
    Array.from({ length: count }, (_, index) => ({
      name: shardFileName(index, count),
      slots: [[firstSlot(index), firstSlot(index + 1) - 1]],
    })),
  );
}

/** Files are named after addresses, unless those do not tell the nodes apart. */
export function byNodes(nodes: readonly ClusterNode[]): Partition {
  const namesBy = (label: (node: ClusterNode) => string): string[] =>
    nodes.map(
      (node) =>
        `node-${label(node)
          .replace(/^:/, '')
          .replace(/[^\w.-]/g, '-')}.rdb`,
    );
  const names = [namesBy(({ address }) => address), namesBy(({ id }) => id)].find(
    (candidates) => new Set(candidates).size === nodes.length,
  );
  if (!names)
    throw new UsageError('the list of nodes has a primary twice', {
      hint: 'Give the CLUSTER NODES listing of just one node.',
    });
  return bySlot(nodes.map(({ slots, ...node }, index) => ({ name: names[index], slots, node })));
}
