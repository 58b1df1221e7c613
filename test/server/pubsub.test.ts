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
