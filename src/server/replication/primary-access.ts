import { UsageError } from '../../base/errors.js';
import type { Endpoint } from '../../remote/connection.js';
import { Deployment } from '../../remote/deployment.js';
import type { ConnectionOptions } from '../../remote/options.js';
import { type Address, isServerUrl, refuseDatabase } from '../../remote/url.js';
import type { Settings } from '../settings/table.js';

export interface ReplicaOptions extends ConnectionOptions {
  /** The primary to follow: `HOST:PORT`, or a `redis://` or `rediss://` URL. */
  replicaof?: string;
  /** The primary's password. With `replicaof`, it can also be in the URL or in REDISCLI_AUTH. */
  primaryPassword?: string;
}

const fromSetting = (text: string): string | undefined => Buffer.from(text, 'latin1').toString() || undefined;

/** How to log in to a primary. The options' password is kept out of the settings, which clients can read. */
export class PrimaryAccess {
  /**
   * Set only for a server that starts as a replica, so that no client can make it send REDISCLI_AUTH to another host.
   */
  private readonly deployment: Deployment | undefined;

  constructor(private readonly options: ReplicaOptions = {}) {
    const { replicaof } = options;
    if (replicaof === undefined) return;
    this.deployment = new Deployment(isServerUrl(replicaof) ? replicaof : `redis://${replicaof}`, options);
    refuseDatabase(this.deployment.name, '--replicaof');
    const { kind, addresses } = this.deployment.url;
    if (kind !== 'server' || addresses[0].path) throw new UsageError('--replicaof takes one server, as HOST:PORT');
  }

  /** The primary that the server starts with. */
  get firstPrimary(): Address | undefined {
    return this.deployment?.url.addresses[0];
  }

  endpointOf(address: Address, settings: Settings): Endpoint {
    const given = this.deployment?.endpointOf(address);
    return {
      ...address,
      tls: given?.tls,
      timeout: 1000 * (this.options.timeout ?? settings['repl-timeout']),
      user: fromSetting(settings.masteruser) ?? given?.user,
      password: fromSetting(settings.masterauth) ?? this.options.primaryPassword ?? given?.password,
    };
  }
}
