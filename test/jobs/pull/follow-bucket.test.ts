import { execFileSync } from 'node:child_process';
import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, diff, digest, follow, inspect, rewrite, verify } from '../../../src/index.js';
import { newAgeKey } from '../../support/age.js';
import { runCli } from '../../support/cli.js';
import { fixture } from '../../support/files.js';
import { ROOMY, recordMoment, startFollowing, stateLoadedFrom, untilAcknowledged } from '../../support/following.js';
import {
  eventually,
  fill,
  keepWriting,
  savedBy,
  scratchPath,
  spawnCli,
  startServer,
} from '../../support/live-servers.js';
import { hasMinio, useMinio } from '../../support/minio.js';
import { Random } from '../../support/random.js';
import { hasRedis } from '../../support/real-redis.js';
import { scratchDir } from '../../support/scratch.js';
import { serverState } from '../../support/server-state.js';
import { hasStorageTools, storageTool } from '../../support/storage-tools.js';

const minio = useMinio();
const MANIFEST = 'appendonly.aof.manifest';
const QUICK = { shipEvery: '200ms' };

async function listedIn(bucket, directory) {
  const manifest = await bucket.get(`${directory}/${MANIFEST}`);
  return Array.from(String(manifest?.content).matchAll(/^file (\S+)/gm), ([, name]) => name);
}

/** Waits until the bucket has the second after `time`. */
async function untilShipped(bucket, directory, time) {
  await eventually(async () => {
    const { content } = await bucket.get(`${directory}/${MANIFEST}`);
    expect(Number(/"time":(\d+)/.exec(content)?.[1])).toBeGreaterThanOrEqual(time + 1000);
  });
}

/** Downloads a directory, and unpacks it with the real tools. */
async function download(bucket, directory, identity) {
  const copy = scratchDir();
  for (const key of await bucket.keys()) {
    let { content: input } = await bucket.get(key);
    if (key.endsWith('.age'))
      input = execFileSync(storageTool('age'), ['-d', '-i', identity], { input, maxBuffer: 2 ** 30 });
    if (key.endsWith('.zst.age')) input = execFileSync(storageTool('zstd'), ['-d'], { input, maxBuffer: 2 ** 30 });
    writeFileSync(join(copy, key.slice(directory.length).replace(/\.zst\.age$/, '')), input);
  }
  return copy;
}

