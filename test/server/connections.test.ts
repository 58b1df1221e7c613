import { expect, test } from 'vitest';
import { client, errorLike, eventually, expectReplies, info, onBoth, serve, untilInfo, wire } from './support.js';

test('HELLO switches the protocol, and RESET switches it back', () =>
  onBoth(async (c) => {
    await c.run('HSET h f v');
    expect((await c.send(['HELLO', 3, 'SETNAME', 'me'])).kind).toBe('map');
    expect((await c.send(['HGETALL', 'h'])).kind).toBe('map');
    await expectReplies(c, [
      ['CLIENT GETNAME', 'me'],
      ['HELLO 4', errorLike(/^NOPROTO/)],
      ['CLIENT SETNAME "a b"', errorLike(/cannot contain spaces/)],
      ['SELECT 3', 'OK'],
      ['RESET', 'RESET'],
    ]);
    expect((await c.send(['HGETALL', 'h'])).items).toHaveLength(2);
    expect((await c.send(['HGETALL', 'h'])).kind).toBe('array');
  }));

test('a protocol error is answered after the earlier requests, and ends the connection', () =>
  onBoth(async ({ port }) => {
    const raw = await wire(port);
    raw.socket.write('PING\r\n*1\r\nfoo\r\nPING\r\n');
    expect(await raw.rest()).toBe("+PONG\r\n-ERR Protocol error: expected '$', got 'f'\r\n");
  }));

test('CLIENT REPLY drops replies, and nothing runs after QUIT', () =>
  onBoth(async ({ port }) => {
    const raw = await wire(port);
    raw.send('CLIENT REPLY SKIP', 'INCR n', 'INCR n', 'CLIENT REPLY OFF', 'INCR n', 'CLIENT REPLY ON', 'QUIT', 'PING');
    expect(await raw.rest()).toBe(':2\r\n+OK\r\n+OK\r\n');
  }));

test('a client that closes its side first still gets all its replies', async () => {
  const c = await serve();
  await c.call('SETRANGE', 'big', 2 ** 20 - 1, 'x');
  const raw = await wire(c.port);
  raw.socket.end(`${'GET big\r\n'.repeat(40)}PING\r\n`);
  expect((await raw.rest()).length).toBe(40 * ('$1048576\r\n'.length + 2 ** 20 + 2) + '+PONG\r\n'.length);
});

test('CLIENT LIST and KILL find other clients', () =>
  onBoth(async (c) => {
    const other = await wire(c.port);
    other.send('CLIENT ID', 'CLIENT SETNAME other', 'SUBSCRIBE a');
    const [id] = await other.read(3);
    expect(await c.run('CLIENT LIST TYPE pubsub')).toMatch(
      new RegExp(`^id=${id} .*name=other .*flags=P .*sub=1 .*\n$`),
    );
    expect(await c.run(`CLIENT KILL ID ${id}`)).toBe(1);
    await other.rest();
    expect(await c.run('PUBLISH a x')).toBe(0);
  }));

test('CLIENT PAUSE WRITE holds writes back until UNPAUSE', () =>
  onBoth(async (c) => {
    const writer = await wire(c.port);
    await c.run('CLIENT PAUSE 100000 WRITE');
    writer.send('GET k', 'SET k 1', 'GET k');
    expect(await writer.read(1)).toEqual([null]);
    expect(await c.run('GET k')).toBe(null);
    await c.run('CLIENT UNPAUSE');
    expect(await writer.read(2)).toEqual(['OK', '1']);
  }));

test('ACL users are held to their commands, keys and channels, also in scripts', () =>
  onBoth(async (c) => {
    await c.run('ACL SETUSER ann on >secret ~a* &news +@string +@scripting +publish -append');
    const ann = await client(c.port);
    await expectReplies(ann, [
      ['AUTH ann wrong', errorLike(/^WRONGPASS/)],
      ['AUTH ann secret', 'OK'],
      ['SET a1 x', 'OK'],
      ['SET b1 x', errorLike(/^NOPERM/)],
      ['APPEND a1 x', errorLike(/^NOPERM/)],
      ['LPUSH a2 x', errorLike(/^NOPERM/)],
      ['PUBLISH news x', 0],
      ['PUBLISH other x', errorLike(/^NOPERM/)],
      [`EVAL "return redis.call('get', 'b1')" 0`, errorLike(/^ERR .*(permissions|can't access)/)],
      [`EVAL "return redis.acl_check_cmd('get', 'b1')" 0`, null],
    ]);
    expect(await c.run('ACL SETUSER ann off +nothing')).toEqual(errorLike(/modifier '\+nothing'/));
    expect(await ann.run('AUTH ann secret')).toBe('OK');
    expect(await c.run('ACL DELUSER ann')).toBe(1);
    await untilInfo(c, 'total_error_replies', 7);
    expect(await c.run('CLIENT LIST')).not.toContain('user=ann');
  }));

test('MONITOR shows commands, those of scripts too, and no password', () =>
  onBoth(async (c) => {
    const monitor = await wire(c.port);
    monitor.send('MONITOR');
    await monitor.read(1);
    for (const line of ['SET k "a\\n\\xff"', 'AUTH secret', `EVAL "redis.call('get','k')" 0`]) await c.run(line);
    expect((await monitor.read(4)).map((line) => line.replace(/^\d+\.\d{6} |127[\d.:]+/g, ''))).toEqual([
      '[0 ] "SET" "k" "a\\n\\xff"',
      '[0 ] "AUTH" "(redacted)"',
      `[0 ] "EVAL" "redis.call('get','k')" "0"`,
      '[0 lua] "get" "k"',
    ]);
  }));

test('the slow log and the statistics account for each command', () =>
  onBoth(async (c) => {
    await c.run('CONFIG SET slowlog-log-slower-than 0');
    await c.run('CONFIG RESETSTAT');
    for (const line of ['SET k v', 'GET k', 'GET missing', 'GET', 'INCR k', `ECHO ${'x'.repeat(130)}`])
      await c.run(line);
    expect((await c.run('SLOWLOG GET 1'))[0][3]).toEqual(['ECHO', `${'x'.repeat(128)}... (2 more bytes)`]);
    expect(await info(c, 'cmdstat_get')).toMatch(/^calls=2,.*rejected_calls=1,failed_calls=0$/);
    expect(await info(c, 'cmdstat_incr')).toMatch(/^calls=1,.*failed_calls=1$/);
    expect(await info(c, 'errorstat_ERR')).toBe('count=2');
    expect([await info(c, 'keyspace_hits'), await info(c, 'keyspace_misses')]).toEqual(['1', '1']);
  }));

test('COMMAND describes commands', () =>
  onBoth(async (c) => {
    const [mset, unknown] = await c.run('COMMAND INFO mset nothing');
    expect(mset.slice(0, 7)).toEqual(['mset', -3, ['write', 'denyoom'], 1, -1, 2, ['@write', '@string', '@slow']]);
    expect(unknown).toBe(null);
    expect(await c.run('COMMAND GETKEYS ZUNIONSTORE d 2 a b WEIGHTS 1 2')).toEqual(['d', 'a', 'b']);
    expect(await c.run('COMMAND COUNT')).toBe((await c.run('COMMAND')).length);
  }));

test('an idle client is dropped after the timeout, but not a subscriber', async () => {
  const { port } = await serve({ settings: { timeout: 1 } });
  const [subscriber, idle] = [await wire(port), await wire(port)];
  subscriber.send('SUBSCRIBE a');
  await idle.rest();
  await eventually(async () => expect(await (await client(port)).run('PUBLISH a x')).toBe(1));
});
