// What people bring along from redis-cli and other tools.
import { describe, expect, test } from 'vitest';
import { log, push } from '../../src/index.js';
import { runCli } from '../support/cli.js';
import { fixture, logFile, scratchFile } from '../support/files.js';
import { makeCertificate, scratchPath, startServer, startTlsServer } from '../support/live-servers.js';
import { hasRedis } from '../support/real-redis.js';
import { scratchDir } from '../support/scratch.js';

const typed = (...lines) => scratchFile(lines.join('\n'));
const keysOf = ({ stdout }) => JSON.parse(stdout).map(({ db, key }) => `${db}:${key}`);

async function twoDatabases(settings?) {
  const server = await startServer(settings);
  for (const command of ['SET a 1', 'SELECT 2', 'SET b 2', 'SELECT 0']) await server.call(...command.split(' '));
  return server;
}

describe.runIf(hasRedis())('a URL', () => {
  test('chooses a database by its path, but /0 is the whole server', async () => {
    const { url } = await twoDatabases();
    expect(keysOf(runCli(['keys', `${url}/2`, '--json']))).toEqual(['2:b']);
    expect(keysOf(runCli(['keys', `${url}/0`, '--json']))).toEqual(['0:a', '2:b']);
    expect(runCli(['exec', `${url}/2`, '--', 'GET', 'b']).stdout).toBe('2\n');
    expect(runCli(['diff', typed('SET other 1', 'SELECT 2', 'SET b 2'), `${url}/2`]).status).toBe(0);
    expect(runCli(['diff', `${url}/1`, `${url}/2`]).stderr).toContain('--map-db 2:1');
    expect(runCli(['verify', `${url}/2`]).status).toBe(2);
    expect(runCli(['pull', `${url}/2`, '-o', scratchPath('dump.rdb')]).stderr).toContain('takes a whole server');
  });

  test('keeps a patch from the functions, which all databases share', async () => {
    const server = await twoDatabases();
    await server.call('FUNCTION', 'LOAD', "#!lua name=lib\nredis.register_function('f', function() end)");
    const { stdout } = runCli(['diff', `${server.url}/2`, typed('SELECT 2', 'SET b 3'), '--patch', '-']);
    expect(stdout).toContain('SET\r\n$1\r\nb');
    expect(stdout).not.toMatch(/FUNCTION|DEL/);
  });

  test('keeps revert to its database', async () => {
    const server = await twoDatabases();
    const [good, bad] = [typed('SET a 0', 'SELECT 2', 'SET b 0'), typed('SET a 1', 'SELECT 2', 'SET b 2')];
    expect(runCli(['revert', good, bad, `${server.url}/2`, '--apply']).status).toBe(0);
    expect(await server.call('GET', 'a')).toBe('1');
    await server.call('SELECT', '2');
    expect(await server.call('GET', 'b')).toBe('0');
  });

  test('may name a socket, with the password in VALKEYCLI_AUTH', async () => {
    const unixsocket = scratchPath('redis.sock');
    await twoDatabases({ unixsocket, requirepass: 'secret' });
    const env = { ...process.env, REDISCLI_AUTH: '', VALKEYCLI_AUTH: 'secret' };
    expect(runCli(['push', typed('SET c 3'), `unix://${unixsocket}?db=2`], { env }).status).toBe(0);
    const listed = runCli(['keys', `unix://:secret@${unixsocket}?db=2`, '--json']);
    expect(keysOf(listed).sort()).toEqual(['2:b', '2:c']);
  });

  test('reaches a server by another name than that of its certificate', async () => {
    const certificate = makeCertificate('DNS:cache.test');
    const { url } = await startTlsServer(certificate);
    const options = { tlsCa: certificate.cert, dryRun: true };
    const source = typed('SET a 1');
    await expect(push(source, url, options)).rejects.toMatchObject({
      hint: expect.stringContaining('--tls-servername'),
    });
    await expect(push(source, url, { ...options, tlsServername: 'other.test' })).rejects.toThrow('TLS failed');
    const valkeys = url.replace('rediss', 'valkeys');
    expect(await push(source, valkeys, { ...options, tlsServername: 'cache.test' })).toMatchObject({ keys: 1 });
  });
});