describe.runIf(hasRedis() && hasMinio && hasStorageTools)('pull --follow to a bucket', () => {
  test('survives its own kill -9, a restart of MinIO and a fold, and --until gives three moments', async () => {
    const [server, bucket, { identity, recipient }] = [
      await startServer(ROOMY),
      await minio.newBucket(),
      await newAgeKey(),
    ];
    const [directory, random] = ['shop.zst.age', new Random(5)];
    const url = `${bucket.url}/${directory}`;
    const moments = [];
    async function writeAndRecord() {
      await fill(server, 300, random);
      const expected = await digest(await savedBy(server));
      moments.push({ until: await recordMoment(server), expected });
      await untilShipped(bucket, directory, moments.at(-1).until);
    }
    await fill(server, 500, random);
    const killed = spawnCli([
      'pull',
      server.url,
      '--follow',
      '-o',
      url,
      '--recipient',
      recipient,
      '--ship-every',
      '200ms',
    ]);
    await eventually(() => expect(killed.output.stderr).toContain('after a full sync'));
    await writeAndRecord();
    await expect(follow(server.url, { output: url, recipient })).rejects.toThrow(/is already writing here/);
    await writeAndRecord();
    const stopWriting = keepWriting(server);
    await killed.kill('SIGKILL');

    // It has nothing of the first follower's, and not even the key to what that one wrote.
    const second = await startFollowing(server.url, url, { ...QUICK, recipient });
    await stopWriting();
    await minio.stop();
    await fill(server, 300, random);
    const duringOutage = { expected: await digest(await savedBy(server)), until: await recordMoment(server) };
    await minio.start();
    await writeAndRecord();
    await second.stop();

    const keep = Date.now() - moments[1].until;
    const third = await startFollowing(server.url, url, { ...QUICK, recipient, identity, keep, grace: 0 });
    await eventually(() => expect(third.folds).not.toEqual([]));
    await eventually(async () => expect((await bucket.keys()).filter((key) => key.includes('.base.'))).toHaveLength(1));
    await writeAndRecord();
    await third.stop();

    expect(await server.info('sync_full')).toBe('1');
    await expect(digest(url, { identity, until: moments[0].until })).rejects.toThrow(/the log begins at/);
    const { from } = (await inspect(url, { identity })).log.rewindable[0];
    expect(from).toBeLessThanOrEqual(duringOutage.until);
    for (const { until, expected } of [duringOutage, ...moments.slice(2)]) {
      expect(await digest(url, { identity, until })).toBe(expected);
    }
    expect(await stateLoadedFrom(await download(bucket, directory, identity))).toEqual(await serverState(server));
  });

  test('drops the link when its buffer is full, and goes on from the backlog', async () => {
    const [server, bucket] = [await startServer(ROOMY), await minio.newBucket()];
    const url = `${bucket.url}/log`;
    const follower = await startFollowing(server.url, url, { ...QUICK, buffer: '20kb' });
    await untilShipped(bucket, 'log', 0);
    await minio.stop();
    for (let key = 0; key < 30; key++) await server.call('SET', key, 'x'.repeat(10_000));
    await eventually(() => expect(follower.warnings).toContainEqual(expect.stringMatching(/the buffer .* is full/)));
    await minio.start();
    await untilAcknowledged(server);
    expect(await follower.stop()).toMatchObject({ fullSyncs: 1 });
    expect(await diff(url, await savedBy(server))).toMatchObject({ equal: true });
  });

  test('stops once another has taken over while it was paused, and spoils nothing', async () => {
    const [server, bucket] = [await startServer(ROOMY), await minio.newBucket()];
    const url = `${bucket.url}/log.gz`;
    const paused = spawnCli(['pull', server.url, '--follow', '-o', url, '--ship-every', '200ms', '--grace', '0']);
    await untilShipped(bucket, 'log.gz', 0);
    void paused.kill('SIGSTOP');
    // The successor is made to take a new snapshot, which goes into the log as commands.
    await server.call('DEBUG', 'CHANGE-REPL-ID');
    await fill(server, 300);
    const successor = await startFollowing(server.url, url, QUICK);
    expect(await paused.kill('SIGCONT')).toMatchObject({
      status: 2,
      stderr: expect.stringContaining('already writing'),
    });
    await server.call('SET', 'last', 1);
    await untilAcknowledged(server);
    await successor.stop();
    expect((await inspect(url)).log.resyncs).toHaveLength(1);
    expect(await diff(url, await savedBy(server))).toMatchObject({ equal: true });
  });

  test('no other job writes over its log, or hides it behind an object of the same name', async () => {
    const [server, bucket] = [await startServer(), await minio.newBucket()];
    const [url, log] = [`${bucket.url}/log`, fixture('shop/appendonlydir')];
    const follower = await startFollowing(server.url, url, QUICK);
    await untilShipped(bucket, 'log', 0);
    const over = (output) => ({ output, force: true, to: 'rdb' });
    await expect(rewrite(log, { output: url, force: true })).rejects.toThrow(/is already writing here/);
    await expect(convert(log, over(`${url}/${MANIFEST}`))).rejects.toThrow(/is already writing here/);
    await expect(convert(log, over(url))).rejects.toThrow(/the output is a directory/);
    await follower.stop();
    await rewrite(log, { output: url, force: true });
    expect(await digest(url)).toBe(await digest(log));
    await convert(log, over(`${bucket.url}/file`));
    await expect(follow(server.url, { output: `${bucket.url}/file` })).rejects.toThrow(/the output is a file/);
  });

  test('a missing or cut-off segment is an error with no output, and is not written after', async () => {
    const [server, bucket] = [await startServer(), await minio.newBucket()];
    const url = `${bucket.url}/log`;
    const follower = await startFollowing(server.url, url, QUICK);
    await server.call('SET', 'a', 1);
    await recordMoment(server);
    await server.call('SET', 'b', 1);
    await untilAcknowledged(server);
    await follower.stop();
    const name = (await listedIn(bucket, 'log')).at(-2);
    const output = scratchPath('dump.rdb');
    // Cut at the end of a line, it is a valid log by itself.
    await bucket.put(`log/${name}`, (await bucket.get(`log/${name}`)).content.subarray(0, 16));
    expect(await verify(url)).toMatchObject({
      status: 'damaged',
      problem: { message: expect.stringContaining('cut off') },
    });
    await bucket.delete(`log/${name}`);
    const missing = expect.stringContaining(`the manifest lists ${name}, which is missing`);
    expect(runCli(['verify', url])).toMatchObject({ status: 1, stdout: missing });
    expect(runCli(['convert', url, '-o', output])).toMatchObject({ status: 2, stderr: missing });
    expect(readdirSync(join(output, '..'))).toEqual([]);
    await expect(follow(server.url, { output: url })).rejects.toThrow(/which is missing/);
  });

  test('a denied bucket costs the server no sync, and a follower that never began leaves nothing', async () => {
    const [server, bucket] = [await startServer({ requirepass: 'secret' }), await minio.newBucket()];
    const denied = spawnCli(['pull', server.url, '--follow', '-o', `${bucket.url}/log`], {
      AWS_SECRET_ACCESS_KEY: 'wrong',
    });
    expect(await denied.ended).toMatchObject({ status: 2, stderr: expect.stringContaining('refuses') });
    await expect(follow(`redis://127.0.0.1:${server.port}`, { output: `${bucket.url}/log` })).rejects.toThrow(/NOAUTH/);
    expect([await server.info('sync_full'), await bucket.keys()]).toEqual(['0', []]);
  });
});

test.runIf(hasRedis())('a directory named .age gets encrypted segments, and no plain text', async () => {
  const [server, { identity, recipient }, log] = [await startServer(), await newAgeKey(), scratchPath('log.age')];
  await server.call('SET', 'first', 'top secret');
  for (const key of ['second', 'third']) {
    const follower = await startFollowing(server.url, log, { recipient });
    await expect(follow(server.url, { output: log, recipient })).rejects.toThrow(/already writing/);
    await server.call('SET', key, 'top secret');
    await untilAcknowledged(server);
    await follower.stop();
  }
  expect(readdirSync(log).filter((name) => readFileSync(join(log, name)).includes('top secret'))).toEqual([]);
  expect(await diff(log, await savedBy(server), { identity })).toMatchObject({ equal: true });
});
