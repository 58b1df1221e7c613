import { existsSync, readdirSync } from 'node:fs';
import { join } from 'node:path';
import { UsageError } from '../../base/errors.js';
import { fileDestination } from '../../io/output/destination.js';
import { FolderDestination } from '../../io/output/folder-destination.js';
import type { StagedFile } from '../../io/output/staged-file.js';
import type { SlotRange } from '../../model/shards.js';
import { shardFileName } from '../../model/shards.js';
import { attemptOn, captureHooks, captureWhole, type LiveOptions } from '../../pipeline/remote-source.js';
import { type CaptureHooks, captureCluster, type Receive } from '../../remote/capture.js';
import { Deployment } from '../../remote/deployment.js';
import { shownName } from '../../remote/url.js';
import { checkPulled } from './check-pulled.js';

export interface PullOptions extends LiveOptions {
  /** A file, `-` for standard output, or with `perShard` a directory. */
  output: string;
  /** Replace an existing output. */
  force?: boolean;
  /** Write a file for each shard of a cluster, and its nodes.conf. */
  perShard?: boolean;
  /** Verify the snapshot before it is put in place. True by default. */
  check?: boolean;
}

export interface PulledFile {
  path: string;
  /** Undefined if the snapshot was not verified. */
  keys: number | undefined;
  size: number;
  /** For a shard's file. */
  slots?: SlotRange[];
}

export interface Pulled {
  /** The URL without its credentials. */
  source: string;
  output: string;
  method: 'replication' | 'scan';
  /** The `host:port` of each server that was read. */
  servers: string[];
  keys: number | undefined;
  size: number;
  checked: boolean;
  files: PulledFile[];
}

type Written = Pick<Pulled, 'servers' | 'files'>;

const NODES_FILE = 'nodes.conf';
const SHARD_FILE = /^shard-\d+-of-\d+\.rdb$/;
const OTHER_FORMAT = /\.(aof|resp|jsonl?|gz|zst|lz4|tar)$/i;

function receiverOf(file: StagedFile): Receive {
  return (chunk) => file.write(chunk);
}

async function pullOneFile(deployment: Deployment, options: PullOptions, hooks: CaptureHooks): Promise<Written> {
  const { output, force } = options;
  const destination = fileDestination(output, { sources: [], force });
  try {
    const { file } = destination;
    const servers = await captureWhole(deployment, receiverOf(file), hooks);
    const keys = await checkPulled(file, options, hooks.warn);
    destination.commit();
    return { servers, files: [{ path: output, keys, size: file.size }] };
  } finally {
    destination.discard();
  }
}

/**
 * Throws if the directory has files from a different number of shards. With the new ones, keys would be there twice.
 */
function refuseOtherShards(directory: string, count: number): void {
  const isOther = (name: string): boolean => SHARD_FILE.test(name) && !name.endsWith(`-of-${count}.rdb`);
  const other = existsSync(directory) && readdirSync(directory).find(isOther);
  if (!other) return;
  const hint = 'Choose another directory.';
  throw new UsageError(`the directory holds ${other}, but the cluster has ${count} shards`, { file: directory, hint });
}

async function pullEachShard(deployment: Deployment, options: PullOptions, hooks: CaptureHooks): Promise<Written> {
  const { output, force } = options;
  const destination = new FolderDestination(output, { sources: [], force });
  const add = (name: string): StagedFile => {
    destination.check(name);
    return destination.add(name);
  };
  const staged: { name: string; file: StagedFile }[] = [];
  const receiverFor = (index: number, count: number): Receive => {
    if (index === 0) refuseOtherShards(output, count);
    const name = shardFileName(index, count);
    staged[index] = { name, file: add(name) };
    return receiverOf(staged[index].file);
  };
  try {
    const receiveNodes = receiverOf(add(NODES_FILE));
    const { shards, listing, servers } = await captureCluster(deployment, receiverFor, hooks);
    receiveNodes(listing);
    const files: PulledFile[] = [];
    for (const [index, { name, file }] of staged.entries()) {
      const keys = await checkPulled(file, options, hooks.warn);
      files.push({ path: join(output, name), keys, size: file.size, slots: shards[index].slots });
    }
    destination.commit();
    return { servers, files };
  } finally {
    destination.discard();
  }
}

/** Takes a snapshot of a live server, Sentinel group or cluster, verifies it, and puts it in place. */
export async function pull(url: string, options: PullOptions): Promise<Pulled> {
  const { output, perShard, scan, check = true } = options;
  const deployment = new Deployment(url, options);
  if (perShard && deployment.url.kind !== 'cluster') throw new UsageError('--per-shard needs a redis+cluster:// URL');
  if (!perShard && OTHER_FORMAT.test(output)) {
    const hint = '`redis-tool convert URL -o OUT` writes other formats.';
    throw new UsageError('pull writes a plain RDB snapshot, which this name would hide', {
      file: shownName(output),
      hint,
    });
  }
  const hooks = captureHooks(deployment, options);
  const attempt = perShard ? pullEachShard : pullOneFile;
  const { servers, files } = await attemptOn(deployment, () => attempt(deployment, options, hooks));
  const total = (field: 'keys' | 'size'): number => files.reduce((sum, file) => sum + (file[field] ?? 0), 0);
  return {
    source: deployment.name,
    output,
    method: scan ? 'scan' : 'replication',
    servers,
    keys: files.some(({ keys }) => keys === undefined) ? undefined : total('keys'),
    size: total('size'),
    checked: check,
    files,
  };
}
