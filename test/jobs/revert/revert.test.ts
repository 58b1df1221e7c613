import { spawn } from 'node:child_process';
import { once } from 'node:events';
import { existsSync, readFileSync, statSync, truncateSync, writeFileSync } from 'node:fs';
import { join } from 'node:path';
import { describe, expect, onTestFinished, test } from 'vitest';
import { diff, pull, push, revert, startServer as serve } from '../../../src/index.js';
import { CLI, runCli } from '../../support/cli.js';
import { connect } from '../../support/connection.js';
import { scratchFile } from '../../support/files.js';
import { fill, scratchPath, spawnCli, startReplica, startServer, urlOf, userUrl } from '../../support/live-servers.js';
import { Random } from '../../support/random.js';
import { CURRENT_SERVERS, hasRedis, hasServer } from '../../support/real-redis.js';
import { serverState } from '../../support/server-state.js';
import { incident, listed, record, run, snapshotOf, users } from './incident.js';

const FUTURE = 4102444800000;
const PAST = 1700000000000;
const APPLY = { apply: true };
const SERVERS = [...(hasRedis() ? [undefined] : []), ...CURRENT_SERVERS.filter((name) => hasServer(name))];
const exportOf = (...rows) => scratchFile(rows.map((row) => `${JSON.stringify(row)}\n`).join(''), 'data.jsonl');
const start = (server, settings) => startServer({ ...(server && { server }), ...settings });

