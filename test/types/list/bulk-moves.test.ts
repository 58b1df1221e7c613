// No server with these commands can be installed yet. The expectations are the examples of their documentation.
import { expect, test } from 'vitest';
import { exec } from '../../../src/index.js';
import { client, errorLike, eventually, expectReplies, serve, untilInfo, wire } from '../../server/support.js';
import { logFile } from '../../support/files.js';

const replayed = async (log, ...command) =>
  JSON.stringify(await exec(log, command), (_, value) =>
    value?.type === 'Buffer' ? String(Buffer.from(value)) : value,
  );

test.each([
  ['LEFT LEFT COUNT 2 OBO', '21', '21x'],
  ['LEFT LEFT COUNT 2 BULK', '12', '12x'],
  ['RIGHT RIGHT COUNT 2 OBO', '43', 'x43'],
  ['RIGHT RIGHT EXACTLY 2 BULK', '34', 'x34'],
  ['RIGHT LEFT COUNT 2 OBO', '34', '34x'],
  ['LEFT RIGHT COUNT 9 BULK', '1234', 'x1234'],
  ['LEFT RIGHT', '1', 'x1'],
])('LMOVEM %s', async (options, moved, result) => {
  const commands = ['RPUSH a 1 2 3 4', 'RPUSH b x', `LMOVEM a b ${options}`];
  await expectReplies(await serve(), [
    [commands[0], 4],
    [commands[1], 1],
    [commands[2], [...moved]],
    ['LLEN a', 4 - moved.length],
  ]);
  expect(await replayed(logFile(...commands), 'LRANGE', 'b', 0, -1)).toBe(JSON.stringify([...result]));
});

test('LMOVEM within one list, with too few elements, and with bad arguments', async () => {
  await expectReplies(await serve(), [
    ['RPUSH a a b c', 3],
    ['EXPIRE a 100', 1],
    ['LMOVEM a a LEFT LEFT EXACTLY 2 OBO', ['b', 'a']],
    ['LMOVEM a a LEFT RIGHT COUNT 3 BULK', ['b', 'a', 'c']],
    ['PERSIST a', 1],
    ['LMOVEM a b LEFT LEFT EXACTLY 4 BULK', null],
    ['LMOVEM none b LEFT LEFT', []],
    ['EXISTS b', 0],
    ['SET b 1', 'OK'],
    ['LMOVEM a b LEFT LEFT', errorLike(/^WRONGTYPE/)],
    ['LMOVEM a c LEFT LEFT COUNT 0 OBO', errorLike(/^ERR count/)],
    ['LMOVEM a c LEFT LEFT COUNT 1', errorLike(/syntax/)],
    ['LRANGE a 0 -1', ['b', 'a', 'c']],
  ]);
});

test('BLMOVEM EXACTLY waits for enough elements, and propagates as LMOVEM', async () => {
  const server = await serve();
  const replica = await wire(server.port);
  replica.send('SYNC');
  await eventually(() => expect(replica.text()).toMatch(/REDIS|VALKEY/));
  const moved = (await client(server.port)).run('BLMOVEM a b LEFT RIGHT 0 EXACTLY 3 obo');
  await untilInfo(server, 'blocked_clients', 1);
  await expectReplies(server, [
    ['RPUSH a 1 2', 2],
    ['EXISTS b', 0],
    ['RPUSH a 3 4', 4],
  ]);
  expect(await moved).toEqual(['1', '2', '3']);
  await eventually(() =>
    expect(replica.text().replace(/\r\n(\$\d+\r\n)?/g, ' ')).toContain('LMOVEM a b LEFT RIGHT EXACTLY 3 OBO'),
  );
});
