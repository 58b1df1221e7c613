// Followers for the tests of continuous backups.
import { cpSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished } from 'vitest';
import { follow } from '../../src/index.js';
import { eventually } from './live-servers.js';
import { scratchDir } from './scratch.js';
import { serverState } from './server-state.js';
import { startRedis } from './start-redis.js';

/** The writes of a test must fit in it while the follower is away. */
export const ROOMY = { 'repl-backlog-size': '256mb' };

/** Follows in this process, and resolves after the first sync. */
export async function startFollowing(url, output, options = {}) {
  const stopping = new AbortController();
  const [syncs, folds, warnings] = [[], [], []];
  const ended = follow(url, {
    output,
    signal: stopping.signal,
    onSync: (sync) => syncs.push(sync),
    onFold: (fold) => folds.push(fold),
    onWarning: (text) => warnings.push(text),
    ...options,
  });
  const stop = () => {
    stopping.abort();
    return ended;
  };
  onTestFinished(() => stop().catch(() => {}));
  await Promise.race([ended, eventually(() => expect(syncs).not.toEqual([]))]);
  return { syncs, folds, warnings, stop, ended };
}

/** The follower is the replica without a port, and stays a byte behind. */
export async function untilAcknowledged(server) {
  const end = Number(await server.info('master_repl_offset'));
  await eventually(async () => {
    const [, offset] = /port=0,state=online,offset=(\d+)/.exec(await server.call('INFO', 'replication'));
    expect(Number(offset)).toBeGreaterThanOrEqual(end - 1);
  });
}

/** Once the follower has all writes so far: a second that no later write falls in, in Unix milliseconds. */
export async function recordMoment(...servers) {
  await Promise.all(servers.map(untilAcknowledged));
  const second = Math.floor(Date.now() / 1000) * 1000;
  await eventually(() => expect(Date.now()).toBeGreaterThanOrEqual(second + 1000));
  return second;
}

/** What a real server holds once it has loaded a copy of the log. */
export async function stateLoadedFrom(log) {
  const dir = scratchDir();
  cpSync(log, join(dir, 'appendonlydir'), { recursive: true });
  return serverState(await startRedis({ dir, appendonly: 'yes', 'aof-load-truncated': 'no' }));
}
