import { spawnSync } from 'node:child_process';
import { readFileSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { describe, expect, test } from 'vitest';
import { diff, push } from '../../../src/index.js';
import { runCli } from '../../support/cli.js';
import { fixture, logBytes, logFile, scratchFile } from '../../support/files.js';
import {
  fill,
  HOST,
  savedBy,
  scratchPath,
  startCluster,
  startSentinel,
  startServer,
  userUrl,
} from '../../support/live-servers.js';
import { Random } from '../../support/random.js';
import { CURRENT_SERVERS, hasRedis, hasServer, programOf } from '../../support/real-redis.js';
import { serverState } from '../../support/server-state.js';

const library = (result) => [
  'FUNCTION',
  'LOAD',
  `#!lua name=lib\nredis.register_function('f', function() return ${result} end)`,
];

async function patchFile(a, b, options) {
  const sources = [a, b].map((side) => (Array.isArray(side) ? logFile(...side) : side));
  return (await diff(...sources, { patch: scratchPath('undo.resp'), ...options })).patch.output;
}

async function serverWith(commands, settings) {
  const server = await startServer(settings);
  await push(logFile(...commands), server.url);
  return server;
}

const expectToHold = async (url, commands) =>
  expect(await diff(url, logFile(...commands), { scan: true })).toMatchObject({ keys: [], functions: [] });

describe.runIf(hasRedis())('pushing a patch', () => {
  const [BAD, GOOD] = ['free', 'pro'].map((plan) => [`HSET user plan ${plan} name Ann city Oslo`]);

  test('edits the keys that the server has', async () => {
    const [server, patch] = [await serverWith(BAD), await patchFile(BAD, GOOD)];
    expect(runCli(['push', patch, server.url, '--dry-run']).stdout).toMatch(/^Would patch 1 key on/);
    await expectToHold(server.url, BAD);
    const input = gzipSync(readFileSync(patch));
    expect(runCli(['push', '-', server.url, '--on-conflict', 'last'], { input })).toMatchObject({
      status: 0,
      stdout: expect.stringMatching(/^Patched 1 key on/),
      stderr: '',
    });
    await expectToHold(server.url, GOOD);
    expect(await push(await patchFile(GOOD, GOOD), server.url)).toMatchObject({ isPatch: true, keys: 0 });
  });

  test('works through Sentinel and on a cluster, in the order of patches that were joined', async () => {
    const states = [1, 2, 3].map((round) => [
      library(round),
      ...Array.from({ length: 40 }, (_, index) =>
        (index + round) % 3 ? `RPUSH k${index} a b c ${round}` : `SADD k${index} ${round}`,
      ),
      `XADD events 1-1 a b`,
      ...(round > 1 ? ['XGROUP CREATE events g 0'] : []),
    ]);
    const patches = [await patchFile(states[0], states[1]), await patchFile(states[1], states[2])];
    const both = scratchFile(Buffer.concat(patches.map((patch) => readFileSync(patch))));
    const sentinel = await startSentinel(await startServer());
    const cluster = await startCluster([
      [0, 8000],
      [8001, 16383],
    ]);
    for (const url of [`redis+sentinel://${HOST}:${sentinel.port}/shop`, cluster.url]) {
      await push(logFile(...states[0]), url);
      const foreseen = await push(both, url, { dryRun: true });
      expect(await push(both, url)).toEqual({ ...foreseen, dryRun: false, keys: 81, functions: 1 });
      await expectToHold(url, states[2]);
    }
    for (const node of cluster.nodes) expect(await node.call('FCALL', 'f', 0)).toBe(3);
  });

  test('leaves alone a list that has moved and a key that is gone, and counts each error', async () => {
    const [jobs, others] = ['RPUSH jobs a b c d', ['HSET gone f 1 g 1', 'SADD retyped a', 'SET fine 1']];
    const wanted = ['RPUSH jobs a x c d', 'HSET gone f 2 g 1', 'SADD retyped a b', 'SET fine 2'];
    const patch = await patchFile([jobs, ...others], wanted);
    const server = await serverWith(['RPUSH jobs b c d e', 'SET retyped 1', 'SET fine 1']);
    await expect(push(patch, server.url, { dryRun: true })).rejects.toThrow(/the list has changed/);
    const { status, stderr } = runCli(['push', patch, server.url]);
    expect(status).toBe(2);
    for (const line of [/has changed.*\(jobs\)/, /is gone.*\(gone\)/, /WRONGTYPE.*\(retyped\)/])
      expect(stderr).toMatch(line);
    await expectToHold(server.url, ['RPUSH jobs b c d e', 'SET retyped 1', 'SET fine 2']);
  });

  test('trims no more of a stream that has grown', async () => {
    const entries = [1, 2, 3, 4, 5].map((id) => `XADD s ${id}-0 f v`);
    const server = await serverWith(entries);
    const patch = await patchFile(entries.slice(0, 3), [...entries.slice(0, 3), 'XTRIM s MAXLEN 2'], {
      target: 'redis-7.0',
    });
    await expect(push(patch, server.url)).rejects.toMatchObject({ code: 'rejected' });
    expect(await server.call('XLEN', 's')).toBe(4);
  });

  test('keeps a key whose replacement is refused', async () => {
    const server = await serverWith(['SET k old']);
    const patch = await patchFile(['SET k old'], ['SADD k new']);
    await expect(push(patch, await userUrl(server, '~*', '-sadd'))).rejects.toThrow(/NOPERM/);
    expect(await server.call('GET', 'k')).toBe('old');
    await push(patch, await userUrl(server, '~*', '-multi'));
    expect(await server.call('SMEMBERS', 'k')).toEqual(['new']);
  });

  test('takes filters on names, and refuses the options that have no meaning', async () => {
    const server = await serverWith(['SET a 1', 'SET b 1']);
    const patch = await patchFile(['SET a 1', 'SET b 1'], [library(1), 'SET a 2', 'SELECT 1', 'SET a 3']);
    const idle = [
      { onConflict: 'first' },
      { onConflict: 'error' },
      { type: ['hash'] },
      { before: 2 },
      { clock: 'now' },
    ];
    for (const options of idle) await expect(push(patch, server.url, options)).rejects.toThrow(/not apply to a patch/);
    const warnings = [];
    await push(patch, server.url, { match: ['nothing'], onWarning: (message) => warnings.push(message) });
    expect(warnings.join()).toMatch(/functions are left.*no key of the patch matches/);
    await push(patch, server.url, { match: ['a'], db: [0] });
    await expectToHold(server.url, ['SET a 2', 'SET b 1']);
  });

  test('writes nothing of one that is cut off, foreign, or more than the server can run', async () => {
    const server = await startServer({ databases: 2 });
    const bytes = readFileSync(await patchFile(['SET z 1'], ['SET a 1', 'SET z 1']));
    const followedBy = (...records) => scratchFile(Buffer.concat([bytes, logBytes(...records)]));
    const cut = scratchFile(Buffer.concat([bytes, logBytes('DEL b', 'SADD b member').subarray(0, -3)]));
    for (const [patch, problem, options] of [
      [cut, /ends inside a command/],
      [followedBy('FLUSHALL'), /only commands that write one key/],
      [followedBy('SELECT 2', 'DEL a'), /refuses database 2/],
      [followedBy('HPEXPIREAT h 1 FIELDS 1 f'), /cannot be used here: HPEXPIREAT/, { target: 'redis-7.0' }],
      [followedBy(['RESTORE', 'k', 0, `\x00\x01v\x7f${'\x00'.repeat(9)}`]), /RDB version 127/],
      [logFile(['ECHO', 'redis-tool patch 3'], 'SET a 1'), /patch of format 3/],
    ])
      await expect(push(patch, server.url, options)).rejects.toThrow(problem);
    expect(await server.call('DBSIZE')).toBe(0);
    await server.call('SET', 'b', 'kept');
    await push(cut, server.url, { allowTruncated: true });
    await expectToHold(server.url, ['SET a 1', 'SET b kept']);
  });

  test('without a mark, says before writing that whole keys will be replaced', async () => {
    const server = await serverWith(['HSET user:2 plan pro name Ann']);
    const run = (...flags) => runCli(['push', fixture('patches/format-1.resp'), server.url, ...flags]).stderr;
    expect(run()).toMatch(/already has.*whole keys will be replaced.*redis-cli --pipe/s);
    expect(run('--on-conflict', 'last', '--dry-run')).toMatch(/^warning: .*whole keys will be replaced/m);
    expect(runCli(['push', fixture('redis-2.6/dump.rdb'), server.url, '--dry-run']).stderr).not.toMatch(/whole keys/);
  });
});

describe.each(CURRENT_SERVERS)('on %s', (name) => {
  test.runIf(hasServer(name))('push and redis-cli --pipe both apply a patch of random changes', async () => {
    const [server, random] = [await startServer({ server: name }), new Random(2)];
    const moments = [];
    for (const count of [1000, 300]) {
      await fill(server, count, random);
      moments.push({ file: scratchFile(readFileSync(await savedBy(server))), state: await serverState(server) });
    }
    const [early, late] = moments;
    await push(await patchFile(late.file, early.file), server.url);
    expect(await serverState(server)).toEqual(early.state);
    for (const to of [early, late]) {
      const input = readFileSync(await patchFile(early.file, to.file));
      const { stdout } = spawnSync(programOf(name, 'cli'), ['-h', HOST, '-p', server.port, '--pipe'], { input });
      expect(String(stdout)).toContain('errors: 0');
      expect(await serverState(server)).toEqual(to.state);
    }
  });
});
