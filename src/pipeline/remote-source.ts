import { locate, type Warn } from '../base/errors.js';
import type { Input, Progress } from '../io/input/input.js';
import { warnerFor } from '../io/input/source.js';
import { Spool } from '../io/input/spool.js';
import { type CaptureHooks, captureCluster, captureServer, type Receive } from '../remote/capture.js';
import { Deployment } from '../remote/deployment.js';
import { mergeShards } from '../remote/merge-shards.js';
import type { RemoteOptions } from '../remote/options.js';
import { retrying } from '../remote/retry.js';
import { SnapshotDataset } from './snapshot-dataset.js';

export interface LiveOptions extends RemoteOptions {
  /** Receives each distinct warning once. */
  onWarning?: Warn;
  onProgress?: Progress;
}

export function captureHooks({ name }: Deployment, { onWarning, onProgress }: LiveOptions): CaptureHooks {
  return {
    warn: warnerFor({ name }, onWarning),
    progress: onProgress && ((done, total) => onProgress(name, done, total)),
  };
}

/** Runs `attempt`, retries it as often as `--retries` allows, and adds the URL to its error. */
export function attemptOn<T>(deployment: Deployment, attempt: () => Promise<T>): Promise<T> {
  const { options, name } = deployment;
  return retrying(options.retries, attempt).catch((error) => Promise.reject(locate(error, { file: name })));
}

async function captureMerged(deployment: Deployment, receive: Receive, hooks: CaptureHooks): Promise<string[]> {
  const spools: Spool[] = [];
  const receiverFor = (index: number): Receive => {
    spools[index] = new Spool({ name: `${deployment.name}, shard ${index + 1}`, modifiedAt: Date.now() });
    return (chunk) => spools[index].append(chunk);
  };
  try {
    const { shards, servers } = await captureCluster(deployment, receiverFor, hooks);
    const snapshots = shards.map(({ slots }, index) => ({
      slots,
      dataset: new SnapshotDataset(spools[index].finish(), hooks.warn),
    }));
    mergeShards(snapshots, (bytes, start, end) => receive(Buffer.from(bytes.subarray(start, end))), hooks.warn);
    return servers;
  } finally {
    for (const spool of spools) spool.discard();
  }
}

/**
 * Makes one attempt to take a snapshot of a server, or of a whole cluster as one RDB file. Returns the `host:port` of
 * each server that was read.
 */
export async function captureWhole(deployment: Deployment, receive: Receive, hooks: CaptureHooks): Promise<string[]> {
  if (deployment.url.kind === 'cluster') return captureMerged(deployment, receive, hooks);
  return [await captureServer(deployment, receive, hooks)];
}

/** A live server's data as a snapshot, which jobs then read like any other. */
export function openRemote(url: string, options: LiveOptions): Promise<Input> {
  const deployment = new Deployment(url, options);
  const hooks = captureHooks(deployment, options);
  return attemptOn(deployment, async () => {
    const spool = new Spool({ name: deployment.name, modifiedAt: Date.now() });
    try {
      await captureWhole(deployment, (chunk) => spool.append(chunk), hooks);
      return spool.finish();
    } catch (error) {
      spool.discard();
      throw error;
    }
  });
}
