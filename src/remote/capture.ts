// One attempt at a snapshot of a server, or of each shard of a cluster.
import type { Warn } from '../base/errors.js';
import { type ClusterMap, readClusterMap, type Shard } from './cluster.js';
import { Connection, withConnection } from './connection.js';
import type { Deployment } from './deployment.js';
import { PrimaryStream } from './primary-stream.js';
import { UnavailableError } from './remote-error.js';
import { scanSnapshot } from './scan.js';
import { isClusterNode } from './server-facts.js';

/** Receives the next bytes of a snapshot, and may retain them. */
export type Receive = (chunk: Buffer) => void;

export interface CaptureHooks {
  warn: Warn;
  /** In bytes. The total is an estimate, unless the server announces it. */
  progress?(done: number, total: number): void;
}

const SCAN_WARNING = 'it was read with SCAN while it ran, so the keys are not all of one instant';

async function capture(server: Connection, scan: boolean, receive: Receive, hooks: CaptureHooks): Promise<void> {
  const estimate = Number((await server.info('memory')).get('used_memory') ?? 0);
  let done = 0;
  const write = (chunk: Buffer, size?: number): void => {
    receive(chunk);
    done += chunk.length;
    hooks.progress?.(done, size ?? Math.max(estimate, done, 1));
  };
  if (scan) {
    await scanSnapshot(server, (bytes, start, end) => write(Buffer.from(bytes.subarray(start, end))), hooks.warn);
    hooks.warn(SCAN_WARNING);
    return;
  }
  // With `rdb-only`, the server does not buffer the commands that follow the snapshot.
  const stream = await PrimaryStream.open(server, [['rdb-only', 1]]);
  await stream.requestSync();
  await stream.readSnapshot(write);
}

/** Takes a snapshot of one server, and returns the `host:port` that was read. */
export function captureServer(deployment: Deployment, receive: Receive, hooks: CaptureHooks): Promise<string> {
  return withConnection(deployment.connect(), async (server) => {
    if (await isClusterNode(server)) {
      hooks.warn('this is one node of a cluster, with only its own keys; a redis+cluster:// URL reads them all');
    }
    await capture(server, deployment.options.scan ?? false, receive, hooks);
    return server.name;
  });
}

/** A string that changes whenever a slot or a key moves between shards. */
async function movementMark(deployment: Deployment, { shards }: ClusterMap): Promise<string> {
  const keysTakenIn = ({ primary }: Shard): Promise<string | undefined> =>
    withConnection(Connection.open(deployment.endpointOf(primary)), async (node) =>
      (await node.info('commandstats')).get('cmdstat_restore-asking'),
    );
  return JSON.stringify([shards.map(({ slots }) => slots), await Promise.all(shards.map(keysTakenIn))]);
}

/**
 * Reads the shards concurrently. The first failure aborts the other transfers, and is thrown once they have all ended.
 */
async function captureShards(
  deployment: Deployment,
  shards: readonly Shard[],
  receivers: readonly Receive[],
  hooks: CaptureHooks,
): Promise<string[]> {
  const counts = shards.map(() => ({ done: 0, total: 0 }));
  const sum = (field: 'done' | 'total'): number => counts.reduce((total, count) => total + count[field], 0);
  const nodes: Connection[] = [];
  let transfers: Promise<void>[] = [];
  try {
    for (const shard of shards) nodes.push(await deployment.connectToMember(shard));
    transfers = nodes.map((node, index) => {
      const progress = (done: number, total: number): void => {
        counts[index] = { done, total };
        hooks.progress?.(sum('done'), sum('total'));
      };
      return capture(node, deployment.options.scan ?? false, receivers[index], { ...hooks, progress });
    });
    await Promise.all(transfers);
    return nodes.map(({ name }) => name);
  } finally {
    for (const node of nodes) node.close();
    await Promise.allSettled(transfers);
  }
}

/** Reads all shards at once. `servers` has the `host:port` that was read for each. */
export async function captureCluster(
  deployment: Deployment,
  receiverFor: (index: number, count: number) => Receive,
  hooks: CaptureHooks,
): Promise<ClusterMap & { servers: string[] }> {
  const readMap = (): Promise<ClusterMap> => withConnection(deployment.connect(), readClusterMap);
  const map = await readMap();
  const before = await movementMark(deployment, map);
  const receivers = map.shards.map((_, index) => receiverFor(index, map.shards.length));
  const servers = await captureShards(deployment, map.shards, receivers, hooks);
  // Shards do not save at the same instant, so a key that moves meanwhile can be in neither snapshot.
  if ((await movementMark(deployment, await readMap())) === before) return { ...map, servers };
  throw new UnavailableError('keys moved between shards while they were read, so some could be missing', {
    hint: 'Try again once the resharding is over.',
  });
}
