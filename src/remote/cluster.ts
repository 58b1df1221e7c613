import { SLOT_COUNT } from '../hashing/crc16.js';
import type { SlotRange } from '../model/shards.js';
import type { Connection } from './connection.js';
import { UnavailableError } from './remote-error.js';
import type { GroupMembers } from './sentinel.js';
import type { Address } from './url.js';

export interface Shard extends GroupMembers {
  /** The node ID of its primary. */
  id: string;
  slots: SlotRange[];
}

export interface ClusterMap {
  /** Sorted by first slot, followed by the primaries that have no slots. */
  shards: Shard[];
  /** What CLUSTER NODES answered. */
  listing: Buffer;
}

type NodeReply = [host: Buffer | null, port: number, id?: Buffer];
type RangeReply = [first: number, last: number, primary: NodeReply, ...replicas: NodeReply[]];

/** Matches a healthy primary without slots in CLUSTER NODES. While it imports its first slot, it already has keys. */
const SLOTLESS_PRIMARY =
  /^(\w+) (\S*?):(\d+)@\S+ (?:myself,)?master(?:,nofailover)?(?: \S+){4} connected(?: \[\S+)*$/gm;
const SHOWN_GAPS = 5;

function requireCoverage(ranges: readonly RangeReply[]): void {
  const starts = [...ranges.map(([first]) => first), SLOT_COUNT];
  const gaps = starts.flatMap((start, index) => {
    const expected = index === 0 ? 0 : ranges[index - 1][1] + 1;
    return start <= expected ? [] : [start === expected + 1 ? `${expected}` : `${expected}-${start - 1}`];
  });
  if (gaps.length === 0) return;
  const shown = gaps.slice(0, SHOWN_GAPS).join(', ') + (gaps.length > SHOWN_GAPS ? ', ...' : '');
  throw new UnavailableError(`no node of the cluster serves these slots: ${shown}`, {
    hint: '`redis-cli --cluster check` says more. To read just one node, use a redis:// URL.',
  });
}

/** Asks a node about its cluster. Throws unless every slot has an owner. */
export async function readClusterMap(node: Connection): Promise<ClusterMap> {
  const ranges = (await node.call<RangeReply[]>('CLUSTER', 'SLOTS')).sort(([a], [b]) => a - b);
  const listing = await node.call<Buffer>('CLUSTER', 'NODES');
  requireCoverage(ranges);
  // A node that announces no host is on the one that was asked.
  const addressOf = ([host, port]: readonly [unknown, unknown, unknown?]): Address => ({
    host: String(host ?? '') || node.endpoint.host,
    port: Number(port),
  });
  const shards = new Map<string, Shard>();
  for (const [first, last, owner, ...replicas] of ranges) {
    const name = String(owner.slice(0, 2));
    const shard = shards.get(name) ?? {
      id: String(owner[2] ?? name),
      primary: addressOf(owner),
      replicas: replicas.map(addressOf),
      slots: [],
    };
    shards.set(name, shard);
    shard.slots.push([first, last]);
  }
  const slotless = Array.from(String(listing).matchAll(SLOTLESS_PRIMARY), ([, id, host, port]) => ({
    id,
    primary: addressOf([host, port]),
    replicas: [],
    slots: [],
  }));
  slotless.sort(({ primary: a }, { primary: b }) => a.host.localeCompare(b.host) || a.port - b.port);
  return {
    shards: [...shards.values(), ...slotless],
    listing,
  };
}
