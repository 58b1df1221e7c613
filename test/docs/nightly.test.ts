import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { CLI } from '../support/cli.js';
import { hasRedis } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';
import { startRedis } from '../support/start-redis.js';

const [, job] = /^```sh\n([\s\S]*?)^```$/m.exec(
  readFileSync(new URL('../../docs/recipes.md', import.meta.url), 'utf8'),
);

test.runIf(hasRedis())('the nightly job reports a change, and stops at an emptied server', async () => {
  const redis = await startRedis({ appendonly: 'yes', 'repl-diskless-sync-delay': 0 });
  const cwd = scratchDir();
  const env = {
    ...process.env,
    CLI,
    REDIS_URL: `redis://127.0.0.1:${redis.port}`,
    AOF_DIR: join(redis.dir, 'appendonlydir'),
  };
  const script = `redis-tool() { "$0" "$CLI" "$@"; }\n${job}`;
  const night = () => spawnSync('bash', ['-c', script, process.execPath], { cwd, env, encoding: 'utf8' });

  for (let key = 0; key < 10; key++) await redis.call('SET', key, 'v');
  expect(night()).toMatchObject({ status: 0 });
  await redis.call('SET', 'new', 'v');
  expect(night()).toMatchObject({ status: 0, stdout: expect.stringContaining('1 added') });
  await redis.call('FLUSHALL');
  expect(night()).toMatchObject({ status: 1, stdout: expect.stringContaining('FAILED') });
});
