import { type Args, type Command, keyPositions } from '../../engine/command.js';
import { CommandError } from '../../engine/command-error.js';
import type { Engine } from '../../engine/engine.js';
import { keySlot } from '../../hashing/crc16.js';
import type { SlotRange } from '../../model/shards.js';
import type { Address } from '../../remote/url.js';
import type { PubSub } from '../pubsub.js';
import type { Backlog } from '../replication/backlog.js';
import { hostOf, type Session } from '../session.js';
import type { Settings } from '../settings/table.js';
import { SlotIndex } from './slot-index.js';
import { SlotMap } from './slot-map.js';

export const CROSS_SLOT = new CommandError("CROSSSLOT Keys in request don't hash to the same slot");
const ONLY_ONE_DATABASE = new CommandError('ERR SELECT is not allowed in cluster mode');
const ANY_ADDRESS = /^(0\.0\.0\.0|::)$/;

function slotsOf(command: Command, args: Args): number[] {
  return keyPositions(command, args).map((at) => keySlot(args[at]));
}

/** What the nodes of a cluster need to know of each other's servers. */
interface ClusterMember {
  readonly runId: string;
  readonly engine: Engine;
  readonly settings: Settings;
  readonly pubsub: PubSub;
  readonly backlog: Backlog;
}

/** A server's place in a cluster whose nodes all live in this process, and whose slots never move. */
export class ClusterNode {
  readonly ranges: readonly SlotRange[];
  private indexed: { index: SlotIndex; changes: number; size: number } | undefined;

  constructor(
    readonly server: ClusterMember,
    /** Every node of the cluster, this one included. */
    readonly nodes: readonly ClusterNode[],
    readonly number: number,
    private readonly slots: SlotMap,
  ) {
    this.ranges = slots.rangesOf(number);
  }

  get id(): string {
    return this.server.runId;
  }

  get others(): ClusterMember[] {
    return this.nodes.filter((node) => node !== this).map(({ server }) => server);
  }

  /** The keys of each slot. It is rebuilt when first asked for after a change, so that writes do not pay for it. */
  get slotIndex(): SlotIndex {
    const { changes } = this.server.engine;
    const { keys } = this.server.engine.database(0);
    // Expiry and eviction do not count as changes, and show in the size.
    if (this.indexed?.changes !== changes || this.indexed.size !== keys.size) {
      this.indexed = { index: new SlotIndex(keys), changes, size: keys.size };
    }
    return this.indexed.index;
  }

  /** Where that client can reach this node. */
  addressFor({ link }: Session): Address {
    const { bind, port } = this.server.settings;
    return { host: ANY_ADDRESS.test(bind) ? hostOf(link.localAddress).replace(/^::ffff:/, '') : bind, port };
  }

  ownsKeysOf(command: Command, args: Args): boolean {
    return slotsOf(command, args).every((slot) => this.slots.ownerOf(slot) === this.number);
  }

  /** The MOVED or CROSSSLOT error for a command, or undefined if this node takes it. */
  refusal(session: Session, command: Command, args: Args): CommandError | undefined {
    if (command.name === 'select' && Number(args[1].toInt64())) return ONLY_ONE_DATABASE;
    const queue = command.name === 'exec' ? session.transaction?.queue : undefined;
    const slots = queue?.flatMap((queued) => slotsOf(queued.info.command, queued.args)) ?? slotsOf(command, args);
    if (slots.length === 0) return undefined;
    const [slot] = slots;
    if (slots.some((other) => other !== slot)) return CROSS_SLOT;
    const owner = this.nodes[this.slots.ownerOf(slot)];
    if (owner === this) return undefined;
    const { host, port } = owner.addressFor(session);
    return new CommandError(`MOVED ${slot} ${host}:${port}`);
  }
}

/** Makes a node of each server, in order. `names` are those of their sources, for errors. */
export function formCluster(servers: readonly ClusterMember[], names: readonly string[]): ClusterNode[] {
  const slots = new SlotMap(servers.map(({ engine }, index) => ({ engine, name: names[index] })));
  const nodes: ClusterNode[] = [];
  for (const server of servers) nodes.push(new ClusterNode(server, nodes, nodes.length, slots));
  return nodes;
}
