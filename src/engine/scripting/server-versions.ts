// What Lua code is told about the server that it runs on.

import type { Release } from '../../model/server-version.js';
import { targetHas } from '../../model/target.js';
import { BEHAVIOUR } from '../behaviours.js';
import type { Members } from './lua/lua.js';

/** The release whose replies the engine follows by default. */
export const OWN_RELEASE: Release = { family: 'redis', version: '7.4.1' };
/** Every Valkey reports this as `REDIS_VERSION`: the release from which it forked. */
export const VALKEY_REDIS_VERSION = '7.2.4';

/** A version as a number with a byte for each of its three parts, as in 0x070401. */
function versionNumber(parts: readonly number[]): number {
  return parts.reduce((number, part) => number * 256 + part);
}

function versionMembers(name: string, version: string): Members {
  const [major, minor, patch = 0] = version.split('.').map((part) => Number.parseInt(part, 10) || 0);
  return { [name]: `${major}.${minor}.${patch}`, [`${name}_NUM`]: versionNumber([major, minor, patch]) };
}

/** The members of the `redis` table that both families have. */
export function redisVersionMembers({ family, version }: Release): Members {
  return versionMembers('REDIS_VERSION', family === 'valkey' ? VALKEY_REDIS_VERSION : version);
}

/** The members of the `redis` table that only Valkey has. */
export function valkeyVersionMembers({ family, version }: Release): Members {
  return family === 'valkey' ? { SERVER_NAME: family, ...versionMembers('VALKEY_VERSION', version) } : {};
}

/** What the errors of the Lua API call it. */
export function apiName(server: Release): string {
  return targetHas(server, BEHAVIOUR.valkeyScripts) ? 'server' : 'redis';
}

/** With all three parts, as servers state it. */
export function fullVersion({ version }: Release): string {
  return version.split('.').length < 3 ? `${version}.0` : version;
}
