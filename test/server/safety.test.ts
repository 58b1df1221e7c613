import { readdirSync, statSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { expect, onTestFinished, test } from 'vitest';
import { startServer } from '../../src/server/start-server.js';
import { Users } from '../../src/server/users.js';
import { EXPECTED, fixture } from '../support/files.js';
import { scratchDir } from '../support/scratch.js';
import { errorLike, expectReplies, info, serve, untilInfo, wire } from './support.js';

test('by default nothing can change the data, and nothing expires', async () => {
  const c = await serve({ source: fixture('settings/since-expired.rdb'), writable: false });
  const time = await c.run('TIME');
  await expectReplies(c, [
    ['SET k v', errorLike(/^READONLY/)],
    ['FLUSHALL', errorLike(/^READONLY/)],
    ['FUNCTION FLUSH', errorLike(/^READONLY/)],
    [`EVAL "return redis.call('flushall')" 0`, errorLike(/^READONLY/)],
    ['MULTI', 'OK'],
    ['FLUSHDB', errorLike(/^READONLY/)],
    ['EXEC', errorLike(/^EXECABORT/)],
    ['DEBUG LOADAOF', errorLike(/--writable/)],
    ['DEBUG SLEEP 100', errorLike(/--writable/)],
    ['SAVE', errorLike(/--dir/)],
    ['BLPOP none 0', errorLike(/^READONLY/)],
    ['XREAD BLOCK 250 STREAMS none $', null],
    ['DEBUG DIGEST', EXPECTED['settings/since-expired.rdb'].digest],
    ['TIME', time],
  ]);
});

test('with a password, nothing works before AUTH', async () => {
  const c = await serve({ password: 'sésame' });
  const password = Buffer.from('sésame');
  await expectReplies(c, [
    ['GET k', errorLike(/^NOAUTH/)],
    ['HELLO 3', errorLike(/^NOAUTH/)],
    ['AUTH wrong', errorLike(/^WRONGPASS/)],
    ['SHUTDOWN', errorLike(/^NOAUTH/)],
  ]);
  expect(await c.call('AUTH', password)).toBe('OK');
  await c.run('RESET');
  expect(await c.run('PING')).toEqual(errorLike(/^NOAUTH/));
  expect(await c.call('HELLO', 2, 'AUTH', 'default', password)).toContain('standalone');
});

test('an address that is not loopback is refused without a password, before anything listens', async () => {
  await expect(startServer([], { host: '0.0.0.0', port: 0 })).rejects.toThrow(/needs a password/);
});

test('where passwords are a must, no user can be left without one', () => {
  const users = new Users();
  users.requirePassword('secret');
  users.mustHavePasswords = true;
  expect(() => users.requirePassword('')).toThrow();
  expect(() => users.change('ann', ['on', 'nopass'])).toThrow();
  expect([users.default.accepts('secret'), users.default.isOpen, users.byName.size]).toEqual([true, false, 1]);
});

test('an HTTP request is cut off unanswered, and its body does not run', async () => {
  const c = await serve();
  const browser = await wire(c.port);
  browser.socket.write('POST / HTTP/1.1\r\nHost: localhost\r\n\r\nSET pwned 1\r\n');
  expect(await browser.rest()).toBe('');
  expect(await c.run('DBSIZE')).toBe(0);
});

test('no client chooses a path or an address', async () => {
  const [dir, other] = [scratchDir(), scratchDir()];
  const c = await serve({ dir });
  for (const name of ['dir', 'dbfilename', 'appendfilename', 'appenddirname', 'unixsocket', 'bind', 'logfile']) {
    expect(await c.call('CONFIG', 'SET', name, other)).toEqual(errorLike(/immutable|Unknown option/));
  }
  await c.run('SAVE');
  expect([readdirSync(dir), readdirSync(other)]).toEqual([['.redis-tool.lock', 'dump.rdb'], []]);
});

test('a redis.conf sets limits through its includes, but no place, and says what it ignored', async () => {
  const [dir, other] = [scratchDir(), scratchDir()];
  const config = join(dir, 'redis.conf');
  writeFileSync(
    config,
    `# note\nbind 0.0.0.0\ndir ${other}\nsave 60 1\nappendonly yes\ninclude more-*.conf\nlogfile x\n`,
  );
  writeFileSync(join(dir, 'more-1.conf'), 'hash-max-ziplist-entries 1\r\nMAXMEMORY 1gb\n');
  const c = await serve({ config });
  expect(c.warnings).toEqual([`${config}: ignored: bind, dir, logfile, appendonly (no --dir), save (no --dir)`]);
  await expectReplies(c, [
    ['HSET h a 1 b 2', 2],
    ['OBJECT ENCODING h', 'hashtable'],
    ['CONFIG GET bind dir maxmemory', ['bind', '127.0.0.1', 'dir', '', 'maxmemory', '1073741824']],
    ['CONFIG SET maxmemory 5 timeout x', errorLike(/'timeout'/)],
    ['CONFIG GET maxmemory', ['maxmemory', '1073741824']],
  ]);
});

test.each([
  ['dbfilename ../dump.rdb', /line 1, dbfilename: it can't be a path/],
  ['\nmaxmemory lots', /line 2, maxmemory/],
  ['include redis.conf', /includes itself/],
  ['include missing.conf', /no such file/],
])('a redis.conf with %j is refused', async (text, error) => {
  const config = join(scratchDir(), 'redis.conf');
  writeFileSync(config, text);
  await expect(serve({ config })).rejects.toThrow(error);
});

test("a Unix socket is its owner's alone", async () => {
  const socket = join(scratchDir(), 's');
  const server = await startServer([], { socket });
  onTestFinished(() => server.close());
  const c = await wire(socket);
  c.send('PING');
  expect([await c.read(1), statSync(socket).mode & 0o777]).toEqual([['PONG'], 0o600]);
});

test('clients beyond maxclients are turned away', async () => {
  const c = await serve({ settings: { maxclients: 1 } });
  await c.run('PING');
  expect(await (await wire(c.port)).rest()).toBe('-ERR max number of clients reached\r\n');
});

test('a client that sends too much is dropped', async () => {
  const c = await serve({ settings: { 'client-query-buffer-limit': '1mb' } });
  const greedy = await wire(c.port);
  greedy.socket.write(`*2\r\n$4\r\nECHO\r\n$9000000\r\n${'x'.repeat(2 ** 21)}`);
  await greedy.rest();
  expect(await info(c, 'client_query_buffer_limit_disconnections')).toBe('1');
});

test('a client that does not read is made to wait, and loses nothing', async () => {
  const c = await serve();
  await c.call('SETRANGE', 'big', 2 ** 20, 'x');
  const slow = await wire(c.port);
  slow.socket.pause().write(`${'INCR n\r\nGET big\r\n'.repeat(80)}QUIT\r\n`);
  await expect.poll(() => c.run('EXISTS n')).toBe(1);
  expect(Number(await c.run('GET n'))).toBeLessThan(80);
  slow.socket.resume();
  expect((await slow.rest()).match(/:\d+\r\n\$1048577/g)).toHaveLength(80);
});

test('a subscriber that does not read is dropped', async () => {
  const c = await serve({ settings: { 'client-output-buffer-limit': 'pubsub 1mb 0 0' } });
  const slow = await wire(c.port);
  slow.send('SUBSCRIBE a');
  await slow.read(1);
  slow.socket.pause();
  while ((await c.call('PUBLISH', 'a', Buffer.alloc(2 ** 18))) === 1);
  await untilInfo(c, 'client_output_buffer_limit_disconnections', 1);
});

test('a reply that is too large is refused at the output limit', async () => {
  const c = await serve({ settings: { 'client-output-buffer-limit': 'normal 1mb 0 0' } });
  await c.run('SETRANGE big 400000 x');
  expect(await c.run('MGET big big big big big big')).toEqual(errorLike(/^ERR .*limit/));
  expect(await c.run('STRLEN big')).toBe(400_001);
});
