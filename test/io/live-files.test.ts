import { spawn, spawnSync } from 'node:child_process';
import { once } from 'node:events';
import { appendFileSync, closeSync, cpSync, openSync, readdirSync, renameSync, rmSync, writeFileSync } from 'node:fs';
import { dirname, join } from 'node:path';
import { gzipSync } from 'node:zlib';
import { describe, expect, onTestFinished, test } from 'vitest';
import { convert, diff, digest, follow, load, pull, repair, rewrite, split } from '../../src/index.js';
import { client, eventually, serve, spawnServe } from '../server/support.js';
import { CLI, runCli } from '../support/cli.js';
import { copyOfFixture, fixture, logBytes, logFile, scratchFile } from '../support/files.js';
import { startFollowing } from '../support/following.js';
import { hasRedis } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';
import { startRedis } from '../support/start-redis.js';

const SNAPSHOT = fixture('shop/before.rdb');
const LOG = fixture('shop/appendonlydir');
const APPEND_ONLY = { appendonly: 'yes' };
const LOCKED = /is already writing here/;
const OPEN = /has the file open for writing/;
const CONTAINER = ['unshare', '--pid', '--net', '--mount-proc', '--kill-child'];
const hasProc = process.platform === 'linux';
const hasContainers = spawnSync(CONTAINER[0], [...CONTAINER.slice(1), 'true']).status === 0;

const serveFlags = (dir) => ['--writable', '--dir', dir, '--appendonly', '--port', '0'];
const urlOf = ({ port }) => `redis://127.0.0.1:${port}`;

describe("a directory's lock", () => {
  test.each([
    ['flock', process.env],
    ['process IDs, where there is no flock', { PATH: '/nowhere' }],
  ])('goes to one of several servers, and on from a killed one, by %s', async (_, env) => {
    const dir = join(scratchDir(), 'long'.repeat(50));
    const start = () => spawnServe(serveFlags(dir), { env, stdio: ['ignore', 'pipe', 'ignore'] });
    for (const count of [1, 2]) {
      const outcomes = await Promise.allSettled([start(), start(), start()]);
      const started = outcomes.flatMap(({ value }) => value ?? []);
      expect(started).toHaveLength(1);
      expect(await (await client(started[0].port)).run('INCR n')).toBe(count);
      started[0].child.kill('SIGKILL');
      await started[0].exited;
    }
  });

  test.runIf(hasContainers)('holds between containers, and a killed one gives it up', async () => {
    const dir = scratchDir();
    const flags = ['--writable', '--dir', dir, '--socket', join(scratchDir(), 'socket')];
    const { child, exited } = await spawnServe(flags, { launcher: CONTAINER });
    for (const job of [
      ['serve', ...serveFlags(dir)],
      ['convert', SNAPSHOT, '-o', join(dir, 'dump.rdb')],
    ]) {
      const words = [...CONTAINER.slice(1), process.execPath, CLI, ...job];
      expect(spawnSync(CONTAINER[0], words, { encoding: 'utf8' })).toMatchObject({
        status: 2,
        stderr: expect.stringMatching(LOCKED),
      });
    }
    child.kill('SIGKILL');
    await exited;
    await eventually(() => serve({ dir }));
  });

  test('is given up by a server that stops or fails to start, and is not copied', async () => {
    const dir = scratchDir();
    await expect(serve({ dir, source: join(dir, 'missing') })).rejects.toThrow('cannot open');
    const first = await serve({ dir, settings: { save: '', ...APPEND_ONLY } });
    await first.run('SET a 1');
    await expect(serve({ dir })).rejects.toThrow(LOCKED);
    const copy = scratchDir();
    cpSync(dir, copy, { recursive: true });
    expect(await digest(copy)).toBe(await first.run('DEBUG DIGEST'));
    expect(await (await serve({ dir: copy })).run('GET a')).toBe('1');
    await first.server.close();
    expect(readdirSync(dir)).toEqual(['appendonlydir']);
  });

  test('keeps a server and a follower apart, whichever came first', async () => {
    const [dir, primary] = [scratchDir(), await serve()];
    const output = join(dir, 'appendonlydir');
    const { server } = await serve({ dir });
    await expect(follow(urlOf(primary), { output, force: true })).rejects.toThrow(LOCKED);
    await server.close();
    const follower = await startFollowing(urlOf(primary), output);
    await expect(serve({ dir })).rejects.toThrow(LOCKED);
    await expect(rewrite(LOG, { output, force: true })).rejects.toThrow(LOCKED);
    await follower.stop();
  });

  test('may be just the process ID of a follower from version 0.1.0', async () => {
    const output = copyOfFixture('shop/appendonlydir');
    const follower = spawn('sleep', ['600']);
    onTestFinished(() => follower.kill());
    writeFileSync(join(output, 'follow.pid'), `${follower.pid}\n`);
    await expect(follow(urlOf(await serve()), { output, force: true })).rejects.toThrow(LOCKED);
    await expect(rewrite(output, { inPlace: true })).rejects.toThrow(LOCKED);
    follower.kill();
    await once(follower, 'exit');
    await rewrite(output, { inPlace: true });
  });
});

