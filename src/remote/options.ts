import type { Warn } from '../base/errors.js';

/** How to reach the server that a URL names. Its password is in the URL, or else in REDISCLI_AUTH or VALKEYCLI_AUTH. */
export interface ConnectionOptions {
  /** The ACL user, unless the URL names one. */
  user?: string;
  /** A PEM file of the authorities to trust, in place of Node's own. */
  tlsCa?: string;
  /** PEM files, for a server that wants a client certificate. */
  tlsCert?: string;
  tlsKey?: string;
  /** The name to ask for by SNI, and to accept in the certificate, where that is not the URL's host. */
  tlsServername?: string;
  /** How many seconds a server may stay silent. 30 by default. */
  timeout?: number;
  /** How many times to retry after a transient failure. 3 by default, and 60 for a link that is being followed. */
  retries?: number;
  onWarning?: Warn;
}

/** How to read a server's data. */
export interface RemoteOptions extends ConnectionOptions {
  /** In a Sentinel group or a cluster's shard, read from a replica if one is in sync. */
  preferReplica?: boolean;
  /** Use SCAN and DUMP instead of replication. The result is then not a point-in-time snapshot. */
  scan?: boolean;
}
