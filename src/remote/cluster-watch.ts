import { readClusterMap, type Shard } from './cluster.js';
import { Connection, withConnection } from './connection.js';
import type { Deployment } from './deployment.js';
import { UnavailableError } from './remote-error.js';
import { firstThatWorks } from './retry.js';
import { type Address, formatAddress } from './url.js';

/** A node that hangs must not hold up the news of its own failover. */
const LONGEST_WAIT_MILLISECONDS = 3000;

/** Asks a cluster for its shards, again and again, while its nodes come and go. */
export class ClusterWatch {
  /** The node that answered last comes first: nodes learn of a change at different times, and a view must not go back. */
  private nodes: Address[];

  constructor(private readonly deployment: Deployment) {
    this.nodes = deployment.url.addresses;
  }

  /** The view of a node that takes the cluster for up, or else of any. One that is cut off may be far out of date. */
  async shards(): Promise<Shard[]> {
    let fallback: Shard[] | undefined;
    const ask = async (node: Connection): Promise<Shard[]> => {
      const { shards } = await readClusterMap(node);
      if (!String(await node.send(['CLUSTER', 'INFO'])).includes('cluster_state:fail')) return shards;
      fallback ??= shards;
      throw new UnavailableError(`${node.name} says that the cluster is down`, {
        hint: '`redis-cli --cluster check` says why.',
      });
    };
    return firstThatWorks(this.nodes, async (address) => {
      const endpoint = this.deployment.endpointOf(address);
      const timeout = Math.min(endpoint.timeout, LONGEST_WAIT_MILLISECONDS);
      const shards = await withConnection(Connection.open({ ...endpoint, timeout }), ask);
      this.remember(address, shards);
      return shards;
    }).catch((error) => fallback ?? Promise.reject(error));
  }

  private remember(answering: Address, shards: readonly Shard[]): void {
    const members = shards.flatMap(({ primary, replicas }) => [primary, ...replicas]);
    const all = [answering, ...members, ...this.deployment.url.addresses];
    this.nodes = [...new Map(all.map((address) => [formatAddress(address), address])).values()];
  }
}
