import type { Connection } from './connection.js';
import type { Deployment } from './deployment.js';
import { type LinkOptions, type Replica, ReplicationLink } from './replication-link.js';
import { pause } from './retry.js';
import type { SentinelGroup } from './sentinel.js';
import { formatAddress } from './url.js';

export interface FollowHooks extends Pick<LinkOptions, 'position' | 'onRetry'> {
  signal: AbortSignal;
  /** Each attempt to connect waits for this. */
  beforeConnect(): Promise<void>;
  /** Called with the `host:port` of each server that the link connects to. */
  onConnect(server: string): void;
}

const WATCH_MILLISECONDS = 1000;

/** Polls the Sentinels for the group's primary until the signal. A failure to reach them is ignored. */
async function watchPrimary(group: SentinelGroup, signal: AbortSignal, report: (name: string) => void): Promise<void> {
  while (await pause(WATCH_MILLISECONDS, signal)) {
    const members = await group.members().catch(() => undefined);
    if (members) report(formatAddress(members.primary));
  }
}

/** A link that ends at the hooks' signal. It announces no port, so nothing can ever promote it. */
export function followingLink(
  replica: Replica,
  hooks: FollowHooks,
  { connect, retries }: Pick<LinkOptions, 'connect' | 'retries'>,
): ReplicationLink {
  const { position, onRetry, signal } = hooks;
  async function connectWhenReady(): Promise<Connection> {
    await hooks.beforeConnect();
    const connection = await connect();
    hooks.onConnect(connection.name);
    return connection;
  }
  const link = new ReplicationLink(replica, { connect: connectWhenReady, position, onRetry, retries });
  if (signal.aborted) link.stop();
  else signal.addEventListener('abort', () => link.stop());
  return link;
}

/** Follows a server or a Sentinel group. The caller aborts the hooks' signal at the latest when this has ended. */
export async function followDeployment(deployment: Deployment, replica: Replica, hooks: FollowHooks): Promise<void> {
  const { sentinels, options } = deployment;
  let primary: string | undefined;
  async function connect(): Promise<Connection> {
    const members = await sentinels?.members();
    primary = members && formatAddress(members.primary);
    return members ? deployment.connectToMember(members) : deployment.connect();
  }
  const link = followingLink(replica, hooks, { connect, retries: options.retries });
  // A primary that was replaced may stay up, or hang, and never drop the link itself.
  if (sentinels) {
    void watchPrimary(sentinels, hooks.signal, (present) => {
      if (present !== primary) link.reconnect(`the Sentinels have made ${present} the primary`);
    });
  }
  await link.run();
}
