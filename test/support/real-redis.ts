import { spawnSync } from 'node:child_process';
import { existsSync } from 'node:fs';
import { homedir } from 'node:os';
import { join } from 'node:path';
import { compareVersions } from '../../src/model/server-version.js';

/** Set REDIS_SERVER to judge by another build. */
export const REDIS_SERVER = process.env.REDIS_SERVER ?? 'redis-server';
export const INSTALL_HINT = 'Get one with `apt-get install redis-server`, or name it in REDIS_SERVER.';
export const REDIS_VERSION = /v=([\d.]+)/.exec(spawnSync(REDIS_SERVER, ['--version']).stdout ?? '')?.[1];

/** Whether there is a real Redis, of at least this version. Pass it to `test.runIf`. */
export function hasRedis(version = '7.0') {
  return REDIS_VERSION !== undefined && compareVersions(REDIS_VERSION, version) >= 0;
}

/** Today's servers, named as `--target` names them. */
export const CURRENT_SERVERS = ['redis-7.4', 'redis-8.8', 'valkey-9.1'];
export const CURRENT_SERVERS_HINT = 'Get them with `.ci/install-servers`, which needs micromamba.';

export const SERVERS_ROOT =
  process.env.TEST_SERVERS ?? join(process.env.XDG_CACHE_HOME ?? join(homedir(), '.cache'), 'redis-tool/servers');

/** A program that comes with one of CURRENT_SERVERS, such as its `server`, `cli` or `check-aof`. */
export function programOf(server, program = 'server') {
  return join(SERVERS_ROOT, server, 'bin', `${server.split('-')[0]}-${program}`);
}

/** Whether all of these CURRENT_SERVERS are installed. Pass it to `test.runIf`. */
export function hasServer(...servers) {
  return servers.every((server) => existsSync(programOf(server)));
}
