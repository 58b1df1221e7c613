import { readFileSync, utimesSync } from 'node:fs';
import { gzipSync } from 'node:zlib';
import { expect, test } from 'vitest';
import { parseDuration } from '../../../src/base/time.js';
import { verify } from '../../../src/index.js';
import { runCli } from '../../support/cli.js';
import { fixture, logBytes, logFile, scratchFile, snapshotFile } from '../../support/files.js';

const hoursAgo = (hours) => Math.floor(Date.now() / 1000) - hours * 3600;
const failureOf = async (source, demands) => (await verify(source, demands)).problem?.code;

test.each(['shop/before.rdb', 'shop/appendonlydir'])('minKeys counts the keys of %s', async (name) => {
  expect(await verify(fixture(name), { minKeys: 13 })).toMatchObject({ ok: true, keys: 13 });
  expect(await verify(fixture(name), { minKeys: 14 })).toMatchObject({
    ok: false,
    status: 'unfit',
    problem: { code: 'too-few-keys' },
  });
});

test.each([
  ["a snapshot's own time", () => snapshotFile('REDIS0009', 0xfa, 'ctime', String(hoursAgo(30)))],
  ["a log's last timestamp", () => logFile(`#TS:${hoursAgo(90)}`, 'SET a 1', `#TS:${hoursAgo(30)}`, 'SET a 2')],
  [
    "the file's time, where it states none",
    () => {
      const path = logFile('SET a 1');
      utimesSync(path, hoursAgo(30), hoursAgo(30));
      return path;
    },
  ],
])('maxAge goes by %s', async (_, make) => {
  expect(await failureOf(make(), { maxAge: '1d7h' })).toBeUndefined();
  expect(await failureOf(make(), { maxAge: '29h' })).toBe('too-old');
});

test('maxAge is not met by a pipe that states no time, and that exits 1', () => {
  expect(runCli(['verify', '-', '--max-age', '1h'], { input: logBytes('SET a 1') })).toMatchObject({
    status: 1,
    stdout: expect.stringMatching(/^FAILED .*its age is unknown/),
  });
});

test('a duration needs its unit', () => {
  expect(['90s', '1.5h', '1w 1m', 250].map(parseDuration)).toEqual([90_000, 5_400_000, 604_860_000, 250]);
  for (const wrong of ['24', '', '1M', '-1h', '1h30', -1]) expect(() => parseDuration(wrong)).toThrow('not a duration');
});

test.each([
  ['shop/before.rdb', undefined],
  ['shop/appendonlydir', undefined],
  ['settings/no-checksum.rdb', 'no-checksum'],
  ['redis-2.6/history.aof', 'no-checksum'],
])('requireChecksum on %s gives %s', async (name, code) => {
  expect(await failureOf(fixture(name), { requireChecksum: true })).toBe(code);
});

test.each([
  ['shop/before.rdb', 'redis-7.4', 'redis-7.2'],
  ['shop/before.rdb', 'redis-8.8', 'valkey-9.0'],
  ['redis-6.2/dump.rdb', 'valkey-9.0', 'redis-4.0'],
  ['valkey-9.1/dump.rdb', 'valkey-9.0', 'redis-8.8'],
  ['shop/appendonlydir', 'redis-7.4', 'redis-7.0'],
  [['SET a 1', 'COPY a b'], 'redis-6.2', 'redis-6.0'],
  [['SET a 1 KEEPTTL'], 'redis-6.0', 'redis-5.0'],
  [['#TS:1700000000', 'SET a 1'], 'valkey-8.0', 'redis-6.2'],
])('target lets %s be loaded by %s, but not by %s', async (content, able, unable) => {
  const source = typeof content === 'string' ? fixture(content) : logFile(...content);
  expect(await failureOf(source, { target: able })).toBeUndefined();
  expect(await failureOf(source, { target: unable })).toBe('wrong-target');
});

test('a wrong demand is an error, not a verdict', async () => {
  await expect(verify(fixture('shop/before.rdb'), { target: 'redis-1' })).rejects.toThrow('not a known target');
});

test('a compressed source is valid, with a warning that a server does not load it so', async () => {
  expect(await verify(scratchFile(gzipSync(readFileSync(fixture('shop/before.rdb')))))).toMatchObject({
    status: 'sound',
    warnings: [expect.stringContaining('a server does not load it in this form (gzip)')],
  });
});
