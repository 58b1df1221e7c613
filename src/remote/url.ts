// redis[s][+sentinel|+cluster]://[[user]:password@]host[:port][,host[:port]...][/name]
import { UsageError } from '../base/errors.js';

export interface Address {
  host: string;
  port: number;
}

export interface ServerUrl {
  kind: 'server' | 'sentinel' | 'cluster';
  /** One server, or any number of Sentinels or cluster nodes to ask in turn. */
  addresses: Address[];
  /** The name under which Sentinels monitor the primary. */
  group: string;
  isTls: boolean;
  user: string | undefined;
  password: string | undefined;
}

const SCHEME = /^(?:redis|valkey)(s)?(?:\+(sentinel|cluster))?$/i;
/** Credentials reach to the last @, so that a password works, and stays hidden, even if it was not escaped. */
const PARTS = /^([^:]*):\/\/(?:(.*)@)?([^/]*)(?:\/(.*))?$/s;
const QUERY = /\?\w+=.*$|\?[^@]*$/s;
const ADDRESS = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;
const DEFAULT_PORTS = { server: 6379, cluster: 6379, sentinel: 26379 } as const;
const MAX_PORT = 65_535;
const FORMS =
  'Write redis://[[USER]:PASSWORD@]HOST[:PORT], redis+sentinel://HOST:PORT/NAME or redis+cluster://HOST:PORT, with rediss for TLS.';

/**
 * Whether a source's name is a URL. A mistyped scheme counts if there are credentials, since a "no such file" error
 * would print them.
 */
export function isServerUrl(name: string): boolean {
  return /^(?:(?:redis|valkey)[\w+-]*:\/\/|[\w+-]+:\/\/.*@)/is.test(name);
}

/** A source's name as it may be shown: a URL loses its credentials, and all else stays as it is. */
export function shownName(name: string): string {
  if (!isServerUrl(name)) return name;
  const [, scheme, , hosts, path] = PARTS.exec(name.replace(QUERY, '')) ?? [];
  // What is not an address may be a password whose @ was forgotten.
  if (!hosts.split(',').every((host) => ADDRESS.test(host))) return `${scheme}://...`;
  return `${scheme}://${hosts}${path === undefined ? '' : `/${path}`}`;
}

export function formatAddress({ host, port }: Address): string {
  return `${host.includes(':') ? `[${host}]` : host}:${port}`;
}

/** A % that begins no escape stands for itself. */
function unescaped(text: string): string {
  try {
    return decodeURIComponent(text);
  } catch {
    return text;
  }
}

/** As in redis-cli, credentials without a colon are a password. */
function parseCredentials(text = ''): Pick<ServerUrl, 'user' | 'password'> {
  const colon = text.indexOf(':');
  return {
    user: unescaped(text.slice(0, Math.max(colon, 0))) || undefined,
    password: unescaped(text.slice(colon + 1)) || undefined,
  };
}

export function parseServerUrl(text: string): ServerUrl {
  const refuse = (problem: string, hint = FORMS): UsageError =>
    new UsageError(problem, { file: isServerUrl(text) ? shownName(text) : undefined, hint });
  const [, scheme = '', credentials, hosts, path = ''] = PARTS.exec(text) ?? [];
  const [isKnown, secure, suffix = 'server'] = SCHEME.exec(scheme) ?? [];
  if (!isKnown) throw refuse('this is not the URL of a Redis server');
  if (QUERY.test(text)) throw refuse('a URL takes no parameters', 'Use options, and write a ? in a password as %3F.');
  const kind = suffix.toLowerCase() as ServerUrl['kind'];
  const addresses = hosts.split(',').map((address) => {
    const [, bracketed, plain, digits = DEFAULT_PORTS[kind]] = ADDRESS.exec(address) ?? [];
    const [host, port] = [bracketed ?? plain, Number(digits)];
    if (!host || port < 1 || port > MAX_PORT) throw refuse('the URL lacks a valid host and port');
    return { host, port };
  });
  if (kind === 'server' && addresses.length > 1) throw refuse('only a Sentinel or Cluster URL takes several hosts');
  if (kind === 'sentinel' && path === '') throw refuse('the URL lacks the name that the Sentinels monitor');
  if (kind !== 'sentinel' && path !== '' && path !== '0') {
    throw refuse('a URL stands for a whole server', 'Leave out its path, and choose databases with --db.');
  }
  return { kind, addresses, group: unescaped(path), isTls: secure !== undefined, ...parseCredentials(credentials) };
}
