import { locate } from '../../base/errors.js';
import type { LiveOptions } from '../../pipeline/remote-source.js';
import { Deployment } from '../../remote/deployment.js';
import { followDeployment } from '../../remote/follow-deployment.js';
import { refuseDatabase } from '../../remote/url.js';
import { type Follower, followInto, openLog, type Sync, type Totals } from './follow-log.js';
import { type LogOptions, logSettings } from './log-settings.js';
import { type Fold, Retention } from './retention.js';

export type { Fold, Sync };

export interface FollowOptions extends Omit<LiveOptions, 'scan'>, LogOptions {
  /** Verify each snapshot before it joins the log. True by default. */
  check?: boolean;
  /** Ends the job cleanly. */
  signal?: AbortSignal;
  onSync?(sync: Sync): void;
  onFold?(fold: Fold): void;
}

export interface Followed extends Totals {
  /** The URL without its credentials. */
  source: string;
  output: string;
}

/**
 * Appends a server's writes to a multi-part log, with timestamps, until the signal comes or the link is lost for good.
 * A cluster gets a log for each shard.
 */
export async function follow(url: string, options: FollowOptions): Promise<Followed> {
  const {
    output,
    check = true,
    signal = new AbortController().signal,
    onSync,
    onFold,
    onProgress,
    onWarning,
  } = options;
  refuseDatabase(url, 'pull --follow');
  const deployment = new Deployment(url, options);
  const settings = logSettings(options, (message) => onWarning?.(`${deployment.name}: ${message}`));
  const totals = { fullSyncs: 0, partialSyncs: 0, commands: 0 };
  const follower: Follower = {
    settings,
    retention: new Retention(settings, onFold),
    check,
    totals,
    onSync,
    onProgress,
  };
  try {
    if (deployment.url.kind === 'cluster') {
      await (await import('./follow-cluster.js')).followCluster(deployment, output, follower, signal);
    } else {
      const store = await openLog(output, settings, signal);
      await followInto(store, follower, signal, (replica, hooks) => followDeployment(deployment, replica, hooks));
    }
  } catch (error) {
    throw locate(error, { file: deployment.name });
  }
  return { source: deployment.name, output, ...totals };
}
