import { expect, test } from 'vitest';
import { errorLike, expectReplies, onBoth, wire } from './support.js';

test('channels, patterns and shard channels', () =>
  onBoth(async (c) => {
    const listener = await wire(c.port);
    listener.send('SUBSCRIBE news', 'PSUBSCRIBE n*', 'SSUBSCRIBE news', 'GET k', 'PING');
    expect(await listener.read(5)).toEqual([
      ['subscribe', 'news', 1],
      ['psubscribe', 'n*', 2],
      ['ssubscribe', 'news', 1],
      errorLike(/^ERR Can't execute 'get'/),
      ['pong', ''],
    ]);
    await expectReplies(c, [
      ['PUBLISH news 1', 2],
      ['SPUBLISH news 2', 1],
      ['PUBSUB CHANNELS n*', ['news']],
      ['PUBSUB NUMSUB news other', ['news', 1, 'other', 0]],
      ['PUBSUB NUMPAT', 1],
    ]);
    listener.send('UNSUBSCRIBE', 'UNSUBSCRIBE');
    expect(await listener.read(5)).toEqual([
      ['message', 'news', '1'],
      ['pmessage', 'n*', 'news', '1'],
      ['smessage', 'news', '2'],
      ['unsubscribe', 'news', 1],
      ['unsubscribe', null, 1],
    ]);
  }));

test("a message to oneself follows the whole of one's reply", () =>
  onBoth(
    async ({ port }) => {
      const c = await wire(port);
      c.send('HELLO 3', 'SUBSCRIBE a', 'MULTI', 'PUBLISH a x', 'PING', 'EXEC');
      await c.read(7);
      expect(c.text()).toMatch(/\*2\r\n:1\r\n\+PONG\r\n>3\r\n\$7\r\nmessage\r\n\$1\r\na\r\n\$1\r\nx\r\n$/);
    },
    { since: '7.2' },
  ));

test.each([
  ['', ['GET a', 'GET b'], ['a', 'b']],
  ['OPTIN', ['GET a', 'CLIENT CACHING yes', 'GET b'], ['b']],
  ['OPTOUT', ['CLIENT CACHING no', 'GET a', 'GET b'], ['b']],
  ['BCAST PREFIX c', ['GET a'], ['c']],
])('CLIENT TRACKING on %s reports the keys that may be cached', (options, reads, stale) =>
  onBoth(async (c) => {
    const cache = await wire(c.port);
    cache.send('HELLO 3', `CLIENT TRACKING on ${options}`, ...reads);
    await cache.read(2 + reads.length);
    for (const line of ['SET a 1', 'SET a 2', 'SET b 1', 'SET c 1']) await c.run(line);
    expect(await cache.read(stale.length)).toEqual(stale.map((key) => ['invalidate', [key]]));
    await c.run('FLUSHALL');
    expect(await cache.read(1)).toEqual([['invalidate', null]]);
  }),
);

test('a RESP2 client can have its invalidations sent to a subscriber', () =>
  onBoth(async (c) => {
    const listener = await wire(c.port);
    listener.send('CLIENT ID', 'SUBSCRIBE __redis__:invalidate');
    const [id] = await listener.read(2);
    for (const line of [`CLIENT TRACKING on REDIRECT ${id}`, 'GET k', 'SET k 1']) await c.run(line);
    expect(await listener.read(1)).toEqual([['message', '__redis__:invalidate', ['k']]]);
  }));

test('keyspace notifications follow their setting, and include active expiry', () =>
  onBoth(async (c) => {
    const listener = await wire(c.port);
    listener.send('PSUBSCRIBE __key*');
    await listener.read(1);
    await c.run('CONFIG SET notify-keyspace-events Kl');
    for (const line of ['SET s v', 'LPUSH l x', 'CONFIG SET notify-keyspace-events Exnm', 'GET none', 'SET t v PX 1']) {
      await c.run(line);
    }
    expect((await listener.read(4)).map((message) => message.slice(2).join(' '))).toEqual([
      '__keyspace@0__:l lpush',
      '__keyevent@0__:keymiss none',
      '__keyevent@0__:new t',
      '__keyevent@0__:expired t',
    ]);
  }));
