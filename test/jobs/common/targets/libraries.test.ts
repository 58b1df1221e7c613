import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { convert, exec, startServer, verify } from '../../../../src/index.js';
import { connect } from '../../../support/connection.js';
import { logFile, snapshotFile } from '../../../support/files.js';
import { CURRENT_SERVERS, hasServer } from '../../../support/real-redis.js';
import { scratchDir } from '../../../support/scratch.js';
import { logIn } from '../../../support/server-logs.js';
import { startRedis } from '../../../support/start-redis.js';

const NAMES = {
  redis: 'redis.REDIS_VERSION, redis.REDIS_VERSION_NUM',
  valkey:
    'redis.REDIS_VERSION, redis.REDIS_VERSION_NUM, server.VALKEY_VERSION, server.VALKEY_VERSION_NUM, redis.SERVER_NAME',
};

/** Its function returns what the names were while it loaded, and what they are while it runs. */
const libraryOf = (names) => `#!lua name=versions
local loading = {${names}}
redis.register_function{function_name = 'versions', flags = {'no-writes'}, callback = function() return {loading, {${names}}} end}`;

describe.each(CURRENT_SERVERS)('a library that %s has loaded', (server) => {
  test.runIf(hasServer(server))('sees that server, from a snapshot and from a log', async () => {
    const redis = await startRedis({ server, appendonly: 'yes' });
    await redis.call('FUNCTION', 'LOAD', libraryOf(NAMES[server.split('-')[0]]));
    const expected = await redis.call('FCALL_RO', 'versions', 0);
    await redis.call('SAVE');
    await redis.stop();
    expect(expected).toHaveLength(2);
    for (const source of [join(redis.dir, 'dump.rdb'), logIn(redis.dir)]) {
      expect(await verify(source, { target: server })).toMatchObject({ status: 'sound' });
      const ours = await startServer(source, { port: 0 });
      onTestFinished(() => ours.close());
      expect(await (await connect(ours.port)).call('FCALL_RO', 'versions', 0)).toEqual(expected);
    }
  });
});

test('a library for Valkey loads from a log that names no server', async () => {
  const log = logFile(['FUNCTION', 'LOAD', libraryOf('server.SERVER_NAME')]);
  expect(String(await exec(log, ['FCALL_RO', 'versions', 0]))).toBe('valkey,valkey');
});

test('a library for Valkey makes an export or a merge one for Valkey', async () => {
  const library = logFile(['FUNCTION', 'LOAD', libraryOf('server.SERVER_NAME')]);
  const hash = logFile('HSET h a 1', 'HPEXPIREAT h 4102444800000 FIELDS 1 a');
  const [exported, output] = ['all.jsonl', 'dump.rdb'].map((name) => join(scratchDir(), name));
  await convert([library, hash], { output: exported });
  for (const sources of [[library, hash], exported]) {
    expect(await convert(sources, { output, force: true })).toMatchObject({ target: 'valkey-9.0', losses: [] });
  }
});

test('a library that no server loads is damage, for its own reason', async () => {
  const { status, problem } = await verify(snapshotFile('REDIS0011', 0xf5, '#!lua name=a\nserver.nonsense()'));
  expect([status, problem.message]).toEqual(['damaged', expect.stringContaining('nonsense')]);
});

test.each([
  ['a snapshot', (source) => snapshotFile('VALKEY080', 0xf5, source)],
  ['a log', (source) => logFile(['FUNCTION', 'LOAD', source])],
])('a library for another engine, in %s, is unsupported', async (_, make) => {
  const { status, problem } = await verify(make('#!hello name=a\nFUNCTION f\nRETURN'), { replay: true });
  expect([status === 'damaged', problem.code]).toEqual([false, 'unsupported']);
});
