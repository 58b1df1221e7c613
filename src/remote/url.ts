// redis[s][+sentinel|+cluster]://[[user]:password@]host[:port][,host[:port]...][/name][/db]
// unix://[[user]:password@]/path[?db=N]
import { UsageError } from '../base/errors.js';

export interface Address {
  host: string;
  port: number;
  /** Of a Unix socket, which is then used in place of the host and the port. */
  path?: string;
}

export interface ServerUrl {
  kind: 'server' | 'sentinel' | 'cluster';
  /** One server, or any number of Sentinels or cluster nodes to ask in turn. */
  addresses: Address[];
  /** The name under which Sentinels monitor the primary. */
  group: string;
  /** The one database that it names. `/0` names none: clients write it by habit, and a backup must not shrink for it. */
  db: number | undefined;
  isTls: boolean;
  user: string | undefined;
  password: string | undefined;
}

const SCHEME = /^(?:redis|valkey)(s)?(?:\+(sentinel|cluster))?$/i;
/** Credentials reach to the last @, so that a password works, and stays hidden, even if it was not escaped. */
const PARTS = /^([^:]*):\/\/(?:(.*)@)?([^/]*)(?:\/(.*))?$/s;
const SOCKET_SCHEME = /^(?:(?:redis|valkey)\+)?unix:\/\//i;
/** What follows a socket's scheme. Its path may have an @ too. */
const SOCKET_PARTS = /^(?:(?!\/)(.*)@)?(\/[^?]*)(?:\?db=(\d{1,9}))?$/s;
const DATABASE = /^\d{1,9}$/;
const QUERY = /\?\w+=.*$|\?[^@]*$/s;
const ADDRESS = /^(?:\[([\da-f:.]+)\]|([\w.-]+))(?::(\d{1,5}))?$/i;
const DEFAULT_PORTS = { server: 6379, cluster: 6379, sentinel: 26379 } as const;
const MAX_PORT = 65_535;
const FORMS =
  'Write redis://[[USER]:PASSWORD@]HOST[:PORT][/DB], redis+sentinel://HOST:PORT/NAME, redis+cluster://HOST:PORT or unix:///PATH, with rediss for TLS.';

/**
 * Whether a source's name is a URL. A mistyped scheme counts if there are credentials, since a "no such file" error
 * would print them.
 */
export function isServerUrl(name: string): boolean {
  return /^(?:(?:redis|valkey|unix)[\w+-]*:\/\/|[\w+-]+:\/\/.*@)/is.test(name);
}

/** Whether a name is a host or `host:port` that lacks its scheme, and not likely a file. */
export function looksLikeAddress(name: string): boolean {
  return /^(localhost|[\w.-]+:\d{2,5}|\d+(\.\d+){3})$/.test(name);
}

/** A source's name as it may be shown: a URL loses its credentials, and all else stays as it is. */
export function shownName(name: string): string {
  if (!isServerUrl(name)) return name;
  const [socketScheme] = SOCKET_SCHEME.exec(name) ?? [];
  if (socketScheme) {
    const [, , path = '...', db] = SOCKET_PARTS.exec(name.slice(socketScheme.length)) ?? [];
    return `${socketScheme}${path}${db === undefined ? '' : `?db=${db}`}`;
  }
  const [, scheme, , hosts, path] = PARTS.exec(name.replace(QUERY, '')) ?? [];
  // What is not an address may be a password whose @ was forgotten.
  if (!hosts.split(',').every((host) => ADDRESS.test(host))) return `${scheme}://...`;
  return `${scheme}://${hosts}${path === undefined ? '' : `/${path}`}`;
}

export function formatAddress({ host, port, path }: Address): string {
  return path ?? `${host.includes(':') ? `[${host}]` : host}:${port}`;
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

const databaseOf = (digits: string | undefined): number | undefined => Number(digits) || undefined;

function parseSocketUrl(text: string): ServerUrl {
  const [, credentials, path, db] = SOCKET_PARTS.exec(text.replace(SOCKET_SCHEME, '')) ?? [];
  if (path === undefined) {
    throw new UsageError("the URL must give the socket's absolute path, and no parameter but db", {
      file: shownName(text),
      hint: 'Write unix://[[USER]:PASSWORD@]/PATH[?db=N], such as unix:///run/redis/redis.sock.',
    });
  }
  const addresses = [{ host: 'localhost', port: 0, path: unescaped(path) }];
  return { kind: 'server', addresses, group: '', db: databaseOf(db), isTls: false, ...parseCredentials(credentials) };
}

export function parseServerUrl(text: string): ServerUrl {
  if (SOCKET_SCHEME.test(text)) return parseSocketUrl(text);
  const holdsNoPassword = looksLikeAddress(text) || /^[\w./-]+$/.test(text);
  const refuse = (problem: string, hint = FORMS): UsageError =>
    new UsageError(problem, { file: isServerUrl(text) || holdsNoPassword ? shownName(text) : undefined, hint });
  const [, scheme = '', credentials, hosts, path = ''] = PARTS.exec(text) ?? [];
  const [isKnown, secure, suffix = 'server'] = SCHEME.exec(scheme) ?? [];
  if (looksLikeAddress(text)) throw refuse('this is not the URL of a Redis server', `Write redis://${text}`);
  if (!isKnown) throw refuse('this is not the URL of a Redis server');
  if (QUERY.test(text))
    throw refuse(
      'a URL takes no parameters',
      'Use rediss:// for TLS, /2 for a database, and options for the rest. Write a ? in a password as %3F.',
    );
  const kind = suffix.toLowerCase() as ServerUrl['kind'];
  const addresses = hosts.split(',').map((address) => {
    const [, bracketed, plain, digits = DEFAULT_PORTS[kind]] = ADDRESS.exec(address) ?? [];
    const [host, port] = [bracketed ?? plain, Number(digits)];
    if (!host || port < 1 || port > MAX_PORT) throw refuse('the URL lacks a valid host and port');
    return { host, port };
  });
  if (kind === 'server' && addresses.length > 1) throw refuse('only a Sentinel or Cluster URL takes several hosts');
  if (kind === 'sentinel' && path === '') throw refuse('the URL lacks the name that the Sentinels monitor');
  const [, group = '', db] = kind === 'sentinel' ? (/^(.*?)(?:\/(\d+))?$/s.exec(path) ?? []) : [path, '', path];
  if (db && !DATABASE.test(db)) throw refuse("the URL's path is not the number of a database");
  const isTls = secure !== undefined;
  return { kind, addresses, group: unescaped(group), db: databaseOf(db), isTls, ...parseCredentials(credentials) };
}

/** The database that a source's name chooses, as `redis://host/2` does. */
export function chosenDatabase(name: string): number | undefined {
  return /^(?:redis|valkey|unix)[\w+]*:\/\//i.test(name) ? parseServerUrl(name).db : undefined;
}

/** For the jobs that cannot work on one database. `job` begins the message. */
export function refuseDatabase(name: string, job: string): void {
  const db = chosenDatabase(name);
  if (db === undefined) return;
  throw new UsageError(`${job} takes a whole server, and the URL names database ${db}`, {
    file: shownName(name),
    hint: 'Leave the number out. `redis-tool convert URL -o FILE` saves one database.',
  });
}