describe.each(SERVERS.map((server) => [server ?? 'the Redis on the path', server]))('on %s', (_, name) => {
  test('with no later writes the server equals GOOD, and the undo file leads back to BAD', async () => {
    const server = await start(name);
    const random = new Random(7);
    const state = async () => ({ ...(await serverState(server)), functions: undefined });
    await fill(server, 800, random);
    for (let round = 0; round < 2; round++) {
      const [good, wasGood] = [await snapshotOf(server), await state()];
      await fill(server, 40 * 8 ** round, random);
      const [bad, wasBad] = [await snapshotOf(server), await state()];
      const saveUndo = scratchPath('undo.resp');
      const plan = await revert(good, bad, server.url, { saveUndo });
      expect([await state(), existsSync(saveUndo)]).toEqual([wasBad, false]);
      const result = await revert(good, bad, server.url, { ...APPLY, saveUndo });
      expect(await state()).toEqual(wasGood);
      expect(result).toEqual({ ...plan, applied: true, conflicts: 0 });
      expect(await revert(good, bad, server.url, APPLY)).toMatchObject({
        reverted: 0,
        conflicts: 0,
        unchanged: result.reverted,
      });
      await push(saveUndo, server.url);
      expect(await state()).toEqual(wasBad);
    }
  });

  test('each type keeps what was written later, and lists its conflicts', async () => {
    const server = await start(name);
    const sides = await incident(
      server,
      [
        ['SET', 'json', record('EUR'), 'PXAT', FUTURE],
        ['HSET', 'hash', 'a', 1, 'b', 1, 'gone', 1, 'doc', record('EUR')],
        ...['SET text a', 'SADD set a b', 'ZADD zset 1 a 1 b -inf c', 'RPUSH list a b c', 'XADD stream 1 f v'],
        ...[
          'SET deleted a',
          'SET recreated a',
          'SET retyped a',
          'SET ttl a',
          'HSET dropped a 1',
          `PEXPIREAT list ${FUTURE}`,
        ],
      ],
      [
        ['SET', 'json', record('USD'), 'KEEPTTL'],
        ['HSET', 'hash', 'a', 2, 'b', 2, 'new', 1, 'doc', record('USD')],
        ...[
          'HDEL hash gone',
          'SET text b',
          'SREM set a',
          'SADD set x',
          'ZADD zset 2 a 2 b 0 c',
          'LSET list 1 x',
          'XADD stream 2 f v',
        ],
        ...[
          'DEL deleted recreated retyped',
          'SADD retyped a',
          'SET added a',
          'SET used a',
          `PEXPIREAT ttl ${FUTURE}`,
          'HSET dropped a 2',
        ],
      ],
      [
        ['SET', 'json', record('USD', 5), 'PXAT', FUTURE + 1],
        ['HSET', 'hash', 'b', 3, 'later', 1, 'doc', record('USD', 5)],
        ...['SET text c', 'SADD set later', 'ZINCRBY zset 1 b', 'LPOP list', 'RPUSH list later', 'XADD stream 3 f v'],
        ...['SET recreated later', 'APPEND used b', 'APPEND ttl b', 'DEL dropped'],
      ],
    );
    const conflicts = [
      'dropped key $',
      'hash field b',
      'recreated key $',
      'text value $',
      'used key $',
      'zset member b',
    ];
    expect(listed(await revert(...sides, APPLY), 'conflict')).toEqual(conflicts);
    const wanted = await start(name);
    await run(wanted, [
      ['SET', 'json', record('EUR', 5), 'PXAT', FUTURE + 1],
      ['HSET', 'hash', 'a', 1, 'b', 3, 'gone', 1, 'later', 1, 'doc', record('EUR', 5)],
      ...[
        'SET text c',
        'SADD set a b later',
        'ZADD zset 1 a 3 b -inf c',
        'RPUSH list b c later',
        `PEXPIREAT list ${FUTURE}`,
      ],
      ...['XADD stream 1 f v', 'XADD stream 2 f v', 'XADD stream 3 f v', 'XDEL stream 2'],
      ...['SET deleted a', 'SET recreated later', 'SET retyped a', 'SET used ab', 'SET ttl ab'],
    ]);
    expect(await serverState(server)).toEqual(await serverState(wanted));
    const again = await revert(...sides, APPLY);
    expect([again.reverted, listed(again, 'conflict')]).toEqual([0, conflicts]);
  });

  test.runIf(name)("fields' expiries are merged, and outlast a change of their value", async () => {
    const server = await start(name);
    const expire = (time, field) => `HPEXPIREAT h ${time} FIELDS 1 ${field}`;
    const sides = await incident(
      server,
      ['HSET h a 1 b 1 c 1 d 1', expire(FUTURE, 'a'), expire(FUTURE, 'd')],
      ['HSET h a 1 c 2', expire(FUTURE, 'b'), 'HDEL h d'],
      [expire(FUTURE + 5, 'c')],
    );
    expect(await revert(...sides, APPLY)).toMatchObject({ reverted: 1, conflicts: 0 });
    const short = (expireAt) => exportOf({ key: 'short', type: 'hash', value: [{ field: 'a', value: '1', expireAt }] });
    await revert(short(undefined), short(PAST), server.url, APPLY);
    expect(await run(server, ['HMGET h a b c d', 'HPEXPIRETIME h FIELDS 4 a b c d', 'HGETALL short'])).toEqual([
      ['1', '1', '1', '1'],
      [FUTURE, -1, FUTURE + 5, FUTURE],
      ['a', '1'],
    ]);
  });
});

test.runIf(hasServer('redis-8.8'))('an array is merged by index', async () => {
  const server = await start('redis-8.8');
  const sides = await incident(
    server,
    ['ARMSET a 0 x 5 y'],
    ['ARMSET a 0 bad 9 bad', 'ARDEL a 5'],
    ['ARSET a 2 later'],
  );
  expect(await revert(...sides, APPLY)).toMatchObject({ reverted: 1, conflicts: 0 });
  expect(await server.call('ARMGET', 'a', 0, 2, 5, 9)).toEqual(['x', 'later', 'y', null]);
});

