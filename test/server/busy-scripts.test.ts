import { expect, test } from 'vitest';
import { scratchDir } from '../support/scratch.js';
import { client, errorLike, eventually, expectReplies, serve, spawnServe, wire } from './support.js';

const FLAGS = ['--port', '0', '--writable', '--set', 'busy-reply-threshold=10'];
const untilBusy = (c) => eventually(async () => expect(await c.run('PING')).toEqual(errorLike(/^BUSY/)));

test('a runaway script can be killed, also by a client that connects meanwhile', async () => {
  const { port } = await spawnServe(FLAGS);
  const [runner, bystander] = [await wire(port), await client(port)];
  runner.send('EVAL "while true do end" 0', 'PING');
  await untilBusy(bystander);
  for (let visit = 0; visit < 40; visit++) {
    const visitor = await client(port);
    expect(await visitor.run('GET k')).toEqual(errorLike(/^BUSY/));
    visitor.close();
  }
  const newcomer = await client(port);
  expect(await newcomer.run('SCRIPT KILL')).toBe('OK');
  expect(await runner.read(2)).toEqual([errorLike(/killed by user/), 'PONG']);
  for (const c of [bystander, newcomer, await client(port)]) expect(await c.run('PING')).toBe('PONG');
});

test('other clients simply wait for a script that stays within the threshold', async () => {
  const { port } = await spawnServe(['--port', '0', '--writable', '--set', 'busy-reply-threshold=30000']);
  const [runner, bystander] = [await wire(port), await client(port)];
  runner.send(`EVAL "for i = 1, 1e7 do end return redis.call('set', 'done', 1)" 0`);
  let reply = null;
  while (reply === null) reply = await bystander.run('GET done');
  expect(reply).toBe('1');
});

test('a script that has written ends only with the server, and leaves no trace in the log', async () => {
  const dir = scratchDir();
  const { port, exited } = await spawnServe([...FLAGS, '--dir', dir, '--appendonly']);
  const c = await client(port);
  await c.run('SET k before');
  (await wire(port)).send(`EVAL "redis.call('set','k','half') while true do end" 0`);
  await untilBusy(c);
  await expectReplies(c, [
    ['SCRIPT KILL', errorLike(/^UNKILLABLE/)],
    ['SHUTDOWN', errorLike(/^BUSY/)],
  ]);
  await expect(c.run('SHUTDOWN NOSAVE')).rejects.toThrow(/closed/);
  expect(await exited).toEqual([0, null]);
  expect(await (await serve({ dir, settings: { appendonly: 'yes' } })).run('GET k')).toBe('before');
});
