import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, test } from 'vitest';
import { exec } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { EXPECTED, fixture, logFile, scratchFile } from '../support/files.js';
import { hasRedis } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';
import { client, errorLike, serve, spawnServe, words } from './support.js';

const source = () =>
  logFile(
    'HSET user name "Ann\\n" age 7',
    'ZADD z 1.5 a inf b',
    'SET bin "\\xff"',
    'XADD s 1-1 f v',
    'SELECT 2',
    'SET k two',
  );
const node = (code) => ['--', process.execPath, '-e', code];

test('serve prints its URL, leaves its source alone, and ends on a signal', async () => {
  const path = fixture('shop/before.rdb');
  const bytes = readFileSync(path);
  const { child, exited, url, port } = await spawnServe([path, '--port', '0', '--writable', '--clock', 'snapshot']);
  expect(url).toMatch(/^redis:\/\/127\.0\.0\.1:\d+$/);
  const c = await client(port);
  expect([await c.run('DEBUG DIGEST'), await c.run('FLUSHALL')]).toEqual([EXPECTED['shop/before.rdb'].digest, 'OK']);
  child.kill('SIGTERM');
  expect(await exited).toEqual([0, null]);
  expect(readFileSync(path).equals(bytes)).toBe(true);
});

test('a signal saves as SHUTDOWN does', async () => {
  const dir = scratchDir();
  const { child, exited, port } = await spawnServe(['--port', '0', '--writable', '--dir', dir]);
  await (await client(port)).run('SET k v');
  child.kill('SIGINT');
  await exited;
  expect(String(await exec(join(dir, 'dump.rdb'), ['GET', 'k']))).toBe('v');
});

test('with --writable the clock runs, so what has expired since is gone', async () => {
  const path = logFile('#TS:1000000000', 'SET k v PXAT 1000000005000');
  expect(await (await serve({ source: path, writable: false })).run('TTL k')).toBe(5);
  expect(await (await serve({ source: path })).run('DBSIZE')).toBe(0);
});

test('several sources are served together, unless they share a key', async () => {
  const c = await serve({ source: [logFile('SET a 1'), logFile('SET b 2')] });
  expect(await c.run('MGET a b')).toEqual(['1', '2']);
  await expect(serve({ source: [logFile('SET a 1'), logFile('SET a 2')] })).rejects.toThrow(/twice/);
});

test('a program is run with REDIS_URL, and its status is passed on', () => {
  const program = node('console.log(process.env.REDIS_URL); process.exit(7)');
  const { status, stdout } = runCli(['serve', source(), '--port', '0', '--password', 'a/b', ...program]);
  expect([status, stdout]).toEqual([7, expect.stringMatching(/^redis:\/\/default:a%2Fb@127\.0\.0\.1:\d+\n$/)]);
  expect(runCli(['serve', '--port', '0', ...node('process.kill(process.pid, "SIGTERM")')]).status).toBe(143);
  expect(runCli(['serve', '--port', '0', '--', join(scratchDir(), 'none')])).toMatchObject({
    status: 2,
    stderr: expect.stringContaining('cannot run'),
  });
});

test('the socket goes with the server', () => {
  const socket = join(scratchDir(), 's');
  const { stdout } = runCli(['serve', '--socket', socket, ...node('console.log(process.env.REDIS_URL)')]);
  expect([stdout, existsSync(socket)]).toEqual([`unix://${socket}\n`, false]);
});

test('a password can come from the environment or a file', async () => {
  const servers = [
    await spawnServe(['--port', '0'], { env: { ...process.env, REDIS_TOOL_PASSWORD: 'secret' } }),
    await spawnServe(['--port', '0', '--password-file', scratchFile('secret\n')]),
  ];
  for (const { port, url } of servers) {
    const c = await client(port);
    expect([await c.run('PING'), await c.run('AUTH secret')]).toEqual([errorLike(/^NOAUTH/), 'OK']);
    expect(url).not.toContain('secret');
  }
});

test('what cannot be served is explained, with status 2', async () => {
  const { port } = await serve();
  for (const [args, reason] of [
    [['--port', `${port}`], 'address already in use'],
    [['--appendonly', '--writable'], 'nowhere to save'],
    [['--dir', scratchDir()], 'needs --writable'],
    [['--set', 'dir=x'], 'not a setting'],
    [[scratchFile('REDIS0011\xfa')], 'error:'],
  ]) {
    expect(runCli(['serve', ...args])).toMatchObject({
      status: 2,
      stdout: '',
      stderr: expect.stringContaining(reason),
    });
  }
});

test.runIf(hasRedis()).each(['--raw', '--no-raw'])('exec %s prints what redis-cli prints', (mode) => {
  const path = source();
  const cli = ['--', 'sh', '-c', `redis-cli -u "$REDIS_URL" ${mode} "$@"`, 'sh'];
  const manyKeys = `MGET ${'bin '.repeat(11)}`;
  for (const line of [
    'HGETALL user',
    'XRANGE s - +',
    manyKeys,
    'GET none',
    'KEYS none',
    'TYPE z',
    'ZCARD z',
    'GET z',
  ]) {
    const command = words(line).map(String);
    const expected = runCli(['serve', path, '--port', '0', ...cli, ...command]).bytes;
    expect(runCli(['exec', path, mode, '--', ...command]).bytes, line).toEqual(expected);
  }
});

test.each([
  ['HGETALL user', { name: 'Ann\n', age: '7' }, 0],
  ['GET bin', { base64: '/w==' }, 0],
  ['ZMSCORE z a b c', [1.5, 'inf', null], 0],
  ['XREAD BLOCK 0 STREAMS s $', null, 0],
  ['DEL user', errorLike(/^READONLY/), 1],
])('exec --json %s', (line, reply, status) => {
  const result = runCli(['exec', source(), '--json', '--', ...line.split(' ')]);
  expect([JSON.parse(result.stdout), result.status]).toEqual([reply, status]);
});

test('exec runs in the database that --db names', () => {
  expect(runCli(['exec', source(), '--db', '2', '--', 'GET', 'k']).stdout).toBe('two\n');
});