describe.runIf(hasRedis())('revert', () => {
  test('time: a key that BAD gave a short life comes back, and a past expiry takes no later write', async () => {
    const server = await startServer();
    const past = (key) => ({ key, value: 'a', expireAt: PAST });
    const lasting = (key) => ({ key, value: 'a' });
    const good = exportOf(...['expired', 'renewed', 'written'].map(past), lasting('short'));
    const sides = [good, exportOf(lasting('renewed'), lasting('written'), past('short')), server.url];
    await server.call('MSET', 'renewed', 'a', 'written', 'ab');
    expect(await revert(...sides, { ignoreExpiry: true })).toMatchObject({ reverted: 0, conflicts: 0 });
    const result = await revert(...sides, APPLY);
    expect([result.expired, listed(result, 'conflict')]).toEqual([1, ['written expiry $']]);
    expect(await run(server, ['MGET expired renewed written short', 'TTL short'])).toEqual([
      [null, null, 'ab', 'a'],
      -1,
    ]);
  });

  test('a path chooses within strings, fields and elements, and leaves keys and expiries alone', async () => {
    const server = await startServer();
    const write = (...of) => [
      ['SET', 's', record(...of)],
      ['HSET', 'h', 'doc', record(...of), 'n', of[1]],
      ['DEL', 'l'],
      ['RPUSH', 'l', record(...of)],
    ];
    const sides = await incident(
      server,
      write('EUR', 1),
      [...write('USD', 2), ['SET', 'new', record('USD')], 'EXPIRE s 1000'],
      ['RPUSH l later'],
    );
    const path = ['billing.currency', '*.billing.currency', '[].billing.currency'];
    expect(await revert(...sides, { ...APPLY, path })).toMatchObject({ reverted: 3, conflicts: 0 });
    const merged = record('EUR', 2);
    expect(await run(server, ['MGET s new', 'HMGET h doc n', 'LRANGE l 0 -1'])).toEqual([
      [merged, record('USD')],
      [merged, '2'],
      [merged, 'later'],
    ]);
    expect(await server.call('TTL', 's')).toBeGreaterThan(0);
    expect(await revert(...sides, { ...APPLY, path })).toMatchObject({ reverted: 0, conflicts: 0, unchanged: 3 });
  });

  test.each([
    [{ type: ['string'] }, ['grew', 'other', 'retyped']],
    [{ maxSize: 12 }, ['grew', 'other', 'retyped']],
    [{ match: ['gr*'] }, ['grew']],
    [{ keysFrom: ['other'] }, ['other']],
  ])('%j never makes a key seem added or deleted', async (filter, chosen) => {
    const server = await startServer();
    const sides = await incident(
      server,
      ['SET grew a', 'SADD retyped a', 'SET other a'],
      [`SET grew ${'b'.repeat(15)}`, 'SET retyped b', 'SET other b'],
    );
    const { keys } = await revert(...sides, { ...APPLY, ...filter });
    expect(keys.map(({ key }) => String(key)).sort()).toEqual(chosen);
    expect(await server.call('DBSIZE')).toBe(3);
  });

  test('large values, binary names and other databases', async () => {
    const server = await startServer();
    const many = (count, make) => Array.from({ length: count }, (_, i) => make(i)).flat();
    const write = (tag) => [
      ['HSET', '\xff\0', ...many(9000, (i) => [`\xfe${i}`, tag])],
      ['DEL', 'list'],
      ['RPUSH', 'list', ...many(9000, (i) => `${tag}${i}`)],
    ];
    await server.call('SELECT', 3);
    const sides = await incident(server, write('a'), write('b'), ['RPUSH list later']);
    expect(await revert(...sides, APPLY)).toMatchObject({ reverted: 2, conflicts: 0 });
    await server.call('RPOP', 'list');
    expect((await diff(sides[0], await snapshotOf(server))).equal).toBe(true);
  });

  test('a user without scripts, RESTORE or other keys can revert, and one who only reads can plan', async () => {
    const server = await startServer();
    const sides = await incident(server, ['HSET k:h a 1', 'RPUSH k:gone a b'], ['HSET k:h a 2', 'DEL k:gone']).then(
      (all) => all.slice(0, 2),
    );
    const url = await userUrl(server, '~k:*', '-@scripting', '-@dangerous', '+info', '-@write');
    expect(await revert(...sides, url)).toMatchObject({ reverted: 2 });
    await expect(revert(...sides, url, APPLY)).rejects.toMatchObject({ code: 'rejected', result: { reverted: 0 } });
    await server.call('ACL', 'SETUSER', 'ann', '+@write', '-restore');
    expect(await revert(...sides, url, APPLY)).toMatchObject({ reverted: 2 });
    expect((await diff(sides[0], await snapshotOf(server))).equal).toBe(true);
  });

  test('a key is not written at all if one of its commands is forbidden', async () => {
    const server = await startServer();
    const [good, bad] = await incident(server, ['RPUSH l a b c'], ['LSET l 1 x']);
    const url = await userUrl(server, '~*', '-lpush', '-rpush');
    await expect(revert(good, bad, url, APPLY)).rejects.toThrow(/NOPERM.*: 1 \(l\)/);
    expect(await server.call('LRANGE', 'l', 0, -1)).toEqual(['a', 'x', 'c']);
  });

  test('a replica takes a plan, and refuses the rest', async () => {
    const primary = await startServer();
    const [good, bad] = await incident(primary, ['SET a 1'], ['SET a 2']);
    const { url } = await startReplica(primary);
    expect(await revert(good, bad, url)).toMatchObject({ reverted: 1 });
    await expect(revert(good, bad, url, APPLY)).rejects.toThrow('READONLY');
  });

  test('--from and --to take both sides from one log', async () => {
    const server = await startServer({ appendonly: 'yes', appendfsync: 'always' });
    await run(server, ['HSET h a 1 b 1', 'HSET h a 2', 'HSET h b 2']);
    const args = ['revert', join(server.dir, 'appendonlydir'), server.url, '--from', '3', '--to', '4', '--apply'];
    expect(await spawnCli(args).ended).toMatchObject({ status: 0, stdout: expect.stringContaining('field a: 2 -> 1') });
    expect(await server.call('HMGET', 'h', 'a', 'b')).toEqual(['1', '2']);
  });

  test('every format lists a conflict, and exits 1', async () => {
    const server = await startServer();
    const sides = await incident(server, users(2, 'EUR'), users(2, 'USD'), users(1, 'GBP'));
    const print = (format) => runCli(['revert', ...sides, '--format', format]);
    const conflict = { action: 'conflict', path: 'billing.currency', good: '"EUR"', bad: '"USD"', live: '"GBP"' };
    expect(print('table')).toMatchObject({
      status: 1,
      stdout: expect.stringContaining('user:0  billing.currency: is "GBP"'),
    });
    expect(print('csv').stdout).toContain('"conflict",0,"user:0","json","billing.currency"');
    const { keys, ...summary } = JSON.parse(print('json').stdout);
    expect(summary).toMatchObject({ applied: false, reverted: 1, conflicts: 1 });
    expect(keys.find(({ key }) => key === 'user:0').changes).toMatchObject([conflict]);
    expect(print('jsonl').stdout.trim().split('\n').map(JSON.parse)).toEqual(keys);
    expect(runCli(['revert', ...sides.slice(0, 2)]).stderr).toContain('URL is missing');
  });

  test('the undo file never takes the place of another file, and survives a torn end', async () => {
    const server = await startServer();
    const sides = await incident(server, ['MSET a 1 b 1'], ['MSET a 2 b 2']);
    const saveUndo = scratchPath('undo.resp');
    writeFileSync(saveUndo, 'notes');
    await expect(revert(...sides, { ...APPLY, saveUndo })).rejects.toThrow('already exists');
    await expect(revert(...sides, { ...APPLY, saveUndo: sides[0], force: true })).rejects.toThrow('its source');
    await expect(revert(...sides, { ...APPLY, saveUndo: '-' })).rejects.toThrow('regular file');
    expect([readFileSync(saveUndo, 'utf8'), await server.call('GET', 'a')]).toEqual(['notes', '2']);
    await revert(...sides, { ...APPLY, saveUndo, force: true, match: ['a'] });
    await revert(...sides, { ...APPLY, saveUndo });
    // As if the second run had been killed while it saved `b`.
    truncateSync(saveUndo, statSync(saveUndo).size - 20);
    await server.call('SET', 'b', 2);
    await revert(...sides, { ...APPLY, saveUndo });
    await push(saveUndo, server.url);
    expect(await server.call('MGET', 'a', 'b')).toEqual(['2', '2']);
  });

  test('after kill -9, all that was written can be undone, and a second run finishes', async () => {
    const server = await startServer();
    const lists = (command) =>
      Array.from({ length: 1200 }, (_, i) => [command, `list:${i}`, ...(command === 'RPUSH' ? ['a', 'b'] : [])]);
    const sides = await incident(
      server,
      [...users(1200, 'EUR'), ...lists('RPUSH')],
      [...users(1200, 'USD'), ...lists('RPOP')],
    );
    const saveUndo = scratchPath('undo.resp');
    const args = ['revert', ...sides, '--apply', '--save-undo', saveUndo];
    // Nobody reads its report, so it cannot finish.
    const first = spawn(process.execPath, [CLI, ...args, '--format', 'jsonl']);
    await once(first.stdout, 'readable');
    first.kill('SIGKILL');
    await once(first, 'exit');
    const halfDone = await snapshotOf(server);
    expect([(await diff(sides[0], halfDone)).equal, (await diff(sides[1], halfDone)).equal]).toEqual([false, false]);
    expect((await spawnCli(args).ended).status).toBe(0);
    expect((await diff(sides[0], await snapshotOf(server))).equal).toBe(true);
    await push(saveUndo, server.url);
    expect((await diff(sides[1], await snapshotOf(server))).equal).toBe(true);
  });
});