describe('an output', () => {
  async function expectAllRefused(output, message) {
    const force = true;
    const url = urlOf(await serve());
    for (const job of [
      () => convert(SNAPSHOT, { output, force, to: 'rdb' }),
      () => rewrite(logFile('SET a 1'), { output, force }),
      () => repair(SNAPSHOT, { output, force }),
      () => diff(SNAPSHOT, LOG, { patch: output, force }),
      ...(output.endsWith('.aof') ? [] : [() => pull(url, { output, force })]),
    ]) {
      await expect(job(), String(job)).rejects.toThrow(message);
    }
    expect(runCli(['memory', SNAPSHOT, '--html', output, '--force']).stderr).toMatch(message);
  }

  test.runIf(hasProc && hasRedis())("replaces no file of a running Redis's log", async () => {
    const redis = await startRedis(APPEND_ONLY);
    const output = join(redis.dir, 'appendonlydir');
    const names = readdirSync(output);
    for (const name of names) await expectAllRefused(join(output, name), OPEN);
    await expect(rewrite(LOG, { output, force: true })).rejects.toThrow(OPEN);
    await expect(repair(LOG, { output, force: true })).rejects.toThrow(OPEN);
    await expect(convert(SNAPSHOT, { output, force: true, to: 'aof-dir' })).rejects.toThrow(OPEN);
    expect(runCli(['serve', ...serveFlags(redis.dir)]).stderr).toMatch(OPEN);
    expect(runCli(['pull', urlOf(redis), '--follow', '--force', '-o', output]).stderr).toMatch(OPEN);
    expect(readdirSync(output)).toEqual(names);
  });

  test('replaces nothing that a server of ours has locked, but may lie beside it', async () => {
    const dir = scratchDir();
    const snapshot = join(dir, 'db-0.rdb');
    await (await serve({ dir, settings: { dbfilename: 'db-0.rdb' } })).run('SAVE');
    await expectAllRefused(snapshot, LOCKED);
    await expect(rewrite(snapshot, { inPlace: true })).rejects.toThrow(LOCKED);
    await expect(rewrite(LOG, { output: join(dir, 'appendonlydir') })).rejects.toThrow(LOCKED);
    await expect(split(SNAPSHOT, { output: dir, byDb: true, force: true })).rejects.toThrow(LOCKED);
    expect(await convert(SNAPSHOT, { output: join(dir, 'other.rdb') })).toMatchObject({ keys: 13 });
  });

  test.runIf(hasProc).each([
    ['is opened', OPEN, (path) => onTestFinished(closeSync.bind(null, openSync(path, 'a')))],
    ['grows', /has written to the file meanwhile/, (path) => appendFileSync(path, logBytes('SET late 1'))],
  ])('does not replace a log that %s during the job', async (_, message, disturb) => {
    const directory = copyOfFixture('shop/appendonlydir');
    const file = logFile('SET a 1');
    for (const [source, output, part] of [
      [LOG, directory, join(directory, 'appendonly.aof.1.incr.aof')],
      [logFile('SET b 1'), file, file],
    ]) {
      const names = readdirSync(dirname(part));
      const onProgress = () => readdirSync(dirname(part)).length > names.length && disturb(part);
      await expect(rewrite(source, { output, force: true, onProgress })).rejects.toThrow(message);
      expect(readdirSync(dirname(part))).toEqual(names);
    }
  });

  test('replaces an empty temporary file that its caller keeps open', async () => {
    const output = scratchFile('', 'out.rdb');
    onTestFinished(closeSync.bind(null, openSync(output, 'w')));
    await convert(SNAPSHOT, { output, force: true });
    expect(await digest(output)).toBe(await digest(SNAPSHOT));
  });
});

describe('a log that is being rewritten', () => {
  test('is opened again by its new manifest when a part has gone', async () => {
    const directory = dirname(scratchFile('file old.1 seq 1 type b\nfile old.2 seq 1 type i\n', 'a.manifest'));
    const write = (name, content) => writeFileSync(join(directory, name), content);
    // Unpacking it reports progress, between the opening of the two parts.
    write('old.1', gzipSync(logBytes('SET a old')));
    write('old.2', '');
    write('new', logBytes('SET a new'));
    function onProgress(file) {
      if (!file.endsWith('old.1')) return;
      write('next', 'file new seq 2 type b\n');
      renameSync(join(directory, 'next'), join(directory, 'a.manifest'));
      rmSync(join(directory, 'old.2'), { force: true });
    }
    expect(String((await load(directory, { onProgress })).call('GET', 'a'))).toBe('new');
  });

  test.runIf(hasRedis())('is read whole each time, under writes', async () => {
    const redis = await startRedis({ ...APPEND_ONLY, 'auto-aof-rewrite-min-size': 1, appendfsync: 'no' });
    const script = "redis.call('INCR', 'a') redis.call('SET', 'pad', string.rep('x', 20000)) redis.call('INCR', 'b')";
    await redis.call('EVAL', script, 0);
    const writer = spawn('redis-cli', ['-p', redis.port, '-r', '-1', '-i', '0.001', 'EVAL', script, '0'], {
      stdio: 'ignore',
    });
    onTestFinished(() => writer.kill());
    for (let round = 0; round < 200; round++) {
      const acknowledged = Number(await redis.call('GET', 'a'));
      await redis.call('BGREWRITEAOF');
      const data = await load(redis.dir);
      const [a, b] = data.call('MGET', 'a', 'b').map(Number);
      expect(a).toBe(b);
      expect(a).toBeGreaterThanOrEqual(acknowledged);
    }
  });
});
