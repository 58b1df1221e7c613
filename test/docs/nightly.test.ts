// Runs the scripts of the nightly jobs in docs/recipes.md against a server that loses its users one night.
import { spawnSync } from 'node:child_process';
import { copyFileSync, readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { inspect, pull } from '../../src/index.js';
import { newAgeKey } from '../support/age.js';
import { CLI } from '../support/cli.js';
import { startServer } from '../support/live-servers.js';
import { hasMinio, useMinio } from '../support/minio.js';
import { hasRedis } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';

const minio = useMinio();
const page = readFileSync(new URL('../../docs/recipes.md', import.meta.url), 'utf8');
const [, local] = /^```sh\n([\s\S]*?)^```$/m.exec(page);
const [workflow, cronJob] = Array.from(
  page.matchAll(/ \|\n((?: +(?:\w+=|redis-tool ).*\n)+)/g),
  ([, script]) => script,
);
const FAILS = { status: 1, stdout: expect.stringContaining('the prefix "user:" from 30 to 0') };

async function startShop() {
  const server = await startServer();
  await server.call('DEBUG', 'POPULATE', 500, 'session');
  await server.call('DEBUG', 'POPULATE', 30, 'user');
  return { ...server, loseUsers: async () => server.call('DEL', ...(await server.call('KEYS', 'user:*'))) };
}

/** Each night has a date of its own, however quickly they follow. */
function nights(job, cwd, variables) {
  let day = 10;
  const script = `redis-tool() { "$0" "$CLI" "$@"; }\ndate() { echo "2026-12-$DAY"; }\n${job}`;
  return () => {
    const env = { ...process.env, ...variables, CLI, DAY: day++ };
    return spawnSync('bash', ['-euc', script, process.execPath], { cwd, env, encoding: 'utf8' });
  };
}

test.runIf(hasRedis())('the local job keeps each night, and a bad one never becomes the baseline', async () => {
  const [server, cwd] = [await startShop(), scratchDir()];
  const night = nights(local, cwd, { REDIS_URL: server.url });
  expect([night(), night()]).toMatchObject([{ status: 0 }, { status: 0 }]);
  await server.loseUsers();
  expect([night(), night()]).toMatchObject([FAILS, FAILS]);
  expect(readdirSync(join(cwd, 'good'))).toEqual(['2026-12-10.rdb.zst', '2026-12-11.rdb.zst']);
});

test.runIf(hasRedis() && hasMinio).each([
  ['workflow', workflow, '.zst'],
  ['CronJob', cronJob, '.zst.age'],
])('the %s renews the last good backup only with one that passes', async (_, job, suffix) => {
  const [server, bucket, keys, { identity, recipient }] = [
    await startShop(),
    await minio.newBucket(),
    scratchDir(),
    await newAgeKey(),
  ];
  copyFileSync(identity, join(keys, 'identity'));
  writeFileSync(join(keys, 'recipients'), recipient);
  const output = `${bucket.url}/last-good.rdb${suffix}`;
  await pull(server.url, { output, recipient: suffix.endsWith('.age') ? recipient : undefined });
  const night = nights(job, keys, { REDIS_URL: server.url, BACKUPS: bucket.url, KEYS: keys });
  await server.call('SET', 'new', 1);
  expect(night()).toMatchObject({ status: 0 });
  await server.loseUsers();
  expect(night()).toMatchObject(FAILS);
  expect(await inspect(output, { identity })).toMatchObject({ keys: 531 });
});
