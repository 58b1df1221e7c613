import type { Cluster, Redis } from 'ioredis';
import { UsageError } from '../errors.js';
import { readClusterMap } from './cluster.js';
import {
  asErrorReply,
  Connection,
  clientOptions,
  ErrorReply,
  gatherWrites,
  type Send,
  withConnection,
} from './connection.js';
import type { Deployment } from './deployment.js';
import { networkError } from './remote-error.js';
import { isClusterNode } from './server-facts.js';

/** Takes each command to the server that owns its key. */
export interface Router {
  send: Send;
  /** For what concerns each server and no key. */
  primaries: Connection[];
  /** In a cluster only database 0 is reached, and a redirected command can be overtaken by a later one. */
  isCluster: boolean;
  close(): void;
}

/** With ioredis's pauses, enough to sit out CLUSTERDOWN for about ten seconds. */
const MAX_REDIRECTIONS = 100;

async function clusterClient(seeds: readonly Connection[]): Promise<Cluster> {
  const { Cluster } = await import('ioredis');
  const [{ endpoint, isAuthenticated }] = seeds;
  const credentials = isAuthenticated ? { username: endpoint.user, password: endpoint.password } : {};
  return new Cluster(
    seeds.map(({ endpoint: { host, port } }) => ({ host, port })),
    {
      redisOptions: { ...clientOptions(endpoint), ...credentials },
      dnsLookup: (host, done) => done(null, host),
      lazyConnect: true,
      enableReadyCheck: false,
      clusterRetryStrategy: () => null,
      // A command whose connection closed may have run, so it is not sent again.
      retryDelayOnFailover: 0,
      maxRedirections: MAX_REDIRECTIONS,
      slotsRefreshTimeout: endpoint.timeout,
    },
  );
}

async function routeBySlot(primaries: Connection[]): Promise<Pick<Router, 'send' | 'close'>> {
  const cluster = await clusterClient(primaries);
  const nodes = new Set<Redis>();
  let failure: { node: string; error: unknown } | undefined;
  const lost = (error: unknown): Promise<never> =>
    Promise.reject(networkError(`lost the connection to ${failure?.node ?? 'a node'}`, failure?.error ?? error));
  cluster.on('error', () => {});
  cluster.on('node error', (error, node) => {
    failure ??= { node, error };
  });
  cluster.on('+node', (node: Redis) => {
    nodes.add(node);
    // ioredis does not wait for its ASKING, whose failure would end the process. The command after it fails too.
    node.asking = () => node.call('ASKING').catch(() => {}) as Promise<'OK'>;
  });
  await cluster.connect().catch(lost);
  // A refresh cuts off a node that is importing its first slot, with commands in flight. MOVED keeps the map right.
  cluster.refreshSlotsCache = (done) => done?.();
  const explain = (error: Error): unknown =>
    error.message.startsWith('Too many Cluster') ? new ErrorReply(error.message) : (asErrorReply(error) ?? lost(error));
  return {
    send([name, ...args]): Promise<unknown> {
      for (const node of nodes) gatherWrites(node.stream);
      return cluster.callBuffer(name, args).catch(explain);
    },
    close: () => cluster.disconnect(),
  };
}

async function connectToPrimaries(deployment: Deployment, primaries: Connection[]): Promise<void> {
  if (deployment.url.kind === 'cluster') {
    const { shards } = await withConnection(deployment.connect(), readClusterMap);
    for (const { primary } of shards) primaries.push(await Connection.open(deployment.endpointOf(primary)));
    return;
  }
  primaries.push(await deployment.connect());
  if (await isClusterNode(primaries[0])) {
    throw new UsageError(`${primaries[0].name} is a node of a cluster`, { hint: 'Use a redis+cluster:// URL.' });
  }
}

export async function openRouter(deployment: Deployment): Promise<Router> {
  const primaries: Connection[] = [];
  const closePrimaries = (): void => {
    for (const primary of primaries) primary.close();
  };
  try {
    await connectToPrimaries(deployment, primaries);
    const bySlot = primaries.length > 1 ? await routeBySlot(primaries) : undefined;
    return {
      send: (bySlot ?? primaries[0]).send,
      primaries,
      isCluster: deployment.url.kind === 'cluster',
      close(): void {
        bySlot?.close();
        closePrimaries();
      },
    };
  } catch (error) {
    closePrimaries();
    throw error;
  }
}
