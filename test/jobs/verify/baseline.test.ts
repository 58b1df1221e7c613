import { readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { convert, verify } from '../../../src/index.js';
import { runCli } from '../../support/cli.js';
import { encodeCommands } from '../../support/connection.js';
import { fixture, scratchFile } from '../../support/files.js';
import { scratchPath } from '../../support/live-servers.js';
import { Random } from '../../support/random.js';

const numbered = (pattern, count, first = 0) =>
  Array.from({ length: count }, (_, index) => pattern.replace('#', first + index));

/** A log with a list of keys for each database. */
const logOf = (...databases) =>
  scratchFile(
    encodeCommands(databases.flatMap((keys, db) => [['SELECT', db], ...keys.map((key) => ['SET', key, 'v'])])),
  );

async function snapshotOf(...databases) {
  const output = scratchPath('dump.rdb');
  await convert(logOf(...databases), { output, target: 'redis-7.0' });
  return output;
}

async function shrunk(source, baseline, options) {
  const { status, problem } = await verify(source, { baseline, ...options });
  expect(status).toBe(problem ? 'unfit' : 'sound');
  return problem?.shrunk.map(({ db, prefix, before, after }) => [db, prefix?.toString(), before, after]);
}

const SESSIONS = numbered('session:#', 1000);
const USERS = numbered('user:#:profile', 50);

test.each([
  ['logs', logOf],
  ['snapshots', snapshotOf],
])('of %s, it names the whole, a database and a prefix', async (_, make) => {
  const baseline = await make([...SESSIONS, ...USERS], ['a', 'b']);
  expect(await shrunk(baseline, baseline, { maxShrink: '0%' })).toBeUndefined();
  expect(await shrunk(await make([...SESSIONS, ...USERS]), baseline)).toEqual([[1, undefined, 2, 0]]);
  expect(await shrunk(await make(numbered('session:#', 2000), ['a', 'b']), baseline)).toEqual([[0, 'user:', 50, 0]]);
  expect(await shrunk(await make(USERS, ['a', 'b']), baseline)).toEqual([
    [undefined, undefined, 1052, 52],
    [0, undefined, 1050, 50],
    [0, 'session:', 1000, 0],
  ]);
});

test('a loss of exactly the share fails, and keys that others replace are no loss', async () => {
  const baseline = logOf(numbered('a:#', 100));
  expect(await shrunk(logOf(numbered('a:#', 81, 500)), baseline)).toBeUndefined();
  expect(await shrunk(logOf(numbered('a:#', 80)), baseline)).toHaveLength(2);
  expect(await shrunk(logOf(numbered('a:#', 80)), baseline, { maxShrink: 0.21 })).toBeUndefined();
  expect(await shrunk(logOf(numbered('a:#', 93)), baseline, { maxShrink: '7%' })).toHaveLength(2);
});

test('a prefix is narrowed to what was lost, and a small or excluded one is not counted', async () => {
  const kept = [...SESSIONS, ...USERS];
  const baseline = logOf([...kept, ...numbered('user:#:cart', 50), ...numbered('lock:#', 9)]);
  expect(await shrunk(logOf(kept), baseline)).toEqual([[0, 'user:*:cart', 50, 0]]);
  expect(await shrunk(logOf(kept), baseline, { exclude: ['*:cart'] })).toBeUndefined();
  const slashed = logOf([...SESSIONS, ...numbered('user/#', 50)]);
  expect(await shrunk(logOf(SESSIONS), slashed, { separator: '/' })).toEqual([[0, 'user/', 50, 0]]);
});

test('among more names than are kept apart, it finds a lost prefix and no other', async () => {
  const random = new Random(1);
  const tenants = Array.from({ length: 30_000 }, (_, index) => `tenant:x${random.below(3000)}:1:${index}`);
  const big = numbered('tenant:big:#', 1500);
  const baseline = await snapshotOf([...tenants, ...big]);
  expect(await shrunk(await snapshotOf([...big, ...tenants.toReversed()]), baseline, { maxShrink: 0 })).toBeUndefined();
  expect((await shrunk(await snapshotOf(tenants), baseline)).map(([, prefix]) => prefix)).toEqual(['tenant:big:']);
});

test('a baseline that cannot be read leaves the source unchecked', async () => {
  const source = fixture('shop/before.rdb');
  for (const baseline of [scratchPath('none.rdb'), scratchFile(readFileSync(source).subarray(0, 300))]) {
    expect(await verify(source, { baseline })).toMatchObject({
      status: 'unchecked',
      problem: { file: baseline, message: expect.stringContaining('the baseline cannot be read') },
    });
  }
});

test('--until rewinds the source and not the baseline', async () => {
  const log = scratchFile(
    `#TS:1700000000\r\n${encodeCommands([['SET', 'a', 1]])}#TS:1700000009\r\n${encodeCommands([['FLUSHALL']])}`,
  );
  const baseline = await snapshotOf(['a']);
  expect(await shrunk(log, baseline, { until: 1700000001 })).toBeUndefined();
  expect(await shrunk(log, baseline)).toEqual([[undefined, undefined, 1, 0]]);
});

test('the command names the loss and exits 1, also for a piped source, and refuses a share without its sign', async () => {
  const baseline = logOf([...SESSIONS, ...USERS]);
  const input = readFileSync(await snapshotOf(SESSIONS));
  expect(runCli(['verify', '-', '--baseline', baseline], { input })).toMatchObject({
    status: 1,
    stdout: expect.stringContaining('the prefix "user:" from 50 to 0 (-100%)'),
  });
  expect(runCli(['verify', baseline, '--baseline', baseline, '--max-shrink', '20']).status).toBe(2);
  await expect(verify(baseline, { maxShrink: '20%' })).rejects.toThrow(/needs --baseline/);
});
