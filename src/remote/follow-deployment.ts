import { setTimeout as sleep } from 'node:timers/promises';
import type { Connection } from './connection.js';
import type { Deployment } from './deployment.js';
import { type LinkOptions, type Replica, ReplicationLink } from './replication-link.js';
import type { SentinelGroup } from './sentinel.js';
import { formatAddress } from './url.js';

interface FollowHooks extends Pick<LinkOptions, 'position' | 'onRetry'> {
  signal?: AbortSignal;
  /** Called with the `host:port` of each server that the link connects to. */
  onConnect(server: string): void;
}

const WATCH_MILLISECONDS = 1000;

/** Polls the Sentinels for the group's primary until the signal. A failure to reach them is ignored. */
async function watchPrimary(group: SentinelGroup, signal: AbortSignal, report: (name: string) => void): Promise<void> {
  while (await sleep(WATCH_MILLISECONDS, true, { signal }).catch(() => false)) {
    const members = await group.members().catch(() => undefined);
    if (members) report(formatAddress(members.primary));
  }
}

/** Runs a link to a server or a Sentinel group. It announces no port, so no Sentinel can ever promote it. */
export async function followDeployment(deployment: Deployment, replica: Replica, hooks: FollowHooks): Promise<void> {
  const { position, onRetry, signal } = hooks;
  const { sentinels, options } = deployment;
  let primary: string | undefined;
  async function connect(): Promise<Connection> {
    const members = await sentinels?.members();
    primary = members && formatAddress(members.primary);
    const connection = await (members ? deployment.connectToMember(members) : deployment.connect());
    hooks.onConnect(connection.name);
    return connection;
  }
  if (signal?.aborted) return;
  const link = new ReplicationLink(replica, { connect, position, onRetry, retries: options.retries });
  const ended = new AbortController();
  signal?.addEventListener('abort', () => link.stop(), { signal: ended.signal });
  // A primary that was replaced may stay up, or hang, and never drop the link itself.
  if (sentinels) {
    void watchPrimary(sentinels, ended.signal, (present) => {
      if (present !== primary) link.reconnect(`the Sentinels have made ${present} the primary`);
    });
  }
  await link.run().finally(() => ended.abort());
}
