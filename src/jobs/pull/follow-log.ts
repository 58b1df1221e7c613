// One log, kept in step with one replication stream.

import type { Warn } from '../../base/errors.js';
import { isBucketUrl } from '../../io/bucket/names.js';
import type { Input, Progress } from '../../io/input/input.js';
import type { FollowHooks } from '../../remote/follow-deployment.js';
import type { Replica } from '../../remote/replication-link.js';
import { verifyOpened } from '../verify/verify.js';
import { requireValid } from './check-pulled.js';
import { LogDirectory, lockDirectory } from './log-directory.js';
import type { LogSettings } from './log-settings.js';
import type { LogStore } from './log-store.js';
import { type ObjectStore, openObjects } from './object-store.js';
import { Recorder } from './recorder.js';
import type { Retention } from './retention.js';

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

export interface Totals {
  fullSyncs: number;
  partialSyncs: number;
  /** How many of the stream's commands this run logged. */
  commands: number;
}

/** What all the logs of one follower share. */
export interface Follower {
  settings: LogSettings;
  retention: Retention;
  /** Whether each snapshot is verified. */
  check: boolean;
  totals: Totals;
  onSync?(sync: Sync): void;
  onProgress?: Progress;
}

/** Opens the files of a location, and locks it if it is on a disk. Closing them unlocks it. */
export async function openLocked(path: string, settings: LogSettings): Promise<ObjectStore> {
  const objects = await openObjects(path, settings);
  return isBucketUrl(path) ? objects : { ...objects, close: lockDirectory(path) };
}

/** The signal ends the wait for another follower's lock. */
export async function openLog(path: string, settings: LogSettings, signal: AbortSignal): Promise<LogStore> {
  if (!settings.isSegmented) return new LogDirectory(path, settings.partSpan);
  const { SegmentedLog } = await import('./segmented-log.js');
  const objects = await openLocked(path, settings);
  try {
    return await SegmentedLog.open(objects, settings, signal);
  } catch (error) {
    objects.close();
    throw error;
  }
}

async function checkSnapshot(input: Input, log: string, { check, onProgress }: Follower, warn: Warn): Promise<void> {
  if (!check) return;
  input.progress = onProgress && ((_, done, total) => onProgress(log, done, total));
  requireValid(await verifyOpened({ name: input.name, format: 'rdb', parts: [input] }), warn);
}

/** Records what `runLink` delivers, until the signal or a failure for good. It closes the store. */
export async function followInto(
  store: LogStore,
  follower: Follower,
  stop: AbortSignal,
  runLink: (replica: Replica, hooks: FollowHooks) => Promise<void>,
): Promise<void> {
  const { settings, totals } = follower;
  const { warn } = settings;
  const ending = new AbortController();
  const signal = AbortSignal.any([stop, store.failed, ending.signal]);
  let server = '';
  try {
    const recorder = new Recorder(store, settings.force, {
      warn,
      check: (input) => checkSnapshot(input, store.path, follower, warn),
      synced(kind, offset): void {
        totals[`${kind}Syncs`]++;
        follower.onSync?.({ kind, server, offset });
      },
    });
    const folding = follower.retention.maintain(store, signal);
    folding.catch(() => ending.abort());
    try {
      await runLink(recorder, {
        position: recorder.position,
        signal,
        beforeConnect: () => store.room(signal),
        onConnect(name): void {
          server = name;
        },
        onRetry: ({ message }) => warn(`${message}; trying again`),
      });
    } finally {
      totals.commands += recorder.commands;
      ending.abort();
      await folding;
    }
  } finally {
    await store.close();
  }
}
