import { spawnSync } from 'node:child_process';
import { compareVersions } from '../../src/model/server-version.js';

/** Set REDIS_SERVER to judge by another build. */
export const REDIS_SERVER = process.env.REDIS_SERVER ?? 'redis-server';
export const INSTALL_HINT = 'Get one with `apt-get install redis-server`, or name it in REDIS_SERVER.';
export const REDIS_VERSION = /v=([\d.]+)/.exec(spawnSync(REDIS_SERVER, ['--version']).stdout ?? '')?.[1];

/** Whether there is a real Redis, of at least this version. Pass it to `test.runIf`. */
export function hasRedis(version = '7.0') {
  return REDIS_VERSION !== undefined && compareVersions(REDIS_VERSION, version) >= 0;
}
