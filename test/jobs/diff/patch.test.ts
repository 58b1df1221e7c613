import { copyFileSync, existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import fc from 'fast-check';
import { describe, expect, test } from 'vitest';
import { ReplyReader } from '../../../src/encoding/resp/reply-reader.js';
import { diff } from '../../../src/index.js';
import { plainReply } from '../../support/connection.js';
import { fixture, logBytes, logFile, scratchFile } from '../../support/files.js';
import { Random } from '../../support/random.js';
import { hasRedis } from '../../support/real-redis.js';
import { scratchDir } from '../../support/scratch.js';
import { serverState } from '../../support/server-state.js';
import { startRedis } from '../../support/start-redis.js';
import { WORKLOADS } from '../../support/workloads/index.js';
import streams from '../../support/workloads/streams.js';

const ROUNDS = Number(process.env.TEST_ROUNDS ?? 1);
const LATER = 4102444800000;

const times = (count, make) => Array.from({ length: count }, (_, index) => make(index));
const library = (name, result) => [
  'FUNCTION',
  'LOAD',
  'REPLACE',
  `#!lua name=${name}\nredis.register_function('f${result}', function() return ${result} end)`,
];

async function patchOf(a, b, options) {
  const patch = join(scratchDir(), 'patch.resp');
  await diff(a, b, { ...options, patch });
  const reader = new ReplyReader(readFileSync(patch));
  const commands = [];
  for (let reply = reader.next(); reply; reply = reader.next()) commands.push(plainReply(reply));
  return commands;
}

/** Checks on the engine that the patch works, and returns it without SELECT and ECHO. */
async function checkedPatch(earlier, later, options) {
  const [a, b] = [logFile(...earlier), logFile(...later)];
  const commands = await patchOf(a, b, options);
  expect(await diff(logFile(...earlier, ...commands), b)).toMatchObject({ keys: [], functions: [] });
  return commands.filter(([name]) => name !== 'SELECT' && name !== 'ECHO').map((words) => words.join(' '));
}

describe.runIf(hasRedis())('a real server that holds A and is fed the patch holds B', () => {
  async function snapshot(server) {
    const file = join(scratchDir(), 'dump.rdb');
    await server.call('SAVE');
    copyFileSync(join(server.dir, 'dump.rdb'), file);
    return { file, state: await serverState(server) };
  }

  async function expectToReach(server, from, to) {
    const commands = await patchOf(from.file, to.file);
    const replies = await Promise.all(commands.map((command) => server.call(...command)));
    expect(commands.filter((_, index) => replies[index]?.error)).toEqual([]);
    const reached = await snapshot(server);
    expect(reached.state).toEqual(to.state);
    // This also sees what the state leaves out, such as the expiries of fields.
    expect((await diff(reached.file, to.file)).keys).toEqual([]);
  }

  const runs = times(ROUNDS, (round) => [
    ['every family', round + 1, WORKLOADS, [1200, 200, 200]],
    ['streams', round + 1, [streams], [150, 10, 10, 20, 20, 40]],
  ]);

  test.each(runs.flat())('after random commands of %s, seed %i', async (_, seed, workloads, steps) => {
    const random = new Random(seed);
    const server = await startRedis();
    const command = () => {
      if (random.oneIn(100)) return ['SELECT', random.below(2)];
      return random.oneIn(100) ? library(`lib${random.below(2)}`, random.below(3)) : random.pick(workloads)(random);
    };
    let earlier = await snapshot(server);
    for (const count of steps) {
      await Promise.all(times(count, () => server.send(command())));
      const later = await snapshot(server);
      await expectToReach(server, later, earlier);
      await expectToReach(server, earlier, later);
      earlier = later;
    }
  });
});

describe('a small change to a big key gets a small patch', () => {
  const members = times(3000, (index) => `m${index}`);
  const pairs = members.flatMap((member, index) => [index, member]);
  const stream = [
    ...times(500, (index) => ['XADD', 'k', `${index + 1}-0`, 'f', index]),
    'XGROUP CREATE k g 0 ENTRIESREAD 0',
    'XCLAIM k g ann 0 7-0 TIME 5 RETRYCOUNT 1 JUSTID FORCE',
  ];
  const list = [['RPUSH', 'k', ...members]];
  const hash = [['HSET', 'k', ...pairs]];

  test.each([
    [[['SADD', 'k', ...members]], ['SREM k m1', 'SADD k new'], ['SADD k new', 'SREM k m1']],
    [[['ZADD', 'k', ...pairs]], ['ZINCRBY k 0.5 m1', 'ZREM k m2'], ['ZADD k 1.5 m1', 'ZREM k m2']],
    [
      hash,
      ['HDEL k 1', `HPEXPIREAT k ${LATER} FIELDS 1 2`],
      ['HSET k 2 m2', `HPEXPIREAT k ${LATER} FIELDS 1 2`, 'HDEL k 1'],
    ],
    [[...hash, `HPEXPIREAT k ${LATER} FIELDS 1 2`], ['HPERSIST k FIELDS 1 2'], ['HSET k 2 m2']],
    [
      [['ARMSET', 'k', ...pairs]],
      ['ARDEL k 5', 'ARSET k 6 x', 'ARSEEK k 9'],
      ['ARSEEK k 9', 'ARMSET k 6 x', 'ARDEL k 5'],
    ],
    [list, ['LPUSH k a b', 'RPOP k'], ['LPUSH k a b', 'LTRIM k 0 3000']],
    [list, ['LPOP k 2000', 'RPUSH k a'], ['LTRIM k 2000 -1', 'RPUSH k a']],
    [
      list,
      ['LSET k 9 x', 'LREM k 1 m20'],
      ['LSET k 9 x', 'LSET k 20 redis-tool:marker:0', 'LREM k 1 redis-tool:marker:0'],
    ],
    [list, [`PEXPIREAT k ${LATER}`], [`PEXPIREAT k ${LATER}`]],
    [[...list, `PEXPIREAT k ${LATER}`], ['PERSIST k'], ['PERSIST k']],
    [
      stream,
      ['XADD k MAXLEN 499 501-0 f v', 'XDEL k 9-0', 'XACK k g 7-0', 'XGROUP SETID k g 8-0 ENTRIESREAD 8'],
      [
        'XADD k 501-0 f v',
        'XACK k g 7-0',
        'XTRIM k MINID 2-1',
        'XDEL k 9-0',
        'XSETID k 501-0 ENTRIESADDED 501 MAXDELETEDID 9-0',
        'XGROUP SETID k g 8-0 ENTRIESREAD 8',
      ],
    ],
  ])('%#', async (earlier, change, expected) => {
    expect(await checkedPatch(earlier, [...earlier, ...change])).toEqual(expected);
  });

  test.each([
    ['SETRANGE k 70 ab', 'SETRANGE k 70 ab'],
    ['APPEND k xx', 'SETRANGE k 5000 xx'],
  ])('but a long string only if SETRANGE is asked for: %s', async (change, edit) => {
    const earlier = [['SET', 'k', 'x'.repeat(5000)]];
    expect(await checkedPatch(earlier, [...earlier, change], { setrange: true })).toEqual([edit]);
    expect(await checkedPatch(earlier, [...earlier, change])).toEqual([expect.stringMatching(/^SET k \w{5000,}$/)]);
  });

  test('and a list unless it is asked for whole', async () => {
    const [earlier, options] = [['RPUSH k a b c', 'RPUSH same a'], { wholeLists: true }];
    const commands = await checkedPatch(earlier, [...earlier, 'LPOP k', `PEXPIREAT same ${LATER}`], options);
    expect(commands.sort()).toEqual(['DEL k', 'EXEC', 'MULTI', `PEXPIREAT same ${LATER}`, 'RPUSH k b c']);
  });

  test('as do more scattered changes to a list than are aligned exactly', async () => {
    const changes = times(600, (index) => `LSET k ${5 * index + 1} x`);
    expect(await checkedPatch(list, [...list, ...changes])).toEqual(changes);
  });
});

describe('a patch', () => {
  test('edits any list into any other, even one that holds its marker', async () => {
    const element = fc.constantFrom('a', 'b', 'c', 'redis-tool:marker:0');
    const splice = fc.tuple(fc.nat(20), fc.nat(3), fc.array(element, { maxLength: 3 }));
    const cases = fc.sample(
      fc.tuple(fc.array(element, { minLength: 10, maxLength: 20 }), fc.array(splice, { maxLength: 3 })),
      {
        seed: 1,
        numRuns: 300 * ROUNDS,
      },
    );
    const edited = (list, splices) =>
      splices.reduce((so, [at, removed, added]) => so.toSpliced(at, removed, ...added), list);
    const commands = await checkedPatch(
      cases.map(([list], key) => ['RPUSH', key, ...list]),
      cases.map(([list, splices], key) => ['RPUSH', key, ...edited(list, splices)]),
    );
    expect(commands.filter((command) => command.startsWith('LINSERT')).length).toBeGreaterThan(20);
  });

  test('carries every type, and field expiries, between real snapshots', async () => {
    const [a, b] = [fixture('redis-7.4/dump.rdb'), fixture('redis-8.8/dump.rdb')];
    for (const [from, to] of [
      [a, b],
      [b, a],
    ]) {
      const commands = await patchOf(from, to, { target: 'redis-8.8' });
      const patched = scratchFile(Buffer.concat([readFileSync(from), logBytes(...commands)]));
      expect(await diff(patched, to)).toMatchObject({ keys: [], functions: [] });
    }
  });

  test('writes anew a key that may have expired on the server', async () => {
    const earlier = ['SADD k a', 'PEXPIREAT k 1000'];
    expect(await checkedPatch(earlier, ['SADD k a'])).toEqual(['MULTI', 'DEL k', 'SADD k a', 'EXEC']);
  });

  test('deletes nothing before a RESTORE or a library that the server may refuse', async () => {
    const stream = ['XADD s 1-1 a b', 'XGROUP CREATE s g 0', 'XCLAIM s g c 0 1-1 TIME 5 FORCE', 'XDEL s 1-1'];
    expect(await checkedPatch(['SET s 1', library('a', 1)], [...stream, library('a', 2)])).toEqual([
      expect.stringMatching(/^FUNCTION LOAD REPLACE/),
      expect.stringMatching(/^RESTORE s 0 .* REPLACE$/s),
    ]);
  });

  test('warns of an expiry that has passed, and keeps the one that it was told to ignore', async () => {
    const [a, b] = [logFile(`SET k new PXAT ${LATER}`), logFile('SET k old PXAT 1000')];
    const warnings = [];
    const onWarning = (message) => warnings.push(message);
    expect((await patchOf(a, b, { ignoreExpiry: true, onWarning })).at(-1).join(' ')).toBe(`SET k old PXAT ${LATER}`);
    expect((await patchOf(a, b, { onWarning })).at(-1).join(' ')).toBe('SET k old PXAT 1000');
    expect(warnings).toEqual(['the patch deletes keys whose expiry in B has passed: 1 (k)']);
  });

  test('moves a function between libraries', async () => {
    const commands = await checkedPatch([library('b', 1)], [library('a', 1)]);
    expect(commands).toEqual(['FUNCTION DELETE b', expect.stringMatching(/^FUNCTION LOAD REPLACE #!lua name=a/)]);
    await checkedPatch([library('a', 1), library('b', 2)], [library('a', 2), library('b', 1)]);
    await checkedPatch([library('b', 1)], [library('a', 1), library('b', 2)]);
  });

  test('of chosen keys touches nothing else', async () => {
    const [a, b] = [logFile('SET other 1'), logFile('SET user:1 x', library('a', 1))];
    expect(await patchOf(a, b, { match: ['user:*'] })).toEqual([
      ['ECHO', 'redis-tool patch 2'],
      ['SELECT', '0'],
      ['SET', 'user:1', 'x'],
    ]);
  });

  test('is not written if the server cannot hold B, unless that is allowed', async () => {
    const [a, b] = [logFile('HSET k f v'), logFile('HSET k f w', `HPEXPIREAT k ${LATER} FIELDS 1 f`)];
    const options = { target: 'redis-7.0', patch: join(scratchDir(), 'patch.resp') };
    await expect(diff(a, b, options)).rejects.toThrow(/expiries of hash fields: 1/);
    expect(existsSync(options.patch)).toBe(false);
    expect((await patchOf(a, b, { ...options, allowLoss: true })).at(-1)).toEqual(['HSET', 'k', 'f', 'w']);
    expect(await patchOf(a, logFile('ARSET k 0 x'), { ...options, allowLoss: true })).toHaveLength(1);
  });

  test('is not written for a named server that refuses a library or a module', async () => {
    const options = { target: 'valkey-9.1', patch: join(scratchDir(), 'patch.resp') };
    await expect(diff(logFile('SET a 1'), fixture('redis-8.6/vectorset.rdb'), options)).rejects.toThrow(/vector sets/);
    const [a, b] = [logFile('SET a 1'), logFile(library('a', 1))];
    await expect(diff(a, b, { ...options, target: 'redis-6.2' })).rejects.toThrow(/function libraries: 1/);
  });

  test('never replaces a source', async () => {
    const [a, b] = [logFile('SET k 1'), logFile('SET k 2')];
    await expect(diff(a, b, { patch: b, force: true })).rejects.toThrow(/replace its source/);
  });
});
