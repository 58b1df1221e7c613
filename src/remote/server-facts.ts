// What a running server reports about itself. Hosted services disable many commands, so each answer can be "unknown".
import { compareVersions } from '../model/server-version.js';
import { TARGETS, type Target } from '../model/target.js';
import { type Connection, type ErrorReply, fieldsOf } from './connection.js';

/** The newest release that we know and that is not newer than the server. */
export async function serverTarget(server: Connection): Promise<Target | undefined> {
  const info = await server.info('server');
  const family = info.has('valkey_version') ? 'valkey' : 'redis';
  const version = info.get(`${family}_version`) ?? '';
  return TARGETS.findLast((target) => target.family === family && compareVersions(target.version, version) <= 0);
}

/** The server's clock in Unix milliseconds, or else ours. */
export async function serverTime(server: Connection): Promise<number> {
  const reply = await server.send(['TIME']);
  return Array.isArray(reply) ? 1000 * Number(reply[0]) + Math.floor(Number(reply[1]) / 1000) : Date.now();
}

/** The databases that have keys. */
export async function usedDatabases(server: Connection): Promise<number[] | undefined> {
  const reply = await server.send(['INFO', 'keyspace']);
  if (!/^# Keyspace/im.test(String(reply))) return undefined;
  return Array.from(String(reply).matchAll(/^db(\d+):/gm), ([, db]) => Number(db));
}

export async function isClusterNode(server: Connection): Promise<boolean> {
  return (await server.info('cluster')).get('cluster_enabled') === '1';
}

/** The source code of each function library, or why there is no list. A server from before functions has none. */
export async function serverLibraries(server: Connection): Promise<Buffer[] | ErrorReply> {
  const reply = await server.send(['FUNCTION', 'LIST', 'WITHCODE']);
  if (Array.isArray(reply)) return reply.map((library) => fieldsOf(library).get('library_code') as Buffer);
  const refusal = reply as ErrorReply;
  if (!/unknown command/i.test(refusal.text)) return refusal;
  // Where FUNCTION has only been renamed, INFO still counts the libraries.
  return Number((await server.info('memory')).get('number_of_libraries')) > 0 ? refusal : [];
}
