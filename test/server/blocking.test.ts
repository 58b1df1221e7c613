import { expect, test } from 'vitest';
import { errorLike, onBoth, serve, untilInfo, wire } from './support.js';

/** Clients that block, one after the other. Each sends one or several lines. */
async function blocked(c, ...requests) {
  const waiters = [];
  for (const lines of requests) {
    waiters.push(await wire(c.port));
    waiters.at(-1).send(...[lines].flat());
    await untilInfo(c, 'blocked_clients', waiters.length);
  }
  return waiters;
}

test('waiters are served in order, and then go on with their pipelines', () =>
  onBoth(async (c) => {
    const [first, second, third] = await blocked(c, ['BLPOP a l 0', 'PING'], 'BLPOP l 0', 'BLPOP l 0');
    await c.run('RPUSH l 1 2');
    expect(await first.read(2)).toEqual([['l', '1'], 'PONG']);
    expect(await second.read(1)).toEqual([['l', '2']]);
    await c.run('RPUSH l 3');
    expect(await third.read(1)).toEqual([['l', '3']]);
  }));

test('serving one waiter can serve the next', () =>
  onBoth(async (c) => {
    const [last] = await blocked(c, 'BLPOP c 0', 'BLMOVE b c LEFT LEFT 0', 'BLMOVE a b LEFT LEFT 0');
    await c.run('RPUSH a x');
    expect(await last.read(1)).toEqual([['c', 'x']]);
  }));

test('a waiter sees only the outcome of a transaction, and only its own type', () =>
  onBoth(async (c) => {
    const [waiter] = await blocked(c, 'BZPOPMIN z 0');
    for (const line of ['MULTI', 'ZADD z 1 gone', 'DEL z', 'EXEC', 'SET z text', 'DEL z']) await c.run(line);
    for (const line of ['SELECT 1', 'ZADD z 2 kept', 'SWAPDB 0 1']) await c.run(line);
    expect(await waiter.read(1)).toEqual([['z', 'kept', '2']]);
  }));

test('a waiter that has gone takes nothing', () =>
  onBoth(async (c) => {
    const [waiter] = await blocked(c, 'BLPOP l 0');
    waiter.socket.destroy();
    await untilInfo(c, 'blocked_clients', 0);
    await c.run('RPUSH l x');
    expect(await c.run('LLEN l')).toBe(1);
  }));

test('stream readers wake for new entries, and a group reader for its deleted key', () =>
  onBoth(async (c) => {
    await c.run('XADD s 1-1 old 1');
    await c.run('XGROUP CREATE t g $ MKSTREAM');
    const [reader, member] = await blocked(c, 'XREAD BLOCK 0 STREAMS s $', 'XREADGROUP GROUP g c BLOCK 0 STREAMS t >');
    await c.run('XADD s 2-1 new 1');
    await c.run('DEL t');
    expect(await reader.read(1)).toEqual([[['s', [['2-1', ['new', '1']]]]]]);
    expect(await member.read(1)).toEqual([errorLike(/^(NOGROUP|UNBLOCKED)/)]);
  }));

test('a wait ends with its timeout, or with CLIENT UNBLOCK', () =>
  onBoth(async (c) => {
    expect((await c.send(['BLPOP', 'l', '0.01'])).kind).toBe('nilArray');
    const [waiter] = await blocked(c, ['CLIENT ID', 'BLPOP l 99999999']);
    expect(await c.run(`CLIENT UNBLOCK ${await waiter.read(1)} ERROR`)).toBe(1);
    expect(await waiter.read(1)).toEqual([errorLike(/^UNBLOCKED/)]);
  }));

test('WAIT answers at once, or when it has waited in vain', () =>
  onBoth(async (c) => {
    expect(await Promise.all(['WAIT 0 0', 'WAIT 1 10', 'PING'].map(c.run))).toEqual([0, 0, 'PONG']);
  }));

test('timeouts pass while the clock stands still', async () => {
  const c = await serve({ writable: false });
  expect(await c.run('XREAD BLOCK 10 STREAMS s $')).toBe(null);
});

test('a reader that claims idle entries wakes when one has become idle', async () => {
  const c = await serve();
  for (const line of ['XADD s 1-1 f v', 'XGROUP CREATE s g 0', 'XREADGROUP GROUP g ann STREAMS s >']) await c.run(line);
  const [[, [[id]]]] = await c.run('XREADGROUP GROUP g bob BLOCK 0 CLAIM 100 STREAMS s >');
  expect(id).toBe('1-1');
});
