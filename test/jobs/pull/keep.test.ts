import { readdirSync, readFileSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { diff, digest, follow, get, inspect, verify } from '../../../src/index.js';
import { closeSource } from '../../../src/io/input/source.js';
import { readSource } from '../../../src/pipeline/open-data.js';
import { openSource } from '../../../src/pipeline/open-source.js';
import { copyOfFixture, logBytes } from '../../support/files.js';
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
import { hasRedis } from '../../support/real-redis.js';
import { serverState } from '../../support/server-state.js';

const manifestOf = (log) => join(log, 'appendonly.aof.manifest');
const listedIn = (log) =>
  Array.from(readFileSync(manifestOf(log), 'latin1').matchAll(/^file (\S+)/gm), ([, name]) => name);
const partsIn = (log) => readdirSync(log).filter((name) => /\.(rdb|aof)$/.test(name));

describe.runIf(hasRedis())('pull --follow --keep', () => {
  test('folds old history without a full sync, keeps what is younger, and breaks no reader', async () => {
    const server = await startServer(ROOMY);
    const log = scratchPath('log');
    await fill(server, 500);
    const follower = await startFollowing(server.url, log, { keep: '3s' });
    await fill(server, 1000);
    const early = await recordMoment(server);
    const reader = await openSource(log);
    await server.call('SELECT', 4);
    const stopWriting = keepWriting(server);
    await eventually(async () => {
      const verdict = await verify(log, { allowTruncated: true });
      if (!verdict.ok) follower.warnings.push(verdict.problem);
      expect(follower.folds.at(-1)?.time).toBeGreaterThan(early);
    });
    await stopWriting();
    await untilAcknowledged(server);
    await follower.stop();
    expect(follower.warnings).toEqual([]);
    expect(await server.info('sync_full')).toBe('1');
    expect(await stateLoadedFrom(log)).toEqual(await serverState(server));
    expect(partsIn(log).sort()).toEqual(listedIn(log).sort());

    const [{ from }] = (await inspect(log)).log.rewindable;
    expect(from).toBe(follower.folds.at(-1).time);
    expect(from).toBeLessThanOrEqual(Date.now() - 3000);
    await expect(digest(log, { until: early })).rejects.toThrow(/the log begins at/);
    const counter = async (key) => Number((await get(log, key, { until: from })).value);
    expect((await counter('up')) + (await counter('down'))).toBe(0);
    expect((await readSource(reader)).log.commands).toBeGreaterThan(0);
    closeSource(reader);
  });

  test('folds a log in segments while its latest ones are being joined', async () => {
    const [server, log] = [await startServer(ROOMY), scratchPath('log.gz')];
    const stopWriting = keepWriting(server);
    const follower = await startFollowing(server.url, log, { keep: '1s', shipEvery: '100ms' });
    await eventually(() => expect(follower.folds.length).toBeGreaterThan(2));
    await stopWriting();
    await untilAcknowledged(server);
    await follower.stop();
    expect(follower.warnings).toEqual([]);
    expect(await diff(log, await savedBy(server))).toMatchObject({ equal: true });
  });

  test('folds a log of version 0.1.0, after a crash that left half a base', async () => {
    const server = await startServer();
    const log = copyOfFixture('followed');
    const before = await digest(log);
    const listing = readFileSync(manifestOf(log), 'latin1');
    writeFileSync(manifestOf(log), `${listing}file appendonly.aof.2.base.rdb seq 2 type h\n`);
    writeFileSync(join(log, 'appendonly.aof.2.base.rdb'), 'REDIS0011');
    expect(await digest(log)).toEqual(before);
    const until = (await inspect(log)).log.lastTime;
    const follower = await startFollowing(server.url, log, { keep: '1h' });
    await eventually(() => expect(follower.folds).toMatchObject([{ parts: 3 }]));
    await follower.stop();
    expect(await digest(log, { until })).toEqual(before);
    expect(partsIn(log).sort()).toEqual(listedIn(log).sort());
  });

  test('keeps the history that it cannot replay, and says so', async () => {
    const server = await startServer();
    const log = copyOfFixture('followed');
    writeFileSync(join(log, 'appendonly.aof.1.incr.aof'), logBytes('SET s text', 'LPUSH s x'), { flag: 'a' });
    const parts = listedIn(log);
    const follower = await startFollowing(server.url, log, { keep: '1h' });
    await eventually(() => expect(follower.warnings).toEqual([expect.stringMatching(/not folded: commands fail/)]));
    await follower.stop();
    expect(listedIn(log)).toEqual(expect.arrayContaining(parts));
  });

  test('loses nothing to a kill -9 in the middle of a fold', async () => {
    const server = await startServer(ROOMY);
    const log = scratchPath('log');
    await server.call('DEBUG', 'POPULATE', 20_000);
    const stopWriting = keepWriting(server);
    const run = spawnCli(['pull', server.url, '--follow', '--keep', '1s', '-o', log]);
    await eventually(() => expect(readFileSync(manifestOf(log), 'latin1')).toContain('type h'));
    await run.kill('SIGKILL');
    const follower = await startFollowing(server.url, log, { keep: '1s' });
    await eventually(() => expect(follower.folds).not.toEqual([]));
    await stopWriting();
    await untilAcknowledged(server);
    expect(await follower.stop()).toMatchObject({ fullSyncs: 0 });
    expect(await diff(log, await savedBy(server))).toMatchObject({ equal: true });
  });
});

test.runIf(hasRedis()).each([
  [{ keep: '7' }, /not a duration/],
  [{ keep: '10ms' }, /at least 1s/],
  [{ output: 'log.tar.gz' }, /archive cannot be added to/],
  [{ output: 'log.age' }, /needs someone who can read it/],
  [{ output: 'log.age', recipient: 'age1x', keep: '7d' }, /needs --identity/],
  [{ output: 'log.age', recipient: 'age1x' }, /recipient 1 is malformed/],
])('%j is refused before anything is written', async ({ output = 'log', ...options }, problem) => {
  const path = scratchPath(output);
  await expect(follow((await startServer()).url, { output: path, ...options })).rejects.toThrow(problem);
  expect(readdirSync(join(path, '..'))).toEqual([]);
});
