import { readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { rewrite } from '../../../../src/index.js';
import { hasServer } from '../../../support/real-redis.js';
import { copyOf, logged, logIn } from '../../../support/server-logs.js';
import { startRedis } from '../../../support/start-redis.js';

describe.runIf(hasServer('redis-8.8'))("the manifest's replication offsets", () => {
  const settings = { server: 'redis-8.8', appendonly: 'yes' };
  const manifestIn = (dir) => join(logIn(dir), 'appendonly.aof.manifest');

  async function offsetAfterRestart(dir) {
    const redis = await startRedis({ ...settings, dir: copyOf(dir) });
    return Number(/master_repl_offset:(\d+)/.exec(await redis.call('INFO', 'replication'))[1]);
  }

  test.each([
    ['a clean shutdown', (text) => text],
    ['a crash', (text) => text.replace(/ endoffset \d+/, '')],
  ])('go on from where they were after %s', async (_, edit) => {
    const dir = await logged(settings, ['SET a 1', 'INCR a', 'INCR a']);
    writeFileSync(manifestIn(dir), edit(readFileSync(manifestIn(dir), 'latin1')));
    const before = await offsetAfterRestart(dir);
    await rewrite(logIn(dir), { inPlace: true });
    expect(before).toBeGreaterThan(0);
    expect(await offsetAfterRestart(dir)).toBe(before);
  });

  test('are left out for a server that has none', async () => {
    const dir = await logged(settings, ['SET a 1']);
    await rewrite(logIn(dir), { inPlace: true, target: 'valkey-9.1' });
    expect(readFileSync(manifestIn(dir), 'latin1')).not.toContain('offset');
  });
});
