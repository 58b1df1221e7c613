import { locate, UsageError, type Warn } from '../../base/errors.js';
import { STANDARD_STREAM } from '../../io/input/finder.js';
import type { LiveOptions } from '../../pipeline/remote-source.js';
import { Deployment } from '../../remote/deployment.js';
import { followDeployment } from '../../remote/follow-deployment.js';
import { checkPulled } from './check-pulled.js';
import { LogDirectory } from './log-directory.js';
import { Recorder } from './recorder.js';

/**
 * A completed synchronisation with a server: `full` by a snapshot, or `partial` by resuming the stream, as in PSYNC.
 */
export interface Sync {
  kind: 'full' | 'partial';
  /** `host:port`. */
  server: string;
  /** The replication offset. */
  offset: number;
}

export interface FollowOptions extends Omit<LiveOptions, 'scan'> {
  /** A directory: a new one, or one that an earlier run wrote. */
  output: string;
  /** Go on after the end of a log that something else wrote. */
  force?: boolean;
  /** Verify each snapshot before it joins the log. True by default. */
  check?: boolean;
  /** Ends the job cleanly. */
  signal?: AbortSignal;
  onSync?(sync: Sync): void;
}

export interface Followed {
  /** The URL without its credentials. */
  source: string;
  output: string;
  fullSyncs: number;
  partialSyncs: number;
  /** How many of the stream's commands this run logged. */
  commands: number;
}

async function record(deployment: Deployment, directory: LogDirectory, options: FollowOptions): Promise<Followed> {
  const { output, force = false, signal, onSync, onWarning } = options;
  const warn: Warn = (message) => onWarning?.(`${deployment.name}: ${message}`);
  const syncs = { full: 0, partial: 0 };
  let server = '';
  const recorder = new Recorder(directory, force, {
    warn,
    check: (file) => checkPulled(file, options, warn),
    synced(kind, offset): void {
      syncs[kind]++;
      onSync?.({ kind, server, offset });
    },
  });
  try {
    await followDeployment(deployment, recorder, {
      position: recorder.position,
      signal,
      onConnect(name): void {
        server = name;
      },
      onRetry: ({ message }) => warn(`${message}; trying again`),
    });
    recorder.sync();
  } finally {
    recorder.close();
  }
  const { commands } = recorder;
  return { source: deployment.name, output, fullSyncs: syncs.full, partialSyncs: syncs.partial, commands };
}

/** Appends a server's writes to a multi-part log, with timestamps, until the signal comes or the link is lost for good. */
export async function follow(url: string, options: FollowOptions): Promise<Followed> {
  const deployment = new Deployment(url, options);
  if (deployment.url.kind === 'cluster') {
    const hint = 'Follow each primary by its redis:// URL, into a directory of its own.';
    throw new UsageError('a cluster has a stream for each shard, so it cannot be followed as one', { hint });
  }
  if (options.output === STANDARD_STREAM) throw new UsageError('--follow writes a directory, not standard output');
  const directory = new LogDirectory(options.output);
  try {
    return await record(deployment, directory, options);
  } catch (error) {
    throw locate(error, { file: deployment.name });
  } finally {
    directory.close();
  }
}
