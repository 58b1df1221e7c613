import { UsageError } from '../../base/errors.js';
import { fileDestination, stackOf } from '../../io/output/destination.js';
import { folderDestination, pathIn } from '../../io/output/folder-destination.js';
import type { FileSet, OutputFile } from '../../io/output/output-file.js';
import type { OutputOptions } from '../../io/output/replacing.js';
import type { SlotRange } from '../../model/shards.js';
import { shardFileName } from '../../model/shards.js';
import { attemptOn, captureHooks, captureWhole, type LiveOptions } from '../../pipeline/remote-source.js';
import { type CaptureHooks, captureCluster, type Receive } from '../../remote/capture.js';
import { Deployment } from '../../remote/deployment.js';
import { refuseDatabase } from '../../remote/url.js';
import { beginCheck } from './check-pulled.js';

export interface PullOptions extends LiveOptions, OutputOptions {
  /** A file or an `s3://` object, `-` for standard output, or with `perShard` a directory. */
  output: string;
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
const OTHER_FORMAT = /\.(aof|resp|jsonl?)$/i;

function receiverOf(file: OutputFile): Receive {
  return (chunk) => file.write(chunk);
}

async function pullOneFile(deployment: Deployment, options: PullOptions, hooks: CaptureHooks): Promise<Written> {
  const { output } = options;
  const destination = fileDestination(output, { ...options, sources: [] });
  try {
    const { file } = destination;
    const check = beginCheck(file, options, hooks.warn);
    const servers = await captureWhole(deployment, receiverOf(file), hooks);
    const keys = await check();
    destination.commit();
    return { servers, files: [{ path: output, keys, size: file.size }] };
  } finally {
    destination.discard();
  }
}

/**
 * Throws if the directory has files from a different number of shards. With the new ones, keys would be there twice.
 */
function refuseOtherShards(destination: FileSet, directory: string, count: number): void {
  const isOther = (name: string): boolean => SHARD_FILE.test(name) && !name.endsWith(`-of-${count}.rdb`);
  const other = destination.names().find(isOther);
  if (!other) return;
  const hint = 'Choose another directory.';
  throw new UsageError(`the directory holds ${other}, but the cluster has ${count} shards`, { file: directory, hint });
}

async function pullEachShard(deployment: Deployment, options: PullOptions, hooks: CaptureHooks): Promise<Written> {
  const { output } = options;
  const destination = folderDestination(output, { ...options, sources: [] });
  const staged: { name: string; file: OutputFile; check: ReturnType<typeof beginCheck> }[] = [];
  const receiverFor = (index: number, count: number): Receive => {
    if (index === 0) refuseOtherShards(destination, output, count);
    const name = shardFileName(index, count);
    destination.check(name);
    const file = destination.add(name);
    staged[index] = { name, file, check: beginCheck(file, options, hooks.warn) };
    return receiverOf(file);
  };
  try {
    destination.check(NODES_FILE);
    const { shards, listing, servers } = await captureCluster(deployment, receiverFor, hooks);
    destination.add(NODES_FILE).write(listing);
    const files: PulledFile[] = [];
    for (const [index, { name, file, check }] of staged.entries()) {
      files.push({
        path: pathIn(output, name, file),
        keys: await check(),
        size: file.size,
        slots: shards[index].slots,
      });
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
  refuseDatabase(url, 'pull');
  const deployment = new Deployment(url, options);
  if (perShard && deployment.url.kind !== 'cluster')
    throw new UsageError('--per-shard needs a redis+cluster:// URL', {
      hint: 'For a single server, leave --per-shard out.',
    });
  if (!perShard && OTHER_FORMAT.test(stackOf(output, {}).stem)) {
    const hint = 'End the name in .rdb, or write that format with `redis-tool convert URL -o FILE`.';
    throw new UsageError('pull writes an RDB snapshot, but this name stands for another format', {
      file: output,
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
