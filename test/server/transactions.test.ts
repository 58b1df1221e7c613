import { expect, test } from 'vitest';
import { client, errorLike, eventually, expectReplies, onBoth } from './support.js';

test('EXEC runs the queue, errors and all, unless a command was refused', () =>
  onBoth((c) =>
    expectReplies(c, [
      ['EXEC', errorLike(/without MULTI/)],
      ['MULTI', 'OK'],
      ['SET k v', 'QUEUED'],
      ['INCR k', 'QUEUED'],
      ['BLPOP none 0', 'QUEUED'],
      ['EXEC', ['OK', errorLike(/not an integer/), null]],
      ['MULTI', 'OK'],
      ['DEL k', 'QUEUED'],
      ['GET', errorLike(/wrong number/)],
      ['EXEC', errorLike(/^EXECABORT/)],
      ['MULTI', 'OK'],
      ['DEL k', 'QUEUED'],
      ['DISCARD', 'OK'],
      ['GET k', 'v'],
    ]),
  ));

test.each([
  ['SET k other', null],
  ['EXPIRE k 100', null],
  ['FLUSHALL', null],
  ['SWAPDB 0 1', null],
  ['SET missing 1', null],
  ['SET unwatched 1', ['PONG']],
  ['GET k', ['PONG']],
  ['SWAPDB 1 2', ['PONG']],
])('WATCH, then %s from another client', (interference, outcome) =>
  onBoth(async (c) => {
    await c.run('SET k v');
    await c.run('WATCH k missing');
    await (await client(c.port)).run(interference);
    await c.run('MULTI');
    await c.run('PING');
    expect(await c.run('EXEC')).toEqual(outcome);
  }),
);

test('a watched key that expires aborts the transaction, even before it is removed', () =>
  onBoth(async (c) => {
    await c.run('DEBUG SET-ACTIVE-EXPIRE 0');
    await eventually(async () => {
      const [, , ttl] = await Promise.all(['SET k v PX 50', 'WATCH k', 'PTTL k'].map(c.run));
      expect(ttl).toBeGreaterThan(0);
    });
    await c.run('DEBUG SLEEP 0.06');
    await c.run('MULTI');
    expect(await c.run('EXEC')).toBe(null);
  }));
