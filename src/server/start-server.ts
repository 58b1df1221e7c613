import { lookup } from 'node:dns/promises';
import { resolve } from 'node:path';
import { getSystemErrorMap } from 'node:util';
import { ToolError, UsageError, type Warn } from '../errors.js';
import type { ReadOptions } from '../sources/open-data.js';
import { type LoadedData, loadData } from './load-data.js';
import type { Endpoint } from './network/network.js';
import { checkNothingIsReplaced, prepareDirectory, savedData } from './persistence/data-directory.js';
import { Server } from './server.js';
import { applyConfigFile } from './settings/config-file.js';
import { applySettings, defaultSettings } from './settings/settings.js';
import type { Settings } from './settings/table.js';

export interface ServeOptions extends ReadOptions {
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
  /** Settings by their names in redis.conf. They overrule `config`. */
  settings?: Readonly<Record<string, string | number>>;
}

export interface RunningServer {
  /** Such as `redis://127.0.0.1:6380`. It never holds the password. */
  url: string;
  /** 0 on a Unix socket. */
  port: number;
  /** The password that clients need, from whichever option gave it. */
  password: string | undefined;
  /** Resolves when the server has stopped, by `close` or by a client's SHUTDOWN. */
  closed: Promise<void>;
  /** Saves as SHUTDOWN does, and stops. If saving fails it rejects, and the server goes on, unless `force`. */
  close(options?: { force?: boolean }): Promise<void>;
}

export const DEFAULT_PORT = 6380;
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
    throw new UsageError('there is nowhere to save', { hint: 'Add --dir.' });
  }
  return settings;
}

/** Explains why an address cannot be had. */
async function reaching<T>(address: string, work: Promise<T>): Promise<T> {
  try {
    return await work;
  } catch (error) {
    const { errno = 0, code, message } = error as NodeJS.ErrnoException;
    throw new ToolError(`cannot listen on ${address}: ${getSystemErrorMap().get(errno)?.[1] ?? message}`, {
      hint:
        code === 'EADDRINUSE'
          ? 'Choose another port (0 picks a free one), or remove a socket that is left over.'
          : undefined,
    });
  }
}

async function endpointFrom({ socket, host = '127.0.0.1', port = DEFAULT_PORT }: ServeOptions): Promise<Endpoint> {
  if (socket !== undefined) return { path: resolve(socket) };
  if (host === '') throw new UsageError('the host is empty');
  return { host: (await reaching(host, lookup(host))).address, port };
}

async function load(sources: readonly string[], options: ServeOptions, settings: Settings): Promise<LoadedData> {
  const saved = sources.length === 0 ? savedData(settings) : undefined;
  const clock = options.clock ?? (options.writable ? 'now' : 'snapshot');
  // A crash can leave our own log with half a command at its end.
  if (saved) return loadData([saved], { ...options, clock, allowTruncated: true });
  const loaded = await loadData(sources, { ...options, clock });
  checkNothingIsReplaced(settings, loaded.files, options.force ?? false);
  return loaded;
}

async function close(server: Server, force: boolean): Promise<void> {
  try {
    if (!server.isStopped) server.saveForExit();
    server.stop();
  } finally {
    if (force) server.stop();
  }
}

/** Serves the data of one source, of several with no key in common, or of none. Resolves once clients can connect. */
export async function startServer(
  source: string | readonly string[] = [],
  options: ServeOptions = {},
): Promise<RunningServer> {
  const { writable: isWritable = false, onWarning: warn = (): void => undefined } = options;
  if (options.dir !== undefined && !isWritable) throw new UsageError('--dir needs --writable');
  const settings = settingsFrom(options, warn);
  const endpoint = await endpointFrom(options);
  const isExposed = 'host' in endpoint && !LOOPBACK.test(endpoint.host);
  if (isExposed && settings.requirepass === '') {
    throw new UsageError(`other machines can reach ${options.host}, so it needs a password`, {
      hint: 'Set REDIS_TOOL_PASSWORD, or add --password-file.',
    });
  }
  if (options.dir !== undefined) settings.dir = prepareDirectory(options.dir);
  const server = new Server({ ...(await load([source].flat(), options, settings)), settings, isWritable, warn });
  server.users.mustHavePasswords = isExposed;
  const closed = new Promise<void>((stopped) => {
    server.onStop = stopped;
  });
  try {
    const url = await reaching(
      'path' in endpoint ? endpoint.path : `${endpoint.host}:${endpoint.port}`,
      server.listen(endpoint),
    );
    server.persistence.completeLog();
    const password = Buffer.from(settings.requirepass, 'latin1').toString() || undefined;
    return { url, port: settings.port, password, closed, close: ({ force = false } = {}) => close(server, force) };
  } catch (error) {
    server.stop();
    throw error;
  }
}
