import { existsSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, test } from 'vitest';
import { convert, rewrite, split, verify } from '../../../../src/index.js';
import { runCli } from '../../../support/cli.js';
import { logFile, rdbBytes, snapshotFile } from '../../../support/files.js';
import { scratchDir } from '../../../support/scratch.js';

const NAME_CHARACTERS = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789-_';
const newPath = (name = 'out.rdb') => join(scratchDir(), name);
const KEY = rdbBytes(0xfe, 0, 0, 'plain', 'v');

function moduleId(name, encoding) {
  const id = Buffer.alloc(9, 0x81);
  const bits = [...name].reduce((sum, character) => sum * 64n + BigInt(NAME_CHARACTERS.indexOf(character)), 0n);
  id.writeBigUInt64BE(bits * 1024n + BigInt(encoding), 1);
  return id;
}

const withValue = (name, encoding) => () => snapshotFile('REDIS0010', KEY, 7, 'k', moduleId(name, encoding), 5, '1', 0);
const withAux = (name, encoding) => () => snapshotFile('REDIS0010', 0xf7, moduleId(name, encoding), 2, 1, 2, 0, 0, KEY);
const library = (code) => `#!lua name=lib\n${code}\nredis.register_function('f', function() end)`;
const long = (text) => Buffer.concat([Buffer.of(0x40, text.length), Buffer.from(text)]);
const withLibrary = (code) => () => snapshotFile('REDIS0010', 0xf5, long(library(code)), KEY);

describe.each([
  ['a vector set', withValue('vectorset', 9), 'valkey-9.1', 'redis-8.0'],
  ['a vector set', withValue('vectorset', 9), 'redis-7.4', 'redis-8.8'],
  ["Valkey's Bloom filter", withValue('bloomfltr', 1), 'redis-8.8', 'valkey-8.1'],
  ["Redis 8.8's search indexes", withAux('ft_index0', 29), 'redis-8.0', 'redis-8.8'],
  ["a library that uses Valkey's names", withLibrary('local name = server.SERVER_NAME'), 'redis-8.8', 'valkey-8.0'],
  [
    'a library that demands a version',
    withLibrary('if redis.REDIS_VERSION_NUM < 0x080001 then fail() end'),
    'valkey-9.1',
    'redis-8.0',
  ],
])('%s', (_, make, refusing, loading) => {
  test(`is refused for ${refusing}`, async () => {
    const [source, output, target] = [make(), newPath(), refusing];
    for (const job of [convert, rewrite]) await expect(job(source, { output, target })).rejects.toThrow('cannot hold');
    await expect(split(source, { output, target, shards: 2 })).rejects.toThrow('cannot hold');
    expect(existsSync(output)).toBe(false);
    expect(await verify(source, { target })).toMatchObject({ status: 'unfit', problem: { code: 'wrong-target' } });

    expect(await convert(source, { output, target, allowLoss: true })).toMatchObject({
      keys: 1,
      losses: [{ count: 1 }],
    });
    expect(await verify(output, { target })).toMatchObject({ status: 'sound' });
  });

  test(`is kept for ${loading}, and where no target is named`, async () => {
    const source = make();
    expect(await verify(source, { target: loading })).toMatchObject({ status: 'sound' });
    for (const target of [loading, undefined]) {
      const output = newPath();
      expect(await convert(source, { output, target })).toMatchObject({ losses: [] });
      expect(runCli(['diff', source, output]).status).toBe(0);
    }
  });
});

test('JSON in encoding 3 is for either family', async () => {
  expect(await convert(withValue('ReJSON-RL', 3)(), { output: newPath(), target: 'valkey-9.1' })).toMatchObject({
    keys: 2,
  });
});

test('a log is unfit for a target that refuses what it restores or loads', async () => {
  const restoring = newPath('log.aof');
  await convert(withValue('ReJSON-RL', 4)(), { output: restoring });
  const loading = logFile(['FUNCTION', 'LOAD', library('local name = redis.SERVER_NAME')]);
  for (const log of [restoring, loading])
    expect(await verify(log, { target: 'redis-8.6' })).toMatchObject({ status: 'unfit' });
});

test("a function in the form of 7.0's release candidates is unfit from 7.2 on, until it is converted", async () => {
  const source = snapshotFile('REDIS0010', 0xf6, 'lib', 'LUA', 0, "redis.register_function('f', function() end)");
  const output = newPath();
  await convert(source, { output, target: 'redis-7.2' });
  const statuses = [
    [source, 'redis-7.0'],
    [source, 'redis-7.2'],
    [source, 'valkey-9.1'],
    [output, 'redis-7.2'],
  ];
  const verdicts = await Promise.all(statuses.map(([path, target]) => verify(path, { target })));
  expect(verdicts.map(({ status }) => status)).toEqual(['sound', 'unfit', 'unfit', 'sound']);
});
