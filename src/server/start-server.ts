import { lookup } from 'node:dns/promises';
import { isAbsolute, resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { ToolError, UsageError, type Warn } from '../base/errors.js';
import { parseTarget } from '../model/target.js';
import { narrowsReplay } from '../pipeline/logs/replay-range.js';
import { sourceName } from '../pipeline/open-source.js';
import { formCluster } from './cluster/cluster-node.js';
import { createServer } from './create-server.js';
import { answeringRelease, type LoadedData, type LoadOptions, loadData, loadShards } from './load-data.js';
import type { Endpoint } from './network/network.js';
import {
  checkNothingIsReplaced,
  lockDataDirectory,
  prepareDirectory,
  savedData,
  warnOfNewerLog,
  wouldShrink,
} from './persistence/data-directory.js';
import { PrimaryAccess, type ReplicaOptions } from './replication/primary-access.js';
import type { Server } from './server.js';
import { applyConfigFile } from './settings/config-file.js';
import { applySettings, defaultSettings } from './settings/settings.js';
import type { Settings } from './settings/table.js';

export interface ServeOptions extends LoadOptions, ReplicaOptions {
  /** By default 127.0.0.1. Any address but a loopback one needs a password. */
  host?: string;
  /** By default 6380. 0 picks a free one. */
  port?: number;
  /** The path of a Unix socket, to listen on in place of a port. */
  socket?: string;
  password?: string;
  /** Allows changes, in memory. `clock` then defaults to `now`. */
  writable?: boolean;
  /** The only place where the server saves. With no source, it starts from what is saved there. */
  dir?: string;
  /** Lets the server save over data that is in `dir` already. */
  force?: boolean;
  /** The path of a redis.conf. */
  config?: string;
  /** Serves each source as a shard of a cluster, on ports that count up from `port`. */
  cluster?: boolean;
  /**
   * The server to answer as where servers differ, such as `valkey-9.1`, and that must be able to load what replicas are
   * sent. By default it answers as the source's writer, and sends the oldest format that loses nothing.
   */
  target?: string;
  /** Sends replicas a snapshot even if `target` cannot hold all of the data. */
  allowLoss?: boolean;
}

export interface RunningServer {
  /** Such as `redis://127.0.0.1:6380`. It never holds the password. */
  url: string;
  /** 0 on a Unix socket. */
  port: number;
  /** With `cluster`, one for each source, in their order; `url` and `port` are the first's. Otherwise only `url`. */
  urls: string[];
  /** The password that clients need, from whichever option gave it. */
  password: string | undefined;
  /** Resolves when the server has stopped, by `close` or by a client's SHUTDOWN. */
  closed: Promise<void>;
  /** Saves as SHUTDOWN does, and stops. If saving fails it rejects, and the server goes on, unless `force`. */
  close(options?: { force?: boolean }): Promise<void>;
}

export const DEFAULT_PORT = 6380;
const MAX_PORT = 65_535;
const DEFAULT_SAVE_POINTS = '3600 1 300 100 60 10000';
const LOOPBACK = /^(::1$|(::ffff:)?127\.)/;

function settingsFrom({ dir, config, password, settings: given = {} }: ServeOptions, warn: Warn): Settings {
  const settings = defaultSettings();
  if (dir !== undefined) applySettings(settings, { save: DEFAULT_SAVE_POINTS });
  const ignored = config === undefined ? [] : applyConfigFile(settings, config);
  if (dir === undefined && settings.appendonly) ignored.push('appendonly (no --dir)');
  if (dir === undefined && settings.save.length > 0) ignored.push('save (no --dir)');
  if (ignored.length > 0) warn(`${config}: ignored: ${ignored.join(', ')}`);
  if (dir === undefined) Object.assign(settings, { appendonly: false, save: [] });
  applySettings(settings, password === undefined ? given : { ...given, requirepass: password });
  if (dir === undefined && (settings.appendonly || settings.save.length > 0)) {
    throw new UsageError('there is nowhere to save', {
      hint: 'Add --dir, with the directory for the snapshot and the log.',
    });
  }
  return settings;
}

function listeningHint(code: string | undefined, address: string): string | undefined {
  if (isAbsolute(address)) {
    return code === 'EADDRINUSE'
      ? 'If no server is using that socket, remove the file.'
      : "Check that the socket's directory exists, and that you may write to it.";
  }
  if (code === 'EADDRINUSE') return 'Choose another port with --port; 0 picks a free one.';
  if (code === 'EACCES') return 'Choose a port from 1024 up with --port.';
  return '--host takes an address of this machine, without a port. The port goes after --port.';
}

/** Turns a failure to resolve or listen on an address into a readable error. */
async function reaching<T>(address: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    const { errno = 0, code, message } = error as NodeJS.ErrnoException;
    throw new ToolError(`cannot listen on ${address}: ${getSystemErrorMap().get(errno)?.[1] ?? message}`, {
      hint: listeningHint(code, address),
    });
  }
}

async function endpointFrom({ socket, host = '127.0.0.1', port = DEFAULT_PORT }: ServeOptions): Promise<Endpoint> {
  if (socket !== undefined) return { path: resolve(socket) };
  if (host === '') throw new UsageError('the host is empty', { hint: 'Leave --host out to listen on 127.0.0.1.' });
  return { host: (await reaching(host, lookup(host))).address, port };
}

