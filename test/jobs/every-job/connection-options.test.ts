import { inspect } from 'node:util';
import { expect, test } from 'vitest';
import * as tool from '../../../src/index.js';
import { scratchPath, startServer, urlOf } from '../../support/live-servers.js';
import { hasRedis } from '../../support/real-redis.js';

const JOBS = {
  inspect: tool.inspect,
  memory: tool.memory,
  digest: tool.digest,
  verify: tool.verify,
  logStats: tool.logStats,
  keys: (url, options) => tool.keys(url, options)[Symbol.asyncIterator]().next(),
  log: (url, options) => tool.log(url, options)[Symbol.asyncIterator]().next(),
  get: (url, options) => tool.get(url, 'a', options),
  diff: (url, options) => tool.diff(url, url, options),
  rewrite: (url, options) => tool.rewrite(url, { ...options, output: scratchPath('out.rdb') }),
  convert: (url, options) => tool.convert(url, { ...options, output: scratchPath('out.rdb') }),
  split: (url, options) => tool.split(url, { ...options, byDb: true, output: scratchPath('out') }),
  repair: (url) => tool.repair(url, { output: scratchPath('out.rdb') }),
};

test.runIf(hasRedis())('every job passes the connection options on, and keeps the password to itself', async () => {
  const server = await startServer({ requirepass: 'other' });
  await server.call('SET', 'a', 1);
  await server.call('ACL', 'SETUSER', 'ann', 'on', '>hunter2', '+psync', '+replconf');
  for (const [name, job] of Object.entries(JOBS)) {
    const before = await server.info('sync_full');
    const outcome = await job(urlOf('redis', server.port, 'hunter2'), { user: 'ann' }).catch((error) => error);
    expect.soft((await server.info('sync_full')) !== before, name).toBe(name !== 'repair');
    expect.soft(inspect(outcome, { depth: null }), name).not.toContain('hunter2');
  }
});
