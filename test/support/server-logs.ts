import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { scratchDir } from './scratch.js';
import { serverState } from './server-state.js';
import { startRedis } from './start-redis.js';

/** These come from the clock while a log loads, or describe how a stream lies in memory. */
const INCIDENTAL = /^(seen-time|active-time|radix-tree-\w+)$/;

function withoutIncidentals(reply) {
  if (!Array.isArray(reply)) return reply;
  return reply.map((item, index) => (INCIDENTAL.test(reply[index - 1]) ? null : withoutIncidentals(item)));
}

const DETAILS = {
  hash: (call, key, fields) => call('HPEXPIRETIME', key, 'FIELDS', fields.length, ...fields.map(([field]) => field)),
  stream: async (call, key) => withoutIncidentals(await call('XINFO', 'STREAM', key, 'FULL', 'COUNT', 0)),
  array: async (call, key) => [await call('ARSCAN', key, 0, 100_000), await call('ARNEXT', key)],
};

/** All that a current server holds, with field expiries, streams' counters and arrays. */
export async function wholeState(redis) {
  const state = await serverState(redis);
  for (const [name, held] of Object.entries(state)) {
    if (!DETAILS[held.type]) continue;
    const [, db, key] = /^(\d+) (.*)$/s.exec(name);
    await redis.call('SELECT', db);
    held.details = await DETAILS[held.type](redis.call, key, held.value);
  }
  return state;
}

export const logIn = (dir) => join(dir, 'appendonlydir');

/** Has a server append commands to the log in its `dir`, which is returned. A command may be a line of words. */
export async function logged(settings, commands) {
  const redis = await startRedis({ appendonly: 'yes', appendfsync: 'no', ...settings });
  await Promise.all(commands.map((command) => redis.send(typeof command === 'string' ? command.split(' ') : command)));
  await redis.stop();
  return redis.dir;
}

export function copyOf(dir) {
  const copy = scratchDir();
  cpSync(dir, copy, { recursive: true });
  return copy;
}

/** What a server holds after it has started from a copy of `dir`. */
export async function stateAfterRestart(dir, settings) {
  return wholeState(await startRedis({ appendonly: 'yes', ...settings, dir: copyOf(dir) }));
}