describe.runIf(hasRedis())('push', () => {
  test('keeps or replaces what the server has', async () => {
    const server = await twoDatabases();
    expect(runCli(['push', typed('SET a new'), server.url, '--on-conflict', 'keep']).stdout).toContain('Kept 1 key');
    expect(await server.call('GET', 'a')).toBe('1');
    await push(typed('SET a new'), server.url, { onConflict: 'replace' });
    expect(await server.call('GET', 'a')).toBe('new');
  });

  test('moves and renames keys, and finds conflicts by their new names', async () => {
    const server = await twoDatabases();
    const source = typed('SET old:b 5 PXAT 4102444800000');
    const words = ['push', source, server.url, '--map-db', '0:2', '--rename-prefix', 'old:=', '--drop-expiry'];
    expect(runCli(words).stderr).toContain('--on-conflict replace');
    expect(runCli([...words, '--on-conflict', 'replace']).status).toBe(0);
    await server.call('SELECT', '2');
    expect([await server.call('GET', 'b'), await server.call('TTL', 'b')]).toEqual(['5', -1]);
  });

  test('writes nothing where keys would be mixed up', async () => {
    const server = await startServer();
    const source = typed('SET k 1', 'SELECT 1', 'SET k 2');
    await expect(push(source, server.url, { mapDb: [[1, 0]], onConflict: 'replace' })).rejects.toThrow('both become');
    await expect(push(source, `${server.url}/3`)).rejects.toThrow('keys in 2 databases');
    const patch = scratchPath('patch.resp');
    runCli(['diff', typed('SET k 0'), source, '--patch', patch]);
    await expect(push(patch, `${server.url}/3`)).rejects.toThrow('a patch names the databases');
    await expect(push(patch, server.url, { mapDb: [[1, 0]] })).rejects.toThrow('--map-db does not apply');
    expect(await server.call('INFO', 'keyspace')).not.toContain('keys=');
  });
});

test('log takes --match for --key', async () => {
  const source = logFile('SET a 1', 'SET b 2', 'SET c 3');
  const { stdout } = runCli(['log', source, '--match', 'a', '--key', 'c', '--json']);
  expect(JSON.parse(stdout).map(({ number }) => number)).toEqual([1, 3]);
  const numbers = [];
  for await (const { number } of log(source, { match: ['b'] })) numbers.push(number);
  expect(numbers).toEqual([2]);
});

test('--top bounds each level of the prefixes', () => {
  const { stdout } = runCli(['memory', fixture('leak/after.rdb'), '--top', '1']);
  const rows = stdout.split('\n\n')[1].split('\n').slice(1);
  expect(rows.map((row) => row.replace(/.*% {2}/, ''))).toEqual([
    'cache:',
    '├ cache:product:*',
    '└ and 2 more',
    'and 5 more',
  ]);
});

test('a timeout takes a unit, or seconds', () => {
  const statusWith = (timeout) => runCli(['digest', fixture('shop/before.rdb'), '--timeout', timeout]).status;
  expect(['30', '500ms', '0s', '3 parsecs'].map(statusWith)).toEqual([0, 0, 2, 2]);
});

test('a relative time is fixed, and named', () => {
  const now = Math.floor(Date.now() / 1000);
  const source = logFile(`#TS:${now - 7200}`, 'SET a old', `#TS:${now - 60}`, 'SET a new');
  const { stdout, stderr } = runCli(['get', source, 'a', '--raw', '--until', '1h ago']);
  expect(stdout).toBe('old');
  const named = Date.parse(/^"1h ago" is (\S+)\.\n$/.exec(stderr)?.[1]);
  expect(named).toBeGreaterThanOrEqual((now - 3600) * 1000);
  expect(named).toBeLessThanOrEqual(Date.now() - 3_600_000);
});

test.each(['\n', '\r\n', '\r'])('errors in typed commands give their line, with %j as its end', (end) => {
  const digestOf = (...lines) => runCli(['digest', scratchFile(['SET a 1', '# note', '', ...lines].join(end))]).stderr;
  expect(digestOf('SET b')).toMatch(/input, line 4, command #2|SET on line 4/);
  expect(digestOf('MULTI', 'LPUSH a x', 'EXEC')).toContain('LPUSH on line 5');
  expect(digestOf('SET b "c')).toContain('line 4');
});

test.each([
  ['inspect cache.test:6380', 'redis://cache.test:6380'],
  ['keys SNAPSHOT -n 2', 'Choose databases with --db.'],
  ['keys SNAPSHOT --tls', 'A rediss:// URL turns TLS on.'],
  ['keys SNAPSHOT --before 3', 'Name a log instead'],
  ['convert SNAPSHOT -o missing/out.rdb', 'Check that the directory missing exists.'],
  ['inspect .', 'CONFIG GET dir'],
])('the error of `%s` gives the next step', (line, advice) => {
  const words = line.split(' ').map((word) => (word === 'SNAPSHOT' ? fixture('shop/before.rdb') : word));
  expect(runCli(words, { cwd: scratchDir() })).toMatchObject({ status: 2, stderr: expect.stringContaining(advice) });
});
