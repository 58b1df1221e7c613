// The lock on a followed log in a bucket. It is the first line of the manifest, which a server takes for a comment:
//   # redis-tool follower 1 {"holder":{...},"end":{...}}

import { UsageError } from '../../base/errors.js';
import { CLUSTER_INDEX_NAME } from '../../model/shards.js';
import type { TransferOptions } from '../bucket/transfer.js';
import { orNothing } from '../file-error.js';
import { DEFAULT_LOG_NAME, MANIFEST_SUFFIX } from '../input/manifests.js';
import { bucketFolder } from '../input/objects.js';

export const MANIFEST_NAME = DEFAULT_LOG_NAME + MANIFEST_SUFFIX;
export const STATE_MARK = '# redis-tool follower ';
/** A lease that ended this long ago has ended by anyone's clock. */
const CLOCK_ERROR_MILLISECONDS = 60_000;
const MAX_LINE = 1024;

/** The follower that wrote the manifest last. */
export interface Holder {
  /** Random, and new at each start. */
  run: string;
  host: string;
  pid: number;
  renewedAt: number;
  /** Within how many milliseconds it writes again while it lives. 0 once it has stopped. */
  lease: number;
}

export function mayBeAlive(holder: Holder | undefined): holder is Holder {
  return (
    holder !== undefined && holder.lease > 0 && Date.now() <= holder.renewedAt + holder.lease + CLOCK_ERROR_MILLISECONDS
  );
}

export const describeHolder = (holder: Holder | undefined): string =>
  holder ? `process ${holder.pid} on ${holder.host}` : 'another process';

export function heldError(file: string, holder: Holder | undefined): UsageError {
  return new UsageError(`${describeHolder(holder)} is already writing here, and has locked it`, {
    file,
    hint: 'Stop that process first, or choose another location.',
  });
}

/** Whether a directory with these files may be a follower's. */
export const mayBeFollowed = (names: readonly string[]): boolean =>
  names.includes(MANIFEST_NAME) || names.includes(CLUSTER_INDEX_NAME);

/** Throws if a follower may be writing the log in this directory of a bucket, or that of a shard in it. */
export function refuseIfFollowed(url: string, options: TransferOptions): void {
  const folder = bucketFolder(url, options);
  for (const path of folder.paths().filter((each) => each.replace(/^shard-\d+\//, '') === MANIFEST_NAME)) {
    const manifest = folder.open(path);
    try {
      const [line = ''] = manifest?.peekText(0, MAX_LINE).split('\n') ?? [];
      const state = line.startsWith(STATE_MARK)
        ? orNothing(() => JSON.parse(line.slice(line.indexOf('{'))))
        : undefined;
      if (mayBeAlive(state?.holder)) throw heldError(url, state.holder);
    } finally {
      manifest?.close();
    }
  }
}
