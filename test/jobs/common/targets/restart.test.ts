import { setTimeout } from 'node:timers/promises';
import { describe, expect, test, vi } from 'vitest';
import { rewrite } from '../../../../src/index.js';
import { Random } from '../../../support/random.js';
import { CURRENT_SERVERS, hasServer } from '../../../support/real-redis.js';
import { copyOf, logIn, stateAfterRestart } from '../../../support/server-logs.js';
import { startRedis } from '../../../support/start-redis.js';
import { WORKLOADS } from '../../../support/workloads/index.js';

// The workloads send every release's commands. A server refuses those that it lacks, and logs the others.
vi.mock('../../../support/real-redis.js', async (original) => ({ ...(await original()), hasRedis: () => true }));

const ROUNDS = Number(process.env.TEST_ROUNDS ?? 1);
const COMMANDS = 6000;
/** A flush leaves little to compare. XIDMPRECORD would name old entries, which a server forgets at some moment. */
const LEFT_OUT = /^(FLUSH|XIDMPRECORD)/;

const field = (random) => `e${random.below(8)}`;
const VALKEY_LIBRARY = `#!lua name=versioned
local version = server.VALKEY_VERSION_NUM
server.register_function('version', function() return version end)`;

/** What the shared workloads leave out, since only some servers have it or the servers answer differently. */
function ownCommands(random) {
  const [hash, stream, string] = ['hash', 'stream', 'string'].map((type) => random.key(type));
  return random.pick([
    ['DELIFEQ', string, random.element()],
    ['HSETEX', hash, random.pick(['NX', 'XX']), 'PXAT', random.futureTime(), 'FIELDS', 1, field(random), 'v'],
    ['HEXPIRE', hash, 1e6, 'FIELDS', 2, field(random), field(random)],
    ['XGROUP', 'SETID', stream, `g${random.below(2)}`, 0, 'ENTRIESREAD', random.pick([1, 9000])],
    ['XADD', `idempotent:${random.below(2)}`, 'IDMP', 'producer', field(random), '*', 'f', random.element()],
    ['GEOSEARCHSTORE', 'zset:0', random.key('geo'), 'BYPOLYGON', 3, -20, -20, 40, -20, 10, 60],
    ['FUNCTION', 'LOAD', 'REPLACE', VALKEY_LIBRARY],
  ]);
}

async function rewriteByServer(redis) {
  await redis.call('BGREWRITEAOF');
  while (/aof_rewrite_(in_progress|scheduled):1/.test(await redis.call('INFO', 'persistence'))) await setTimeout(10);
}

/** Returns the server's directory. Its log has a base of the server's own, and as many commands after it. */
async function randomLog(settings, seed) {
  const redis = await startRedis({ appendonly: 'yes', appendfsync: 'no', ...settings });
  const random = new Random(seed);
  const next = () => random.pick([...WORKLOADS, ownCommands])(random);
  const run = () => Array.from({ length: COMMANDS / 2 }, next).filter(([name]) => !LEFT_OUT.test(name));
  await Promise.all(run().map(redis.send));
  await rewriteByServer(redis);
  await Promise.all(run().map(redis.send));
  await redis.stop();
  return redis.dir;
}

const seeds = Array.from({ length: ROUNDS }, (_, round) => round + 1);

describe.each(CURRENT_SERVERS)('%s has the same data after a rewrite in place', (server) => {
  const cases = seeds.flatMap((seed) => ['yes', 'no'].map((preamble) => [preamble, seed]));
  test.runIf(hasServer(server)).each(cases)('with aof-use-rdb-preamble %s, seed %i', async (preamble, seed) => {
    const settings = { server, 'aof-use-rdb-preamble': preamble };
    const dir = await randomLog(settings, seed);
    const expected = await stateAfterRestart(dir, settings);
    expect(Object.values(expected).map(({ type }) => type)).toEqual(expect.arrayContaining(['hash', 'stream']));

    const otherForm = copyOf(dir);
    await rewrite(logIn(dir), { inPlace: true });
    expect(await stateAfterRestart(dir, settings)).toEqual(expected);
    await rewrite(logIn(otherForm), { inPlace: true, preamble: preamble === 'no', target: server });
    expect(await stateAfterRestart(otherForm, settings)).toEqual(expected);
  });
});
