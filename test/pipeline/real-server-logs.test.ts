import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { createEngine } from '../../src/commands/create-engine.js';
import { diff, rewrite, verify } from '../../src/index.js';
import { replay } from '../../src/pipeline/logs/replay.js';
import { withSource } from '../../src/pipeline/open-source.js';
import { randomCommands } from '../support/differential.js';
import { hasRedis } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';
import { serverState } from '../support/server-state.js';
import { startRedis } from '../support/start-redis.js';
import { engineClient } from '../support/test-engine.js';
import { WORKLOADS } from '../support/workloads/index.js';

const SEEDS = Array.from({ length: 4 * Number(process.env.TEST_ROUNDS ?? 1) }, (_, index) => index + 1);
const LOGGING = { appendonly: 'yes', 'aof-timestamp-enabled': 'yes', 'auto-aof-rewrite-percentage': 0 };
const STRICT = { appendonly: 'yes', 'aof-load-truncated': 'no', 'sanitize-dump-payload': 'yes' };

function anyCommand(random) {
  if (random.oneIn(300)) return [random.pick(['MULTI', 'EXEC', 'EXEC'])];
  if (random.oneIn(400)) return ['SELECT', random.below(3)];
  // Its effect depends on chance, so only a log can show that we follow it.
  if (random.oneIn(100)) return ['SPOP', random.key('set'), ...random.maybe(random.below(4))];
  return random.pick(WORKLOADS)(random);
}

async function finishRewrite({ call }) {
  await call('BGREWRITEAOF');
  while (/aof_rewrite_(in_progress|scheduled):1/.test(await call('INFO', 'persistence')));
}

/** Has a real server log random commands, with a rewrite of its own half way unless the seed is a multiple of 4. */
async function recordLog(seed) {
  const redis = await startRedis({ ...LOGGING, 'aof-use-rdb-preamble': seed % 2 ? 'yes' : 'no' });
  const commands = randomCommands(anyCommand, seed, 8000);
  await Promise.all([...commands.slice(0, 4000), ['EXEC']].map(redis.send));
  if (seed % 4) await finishRewrite(redis);
  await Promise.all([...commands.slice(4000), ['EXEC']].map(redis.send));
  await redis.stop();
  return redis.dir;
}

async function replayedState(path) {
  const engine = createEngine();
  await withSource(path, undefined, (source) => replay(source, engine, { now: Date.now(), warn: () => {} }));
  return serverState(engineClient(engine));
}

describe.runIf(hasRedis())('a log that a real server wrote', () => {
  test.each(SEEDS)('replays and rewrites to the data of that server, seed %i', async (seed) => {
    const dir = await recordLog(seed);
    const log = join(dir, 'appendonlydir');
    const reloaded = await startRedis({ dir, ...STRICT });
    const expected = await serverState(reloaded);
    const digest = await reloaded.call('DEBUG', 'DIGEST');
    await reloaded.call('SAVE');
    await reloaded.stop();

    expect(Object.keys(expected).length).toBeGreaterThan(20);
    expect((await verify(log)).problem).toBeUndefined();
    expect(await replayedState(log)).toEqual(expected);
    expect((await diff(log, join(dir, 'dump.rdb'))).keys).toEqual([]);

    for (const preamble of [true, false]) {
      const rewrittenDir = scratchDir();
      await rewrite(log, { output: join(rewrittenDir, 'appendonlydir'), preamble });
      const loader = await startRedis({ dir: rewrittenDir, ...STRICT });
      expect(await serverState(loader)).toEqual(expected);
      expect(await loader.call('DEBUG', 'DIGEST')).toBe(digest);
    }
  });

  test('replays alike among so many keys that each is prefetched', async () => {
    const redis = await startRedis(LOGGING);
    const filler = ['MSET', ...Array.from({ length: 24_000 }, (_, n) => `filler:${n}`)];
    // The random commands change databases.
    for (const [index, command] of randomCommands(anyCommand, 1, 8000).entries()) {
      if (index % 1000 === 0) redis.send(filler);
      redis.send(command);
    }
    await redis.send(['EXEC']);
    await redis.stop();
    const reloaded = await startRedis({ dir: redis.dir, ...STRICT });
    expect(await reloaded.call('INFO', 'keyspace')).toMatch(/keys=12\d{3},/);
    await reloaded.call('SAVE');
    await reloaded.stop();
    expect((await diff(join(redis.dir, 'appendonlydir'), join(redis.dir, 'dump.rdb'))).keys).toEqual([]);
  });
});