// No server with the module can be installed for the tests, so `serve` stands in for it.
describe('JSON documents', () => {
  async function documents(...moments) {
    const { port, close } = await serve([], { port: 0, writable: true, target: 'redis-8.8' });
    onTestFinished(close);
    const client = await connect(port);
    const url = urlOf('redis', port);
    const sides = [];
    for (const commands of moments) {
      await run(client, commands);
      sides.push(scratchPath('moment.rdb'));
      await pull(url, { output: sides.at(-1) });
    }
    return { client, sides: [sides[0], sides[1], url], url };
  }

  test('are merged by path, and keep their expiry', async () => {
    const { client, sides, url } = await documents(
      [['JSON.SET', 'a', '$', record('EUR')], ['JSON.SET', 'gone', '$', '[1]'], `PEXPIREAT a ${FUTURE}`],
      [['JSON.SET', 'a', '$.billing.currency', '"USD"'], ['JSON.SET', 'a', '$.flag', 'true'], 'DEL gone'],
      ['JSON.NUMINCRBY a $.visits 5'],
    );
    const saveUndo = scratchPath('undo.resp');
    const result = await revert(...sides, { ...APPLY, saveUndo, type: ['json'] });
    expect(listed(result, 'revert')).toEqual(['a json billing.currency', 'a json flag', 'gone key $']);
    const state = () => run(client, ['JSON.GET a', 'JSON.GET gone', 'PEXPIRETIME a']);
    expect(await state()).toEqual(['{"visits":5,"billing":{"currency":"EUR"}}', '[1]', FUTURE]);
    await push(saveUndo, url);
    expect(await state()).toEqual(['{"visits":5,"billing":{"currency":"USD"},"flag":true}', null, FUTURE]);
  });
});
