import { readFileSync } from 'node:fs';
import { isIP } from 'node:net';
import { checkServerIdentity, type ConnectionOptions as TlsOptions } from 'node:tls';
import { getSystemErrorMap } from 'node:util';
import { UsageError } from '../base/errors.js';
import { Connection, type Endpoint } from './connection.js';
import type { RemoteOptions } from './options.js';
import { UnavailableError } from './remote-error.js';
import { firstThatWorks } from './retry.js';
import { type GroupMembers, SentinelGroup } from './sentinel.js';
import { type Address, parseServerUrl, type ServerUrl, shownName } from './url.js';

const DEFAULT_TIMEOUT_SECONDS = 30;
/** The longest that a timer can run. */
const MAX_TIMEOUT_MILLISECONDS = 2 ** 31 - 1;

function readPem(path: string | undefined): Buffer | undefined {
  if (path === undefined) return undefined;
  let content: Buffer;
  try {
    content = readFileSync(path);
  } catch (error) {
    const { errno = 0, code } = error as NodeJS.ErrnoException;
    throw new UsageError(`cannot read it: ${getSystemErrorMap().get(errno)?.[1] ?? code}`, { file: path });
  }
  if (!content.includes('-----BEGIN '))
    throw new UsageError('this is not a PEM file', {
      file: path,
      hint: 'A PEM file has a line that begins with -----BEGIN. openssl converts DER and PKCS #12 files.',
    });
  return content;
}

/** Nodes are announced by their addresses, so a certificate may name the node, a host of the URL or the server name. */
function tlsOptions({ addresses }: ServerUrl, options: RemoteOptions): TlsOptions {
  const { tlsCa, tlsCert, tlsKey = tlsCert } = options;
  return {
    ca: readPem(tlsCa),
    cert: readPem(tlsCert),
    key: readPem(tlsKey),
    checkServerIdentity: (host, certificate) =>
      addresses.some((named) => !checkServerIdentity(named.host, certificate))
        ? undefined
        : checkServerIdentity(host, certificate),
  };
}

/** With both variables set, the one of the client that the URL's scheme belongs to wins. */
function passwordInEnvironment(url: string): string | undefined {
  const { REDISCLI_AUTH: redis, VALKEYCLI_AUTH: valkey } = process.env;
  return (/^valkey/i.test(url) ? valkey || redis : redis || valkey) || undefined;
}

/** What a URL names: a server, a Sentinel group or a cluster. */
export class Deployment {
  /** The URL without its credentials. */
  readonly name: string;
  readonly url: ServerUrl;
  readonly sentinels: SentinelGroup | undefined;
  private readonly tls: TlsOptions | undefined;

  constructor(
    text: string,
    readonly options: RemoteOptions = {},
  ) {
    const url = parseServerUrl(text);
    this.name = shownName(text);
    this.url = url;
    if (!(this.timeout > 0)) throw new UsageError('the timeout must be more than 0 seconds');
    if (url.isTls) this.tls = tlsOptions(url, options);
    else if (options.tlsCa ?? options.tlsCert ?? options.tlsServername)
      options.onWarning?.(
        `${this.name} is reached without TLS, so the --tls options are unused; write rediss:// to turn TLS on`,
      );
    if (url.kind === 'sentinel') {
      this.sentinels = new SentinelGroup(url.group, url.addresses, (address) => this.endpointOf(address));
    }
  }

  private get timeout(): number {
    return Math.min(1000 * (this.options.timeout ?? DEFAULT_TIMEOUT_SECONDS), MAX_TIMEOUT_MILLISECONDS);
  }

  endpointOf({ host, port, path }: Address): Endpoint {
    const { url, options, tls, timeout } = this;
    return {
      host,
      port,
      path,
      timeout,
      tls: tls && { ...tls, servername: [options.tlsServername, host].find((name) => name && !isIP(name)) },
      user: url.user ?? options.user,
      password: url.password ?? passwordInEnvironment(this.name),
    };
  }

  /** Connects to the server, to the chosen member of a Sentinel group, or to any node of a cluster. */
  async connect(): Promise<Connection> {
    if (this.sentinels) return this.connectToMember(await this.sentinels.members());
    return firstThatWorks(this.url.addresses, (address) => Connection.open(this.endpointOf(address)));
  }

  /** Connects to the primary, or with `preferReplica` to the first replica whose link to the primary is up. */
  async connectToMember({ primary, replicas }: GroupMembers): Promise<Connection> {
    for (const replica of this.options.preferReplica ? replicas : []) {
      const connection = await this.connectUnless(replica, 'master_link_status', 'down').catch(() => undefined);
      if (connection) return connection;
    }
    return this.connectUnless(primary, 'role', 'slave');
  }

  /**
   * Connects, and throws if INFO has `field:wrong`. What a Sentinel or another node says of a server can be out of
   * date.
   */
  private async connectUnless(address: Address, field: string, wrong: string): Promise<Connection> {
    const connection = await Connection.open(this.endpointOf(address));
    if ((await connection.info('replication')).get(field) !== wrong) return connection;
    connection.close();
    throw new UnavailableError(`${connection.name} is not what it was announced as: it has ${field}:${wrong}`, {
      hint: 'A failover may be under way. Try again, or raise --retries.',
    });
  }
}