function checkOptions(sources: readonly string[], options: ServeOptions): void {
  const { dir, writable, replicaof, clock = 'now', port = DEFAULT_PORT } = options;
  if (dir !== undefined && !writable && replicaof === undefined)
    throw new UsageError('--dir needs --writable', {
      hint: '--dir is where the server saves. To serve a directory read-only, name it as the source.',
    });
  if (replicaof !== undefined && clock !== 'now') {
    throw new UsageError('a replica runs on the real clock, so --clock does not apply');
  }
  if (!options.cluster) return;
  const misfit = (['socket', 'dir', 'replicaof'] as const).find((name) => options[name] !== undefined);
  if (misfit) throw new UsageError(`--cluster does not go with --${misfit}`);
  if (sources.length === 0)
    throw new UsageError('--cluster needs a source for each shard', {
      hint: 'Name their files. `redis-tool split SOURCE --shards N -o DIR` makes them from any data.',
    });
  if (port + sources.length - 1 > MAX_PORT) {
    throw new UsageError(`there are not ${sources.length} ports from ${port} on`, { hint: 'Choose a lower --port.' });
  }
}

/** The server will save over what it loads here, so it must load all of it. */
async function loadSaved(saved: string, options: ServeOptions, settings: Settings): Promise<LoadedData> {
  const { clock, onWarning } = options;
  if (narrowsReplay(options) || (clock !== 'now' && clock !== 'snapshot')) throw wouldShrink(settings, saved);
  // A crash can leave our own log with half a command at its end.
  const loaded = await loadData([saved], { ...options, allowTruncated: true });
  if (loaded.isFiltered) throw wouldShrink(settings, saved);
  if (onWarning) warnOfNewerLog(settings, saved, onWarning);
  return loaded;
}

/** The data of each server. */
async function load(sources: readonly string[], options: ServeOptions, settings: Settings): Promise<LoadedData[]> {
  const saved = sources.length === 0 ? savedData(settings) : undefined;
  const clock = options.clock ?? (options.writable ? 'now' : 'snapshot');
  if (options.cluster) return loadShards(sources, { ...options, clock });
  if (saved) return [await loadSaved(saved, { ...options, clock }, settings)];
  const loaded = await loadData(sources, { ...options, clock });
  checkNothingIsReplaced(settings, loaded.files, options.force ?? false);
  return [loaded];
}

/** Returns the server's URL. Each shard takes the port after that of the one before. */
async function open(server: Server, first: Endpoint): Promise<string> {
  const shard = server.cluster?.number ?? 0;
  const endpoint = 'port' in first && first.port !== 0 ? { ...first, port: first.port + shard } : first;
  const address = 'path' in endpoint ? endpoint.path : `${endpoint.host}:${endpoint.port}`;
  const url = await reaching(address, server.listen(endpoint));
  server.persistence.completeLog();
  const primary = server.replication.access.firstPrimary;
  if (primary) server.replication.becomeReplicaOf(primary);
  return url;
}

async function close(server: Server, force: boolean): Promise<void> {
  try {
    if (!server.isStopped) server.saveForExit();
    server.stop();
  } finally {
    if (force) server.stop();
  }
}

/** When one of the servers stops, all do. */
async function run(
  servers: readonly Server[],
  endpoint: Endpoint,
  unlock: (() => void) | undefined,
): Promise<RunningServer> {
  const [first] = servers;
  const closed = new Promise<void>((stopped) => {
    const stopAll = (): void => {
      for (const server of servers) server.stop();
      unlock?.();
      stopped();
    };
    for (const server of servers) server.onStop = stopAll;
  });
  const urls: string[] = [];
  try {
    for (const server of servers) urls.push(await open(server, endpoint));
  } catch (error) {
    first.stop();
    throw error;
  }
  const { port, requirepass } = first.settings;
  const password = Buffer.from(requirepass, 'latin1').toString() || undefined;
  return { url: urls[0], port, urls, password, closed, close: ({ force = false } = {}) => close(first, force) };
}

/** Serves the data of one source, of several with no key in common, or of none. Resolves once clients can connect. */
export async function startServer(
  source: string | readonly string[] = [],
  options: ServeOptions = {},
): Promise<RunningServer> {
  const { writable: isWritable = false, onWarning: warn = (): void => undefined } = options;
  const sources = [source].flat();
  checkOptions(sources, options);
  const primaryAccess = new PrimaryAccess(options);
  const target = options.target === undefined ? undefined : parseTarget(options.target);
  const settings = settingsFrom(options, warn);
  const endpoint = await endpointFrom(options);
  const isExposed = 'host' in endpoint && !LOOPBACK.test(endpoint.host);
  if (isExposed && settings.requirepass === '') {
    throw new UsageError(`other machines can reach ${options.host}, so it needs a password`, {
      hint: 'Set REDIS_TOOL_PASSWORD, or add --password-file.',
    });
  }
  if (options.dir !== undefined) settings.dir = prepareDirectory(options.dir);
  if (options.cluster) settings.databases = 1;
  const unlock = options.dir === undefined ? undefined : lockDataDirectory(settings);
  try {
    const servers = (await load(sources, options, settings)).map((data) => {
      if (target) Object.assign(data.engine, { answersAs: answeringRelease(target), likelyWriter: target });
      const server = createServer({ ...data, settings: { ...settings }, isWritable, primaryAccess, warn });
      server.users.mustHavePasswords = isExposed;
      server.resync.target = target;
      server.resync.allowsLoss = options.allowLoss ?? false;
      return server;
    });
    if (options.cluster) {
      for (const node of formCluster(servers, sources.map(sourceName))) servers[node.number].cluster = node;
    }
    return await run(servers, endpoint, unlock);
  } catch (error) {
    unlock?.();
    throw error;
  }
}
